#include "design/summary/summary_table.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "design/tally.h"
#include "spec/option_table.h"
#include "text.h"

/* Names are looked for among this many columns. */
enum { MOST_NAMES = 512 };

static const char *member_of(summary_role role)
{
    const option *row = option_table;
    while (row->field != offsetof(job_spec, summary_columns) + role * sizeof(const char *))
        row++;
    return row->name;
}

static bool find_named(summary_table *file, summary_role role, const char *name, failure *why)
{
    file->index[role] = table_find(file->data, name);
    suggestion guess = suggestion_start(name);
    for (size_t i = 0; !summary_table_has(file, role) && i < table_columns(file->data); i++)
        suggestion_offer(&guess, table_name(file->data, i));
    return summary_table_has(file, role) ||
           failure_set(why, 422, "unknown_column", "summary.%s: there is no column \"%.200s\".%s",
                       member_of(role), name, suggestion_text(&guess));
}

static bool is_column(const summary_table *file, const char *name, size_t column)
{
    return name && column != TABLE_NONE && table_find(file->data, name) == column;
}

static void detect(summary_table *file, const job_spec *spec)
{
    const char *names[MOST_NAMES];
    const char *const *given = spec->summary_columns;
    size_t count = table_columns(file->data) < MOST_NAMES ? table_columns(file->data) : MOST_NAMES;
    /* The GWAS Catalog's files have both beta and odds_ratio, and fill one of them. */
    for (size_t i = 0; i < count; i++) {
        table_column column = table_describe(file->data, i);
        names[i] = column.missing < table_rows(file->data) ? column.name : "";
    }
    size_t *index = file->index;
    summary_names_detect(names, count, index);
    /* FINEMAP's first format has an id and a z-score, and no header. */
    if (count == 2 && !strcmp(names[1], "column_2")) {
        index[SUMMARY_VARIANT] = 0;
        index[SUMMARY_Z] = 1;
    }
    /* Someone who names the two alleles against the usual way need name only one. */
    size_t effect = index[SUMMARY_EFFECT_ALLELE];
    if (is_column(file, given[SUMMARY_EFFECT_ALLELE], index[SUMMARY_OTHER_ALLELE]) ||
        is_column(file, given[SUMMARY_OTHER_ALLELE], effect)) {
        index[SUMMARY_EFFECT_ALLELE] = index[SUMMARY_OTHER_ALLELE];
        index[SUMMARY_OTHER_ALLELE] = effect;
        index[SUMMARY_FREQUENCY] = TABLE_NONE;
    }
    if (given[SUMMARY_BETA] || given[SUMMARY_RATIO])
        index[SUMMARY_Z] = index[SUMMARY_BETA] = index[SUMMARY_RATIO] = TABLE_NONE;
}

static bool refuse_columns(const summary_table *file, failure *why)
{
    tally names = tally_start(file->memory);
    for (size_t i = 0; i < table_columns(file->data); i++) {
        table_column column = table_describe(file->data, i);
        tally_add(&names, "%s%s", column.name,
                  column.missing < table_rows(file->data) ? "" : " (empty)");
    }
    return failure_set(why, 422, "not_summary_statistics",
                       "With ld, the data set must hold summary statistics: a z-score, or an "
                       "effect and its standard error. Its columns are %s. Name the right ones in "
                       "summary.z_column, or summary.beta_column and summary.se_column.",
                       tally_text(&names));
}

static bool holds_numbers(summary_role role)
{
    return role == SUMMARY_POSITION || (role >= SUMMARY_Z && role <= SUMMARY_FREQUENCY);
}

/* A few words are missing values. Many are numbers in a form that was not read. */
static bool check_strays(const summary_table *file, summary_role role, failure *why)
{
    enum { ONE_IN = 10 };
    const table_column *column = &file->columns[role];
    char text[TABLE_TEXT_SIZE];
    char place[TABLE_PLACE_SIZE];
    return column->type != TABLE_MIXED || column->strays <= table_rows(file->data) / ONE_IN ||
           failure_set(why, 422, "not_summary_statistics",
                       "The column \"%.200s\" has %zu cells that are not plain numbers, such as "
                       "\"%.40s\" at %s. Rewrite them, or give the upload's option decimal or "
                       "missing.",
                       column->name, (size_t)column->strays,
                       table_text(file->data, file->index[role], column->first_stray, text),
                       table_place(file->data, file->index[role], column->first_stray, place));
}

