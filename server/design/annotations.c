#include "design/annotations.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "table/chromosome.h"

enum { MOST_NAMES = 512 }; /* among which the ids and the loci are looked for */

typedef struct search {
    const design *built;
    const table *data;
    const table_column *values;
    size_t columns[SUMMARY_ROLES];
    annotation *out;
} search;

/* A candidate under its position, or under the code of its name in the table. */
typedef struct keyed {
    int64_t key;
    size_t candidate;
} keyed;

static int compare_keys(const void *left, const void *right)
{
    int64_t a = ((const keyed *)left)->key;
    int64_t b = ((const keyed *)right)->key;
    return (a > b) - (a < b);
}

/* The first with a key that is no smaller. */
static const keyed *first_from(const keyed *sorted, size_t count, int64_t key)
{
    size_t low = count && key > sorted[count - 1].key ? count : 0;
    for (size_t high = count && key > sorted[0].key ? count : 0; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (sorted[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return sorted + low;
}

static const char *cell(const search *state, summary_role role, size_t row,
                        char buffer[TABLE_TEXT_SIZE])
{
    size_t column = state->columns[role];
    return column == TABLE_NONE ? NULL : table_text(state->data, column, row, buffer);
}

typedef enum agreement { ALLELES_NOT_GIVEN, ALLELES_AGREE, ALLELES_CONFLICT } agreement;

static agreement compare_alleles(const search *state, size_t row, size_t candidate)
{
    const design *built = state->built;
    char buffers[2][TABLE_TEXT_SIZE];
    const char *one = cell(state, SUMMARY_EFFECT_ALLELE, row, buffers[0]);
    const char *two = cell(state, SUMMARY_OTHER_ALLELE, row, buffers[1]);
    const char *counted = design_candidate(built, candidate).allele;
    const char *other =
        built->variants
            ? built->variants[candidate].other_allele
            : frame_describe(&built->view, built->candidates.items[candidate].column).other_allele;
    if (!one || !two || !counted || !other)
        return ALLELES_NOT_GIVEN;
    bool same = !strcasecmp(one, counted) && !strcasecmp(two, other);
    bool swapped = !strcasecmp(two, counted) && !strcasecmp(one, other);
    return same || swapped ? ALLELES_AGREE : ALLELES_CONFLICT;
}

static void offer(const search *state, size_t row, size_t candidate, annotation_match match)
{
    annotation *found = &state->out[candidate];
    double value = table_value(state->values, row);
    if (isnan(value) || match < found->match)
        return;
    if (match > found->match)
        *found = (annotation){.match = match};
    /* The mean must not hide a value that the caller refuses. */
    if (found->value < 0 || value < 0)
        found->value = fmin(found->value, value);
    else
        found->value = (found->value * (double)found->rows + value) / (double)(found->rows + 1);
    found->rows++;
}

static void offer_by_id(const search *state, size_t row, size_t candidate)
{
    bool agree = compare_alleles(state, row, candidate) == ALLELES_AGREE;
    offer(state, row, candidate, agree ? MATCH_ID_AND_ALLELES : MATCH_ID);
}

static int64_t code_of(const table *data, size_t column, size_t levels, const char *name)
{
    for (size_t low = 0, high = levels; low < high;) {
        size_t middle = low + (high - low) / 2;
        int order = strcmp(name, table_level(data, column, middle));
        if (order == 0)
            return (int64_t)middle;
        low = order > 0 ? middle + 1 : low;
        high = order > 0 ? high : middle;
    }
    return -1;
}

/* The table may cover a genome and the job one region, so the names are looked up in the table. */
static void match_ids(const search *state, keyed *keys)
{
    size_t column = state->columns[SUMMARY_VARIANT];
    size_t count = state->built->candidates.count;
    table_column ids = table_column_at(state->data, column);
    for (size_t j = 0; ids.codes && j < count; j++)
        keys[j] = (keyed){
            code_of(state->data, column, ids.levels, design_candidate(state->built, j).name), j};
    qsort(keys, count, sizeof *keys, compare_keys);
    for (size_t row = 0; row < table_rows(state->data); row++) {
        char buffer[TABLE_TEXT_SIZE];
        const char *number = ids.codes ? NULL : cell(state, SUMMARY_VARIANT, row, buffer);
        const keyed *found = ids.codes ? first_from(keys, count, ids.codes[row]) : keys + count;
        size_t candidate;
        if (found < keys + count && found->key == ids.codes[row])
            offer_by_id(state, row, found->candidate);
        else if (number && design_find_candidate(state->built, number, &candidate))
            offer_by_id(state, row, candidate);
    }
}

static void offer_by_position(const search *state, size_t row, size_t candidate)
{
    char buffer[TABLE_TEXT_SIZE];
    const char *chromosome = cell(state, SUMMARY_CHROMOSOME, row, buffer);
    const char *own = design_candidate(state->built, candidate).chromosome;
    if (!chromosome || !own || !chromosome_shares_positions(chromosome, own))
        return;
    agreement alleles = compare_alleles(state, row, candidate);
    if (alleles != ALLELES_CONFLICT)
        offer(state, row, candidate,
              alleles == ALLELES_AGREE ? MATCH_POSITION_AND_ALLELES : MATCH_POSITION);
}

static void match_positions(const search *state, keyed *keys)
{
    size_t count = state->built->candidates.count;
    table_column positions = table_column_at(state->data, state->columns[SUMMARY_POSITION]);
    for (size_t j = 0; j < count; j++)
        keys[j] = (keyed){design_candidate(state->built, j).position, j};
    qsort(keys, count, sizeof *keys, compare_keys);
    for (size_t row = 0; row < table_rows(state->data); row++) {
        double position = table_value(&positions, row);
        /* PLINK gives 0 to a variant that has no place. */
        if (!(position > 0 && position < 0x1p53))
            continue;
        for (const keyed *at = first_from(keys, count, (int64_t)position);
             at < keys + count && at->key == (int64_t)position; at++)
            offer_by_position(state, row, at->candidate);
    }
}

static size_t first_text_column(const table *data, const size_t roles[SUMMARY_ROLES])
{
    for (size_t column = 0; column < table_columns(data); column++)
        if (table_describe(data, column).type == TABLE_TEXT &&
            column != roles[SUMMARY_CHROMOSOME] && column != roles[SUMMARY_EFFECT_ALLELE] &&
            column != roles[SUMMARY_OTHER_ALLELE])
            return column;
    return table_sample_id(data);
}

bool annotations_find(design *built, const table *data, size_t id_column,
                      const table_column *values, annotation *out, failure *why)
{
    search state = {built, data, values, .out = out};
    const char *names[MOST_NAMES];
    size_t count = table_columns(data) < MOST_NAMES ? table_columns(data) : MOST_NAMES;
    for (size_t i = 0; i < count; i++)
        names[i] = table_name(data, i);
    size_t *columns = state.columns;
    summary_names_detect(names, count, columns);
    if (id_column != TABLE_NONE)
        columns[SUMMARY_VARIANT] = id_column;
    else if (columns[SUMMARY_VARIANT] == TABLE_NONE)
        columns[SUMMARY_VARIANT] = first_text_column(data, columns);
    keyed *keys = calloc(built->candidates.count, sizeof *keys);
    if (!keys)
        return failure_no_memory(why);
    if (columns[SUMMARY_VARIANT] != TABLE_NONE)
        match_ids(&state, keys);
    if (columns[SUMMARY_POSITION] != TABLE_NONE && columns[SUMMARY_CHROMOSOME] != TABLE_NONE)
        match_positions(&state, keys);
    free(keys);
    return true;
}