/* The rows of covariates can come first, with plink2's intercept or in a file sorted by p-value. */
static size_t find_test_row(const summary_table *file)
{
    char buffer[TABLE_TEXT_SIZE];
    size_t rows = summary_table_has(file, SUMMARY_TEST) ? table_rows(file->data) : 0;
    static const char *const tests[] = {"ADD", "DOM", "REC"};
    for (size_t i = 0; i < COUNT_OF(tests); i++) {
        for (size_t row = 0; row < rows; row++) {
            const char *test = table_text(file->data, file->index[SUMMARY_TEST], row, buffer);
            if (test && !strcmp(test, tests[i]))
                return row;
        }
    }
    return 0;
}

static bool load_columns(summary_table *file, job_spec *spec, failure *why)
{
    for (summary_role role = 0; role < SUMMARY_ROLES; role++) {
        if (!summary_table_has(file, role))
            continue;
        table_column *column = &file->columns[role];
        *column = table_column_at(file->data, file->index[role]);
        if (holds_numbers(role) && column->type == TABLE_TEXT && column->levels > 0)
            return failure_set(why, 422, "not_summary_statistics",
                               "The column \"%.200s\" holds words, such as \"%.40s\", where "
                               "numbers belong. Name the right column in summary.%s.",
                               column->name, table_level(file->data, file->index[role], 0),
                               member_of(role));
        if (holds_numbers(role) && !check_strays(file, role, why))
            return false;
        if (role < SUMMARY_NAMED_ROLES)
            spec->summary_columns[role] = column->name;
    }
    file->test_row = find_test_row(file);
    return true;
}

bool summary_table_open(summary_table *file, const table *data, job_spec *spec, pool *memory,
                        failure *why)
{
    *file = (summary_table){.data = data, .memory = memory, .last_row = TABLE_NONE};
    if (table_is_matrix(data))
        return failure_set(why, 422, "not_summary_statistics",
                           "dataset is a matrix. Give the summary statistics there, and the matrix "
                           "in ld.dataset.");
    detect(file, spec);
    for (summary_role role = 0; role < SUMMARY_NAMED_ROLES; role++)
        if (spec->summary_columns[role] &&
            !find_named(file, role, spec->summary_columns[role], why))
            return false;
    if (summary_table_has(file, SUMMARY_Z))
        file->index[SUMMARY_BETA] = TABLE_NONE;
    if (summary_table_has(file, SUMMARY_Z) || summary_table_has(file, SUMMARY_BETA))
        file->index[SUMMARY_RATIO] = TABLE_NONE;
    bool has_effect =
        summary_table_has(file, SUMMARY_BETA) || summary_table_has(file, SUMMARY_RATIO);
    if (!summary_table_has(file, SUMMARY_Z) &&
        !(has_effect && summary_table_has(file, SUMMARY_ERROR)))
        return refuse_columns(file, why);
    return load_columns(file, spec, why);
}

const char *summary_table_keep(summary_table *file, const char *text)
{
    char *copy = pool_array(file->memory, strlen(text) + 1, 1);
    file->out_of_memory |= !copy;
    return copy ? memcpy(copy, text, strlen(text) + 1) : NULL;
}

static double number_at(const summary_table *file, summary_role role, size_t row)
{
    return summary_table_has(file, role) ? table_value(&file->columns[role], row) : NAN;
}

static const char *text_at(const summary_table *file, summary_role role, size_t row,
                           char buffer[TABLE_TEXT_SIZE])
{
    return summary_table_has(file, role) ? table_text(file->data, file->index[role], row, buffer)
                                         : NULL;
}

static const char *lasting_text_at(summary_table *file, summary_role role, size_t row)
{
    char buffer[TABLE_TEXT_SIZE];
    const char *text = text_at(file, role, row, buffer);
    return text == buffer ? summary_table_keep(file, text) : text;
}

static bool are_alike(const table_column *column, size_t one, size_t other)
{
    return column->codes ? column->codes[one] == column->codes[other]
                         : table_value(column, one) == table_value(column, other);
}

bool summary_table_is_variant(const summary_table *file, size_t row)
{
    const table_column *tests = &file->columns[SUMMARY_TEST];
    return !tests->codes || tests->type != TABLE_TEXT || are_alike(tests, file->test_row, row);
}

const char *summary_table_chromosome(summary_table *file, size_t row)
{
    static const char *const numbers[] = {"0",  "1",  "2",  "3",  "4",  "5",  "6",  "7",  "8",
                                          "9",  "10", "11", "12", "13", "14", "15", "16", "17",
                                          "18", "19", "20", "21", "22", "23", "24", "25", "26"};
    const table_column *column = &file->columns[SUMMARY_CHROMOSOME];
    if (!summary_table_has(file, SUMMARY_CHROMOSOME))
        return NULL;
    if (file->last_row == TABLE_NONE || !are_alike(column, file->last_row, row)) {
        double number = column->codes ? NAN : table_value(column, row);
        bool is_usual = number >= 0 && number <= 26 && number == floor(number);
        file->last_chromosome =
            is_usual ? numbers[(size_t)number] : lasting_text_at(file, SUMMARY_CHROMOSOME, row);
        file->last_row = row;
    }
    return file->last_chromosome;
}

int64_t summary_table_position(const summary_table *file, size_t row)
{
    double position = number_at(file, SUMMARY_POSITION, row);
    return position > 0 && position < 1e15 ? (int64_t)position : -1;
}

double summary_table_z(const summary_table *file, size_t row)
{
    double error = number_at(file, SUMMARY_ERROR, row);
    double effect = summary_table_has(file, SUMMARY_RATIO)
                        ? log(number_at(file, SUMMARY_RATIO, row))
                        : number_at(file, SUMMARY_BETA, row);
    double z = summary_table_has(file, SUMMARY_Z) ? number_at(file, SUMMARY_Z, row)
               : error > 0 && isfinite(error)     ? effect / error
                                                  : NAN;
    return isfinite(z * z) ? z : NAN;
}

const char *summary_table_id(const summary_table *file, size_t row, char buffer[TABLE_TEXT_SIZE])
{
    return text_at(file, SUMMARY_VARIANT, row, buffer);
}

summary_variant summary_table_read(summary_table *file, size_t row)
{
    summary_variant found = {
        .row = row,
        .chromosome = summary_table_chromosome(file, row),
        .position = summary_table_position(file, row),
        .effect_allele = lasting_text_at(file, SUMMARY_EFFECT_ALLELE, row),
        .other_allele = lasting_text_at(file, SUMMARY_OTHER_ALLELE, row),
        .z = summary_table_z(file, row),
        .standard_error = number_at(file, SUMMARY_ERROR, row),
        .samples =
            summary_table_has(file, SUMMARY_SAMPLES)
                ? number_at(file, SUMMARY_SAMPLES, row)
                : number_at(file, SUMMARY_CASES, row) + number_at(file, SUMMARY_CONTROLS, row),
        .frequency = number_at(file, SUMMARY_FREQUENCY, row),
        .info = number_at(file, SUMMARY_INFO, row),
    };
    if (found.effect_allele && found.other_allele &&
        !strcasecmp(found.effect_allele, found.other_allele))
        found.other_allele = lasting_text_at(file, SUMMARY_ALT, row);
    if (!(found.frequency >= 0 && found.frequency <= 1))
        found.frequency = NAN;
    double either = isnan(found.frequency) ? number_at(file, SUMMARY_MAF, row) : found.frequency;
    found.maf = either < 0.5 ? either : 1 - either;
    return found;
}

summary_filter summary_variant_filter(const summary_variant *variant, const job_spec *spec)
{
    double samples = spec->ld.samples == PARNI_UNSET ? variant->samples : (double)spec->ld.samples;
    if (variant->maf < spec->min_maf)
        return SUMMARY_LOW_MAF;
    if (2 * samples * variant->maf < spec->min_mac)
        return SUMMARY_LOW_MAC;
    return variant->info < spec->min_info ? SUMMARY_LOW_INFO : SUMMARY_PASSES;
}

const char *summary_table_name(const summary_table *file, const summary_variant *variant,
                               bool with_alleles, char buffer[SUMMARY_NAME_SIZE])
{
    char number[TABLE_TEXT_SIZE];
    const char *id = summary_table_id(file, variant->row, number);
    if (id && id != number && !with_alleles)
        return id;
    bool is_placed = !id && variant->chromosome && variant->position >= 0;
    int used = id          ? snprintf(buffer, SUMMARY_NAME_SIZE, "%.100s", id)
               : is_placed ? snprintf(buffer, SUMMARY_NAME_SIZE, "%.40s:%lld", variant->chromosome,
                                      (long long)variant->position)
                           : snprintf(buffer, SUMMARY_NAME_SIZE, "variant_%zu", variant->row + 1);
    if ((with_alleles || is_placed) && variant->effect_allele && variant->other_allele)
        snprintf(buffer + used, SUMMARY_NAME_SIZE - (size_t)used, ":%.70s:%.70s",
                 variant->other_allele, variant->effect_allele);
    text_repair_utf8(buffer);
    return buffer;
}
