#include "ingest/text/plink_samples.h"

#include <stdlib.h>

#include "number.h"

enum { FID, IID, PAT, MAT, SEX, PHENOTYPE };

static const char *const sample_columns[PLINK_SAMPLE_COLUMNS] = {"FID", "IID", "PAT",
                                                                 "MAT", "SEX", "PHENOTYPE"};

static bool is_raw(const reading *run, const char *names, size_t count)
{
    const char *format = run->options.format;
    if (count < PLINK_SAMPLE_COLUMNS || (format && option_lists("csv|tsv|text", '|', format)))
        return false;
    for (size_t i = 0; i < PLINK_SAMPLE_COLUMNS; i++, names = cell_next(names))
        if (strcmp(names, sample_columns[i]) != 0)
            return false;
    return true;
}

static bool is_phenotypes(const char *names, size_t count, bool is_plink_text)
{
    /* PLINK 2 starts its header with #, and leaves FID out where there are no families. */
    names += *names == '#';
    if (count > IID && !strcmp(names, sample_columns[FID]))
        return !strcmp(cell_next(names), sample_columns[IID]);
    return is_plink_text && count > 0 && !strcmp(names, sample_columns[IID]);
}

bool plink_table_start(reading *run, const char *names, size_t count, bool is_plink_text,
                       plink_table *kind)
{
    *kind = is_raw(run, names, count) ? PLINK_RAW : PLINK_NO_RULES;
    if (!is_phenotypes(names, count, is_plink_text) || cells_is_missing(run, "-9"))
        return true;
    if (!cells_add_missing_number(run, -9))
        return false;
    if (*kind != PLINK_RAW && cells_is_missing(run, "-9"))
        *kind = PLINK_PHENOTYPES;
    return true;
}

void plink_note_missing(reading *run, plink_table kind, const cell_column *column)
{
    if (kind != PLINK_PHENOTYPES)
        return;
    const char *cell = column->cells;
    for (size_t row = column_writer_rows(run->writer); row; row--, cell = cell_next(cell)) {
        if (!strchr("-\xe2", *cell)) /* the first byte of either minus sign */
            continue;
        number_readings readings = number_read(cell);
        if (readings.with_point == -9 || readings.with_comma == -9) {
            reading_note(run, NOTE_PLINK_MISSING, "\"%.80s\"", column->name);
            return;
        }
    }
}

static bool has_value(const char *cell, double wanted)
{
    double value;
    return number_parse_plain(cell, '.', &value) && value == wanted;
}

static bool is_case_control(const reading *run, const char *cell)
{
    for (size_t row = 0; row < column_writer_rows(run->writer); row++, cell = cell_next(cell))
        if (!has_value(cell, 1) && !has_value(cell, 2) && !has_value(cell, 0) &&
            !has_value(cell, -9) && !cells_is_missing(run, cell))
            return false;
    return true;
}

static bool has_any(const reading *run, const char *cell, double wanted)
{
    for (size_t row = 0; row < column_writer_rows(run->writer); row++, cell = cell_next(cell))
        if (has_value(cell, wanted))
            return true;
    return false;
}

/* To PLINK, -9 is a missing phenotype, and 0 is an unknown parent, sex or status among 1 and 2. A
 * phenotype of only 0 and 1 is the other common coding, and keeps its zeros. NONE is PLINK 2's
 * missing category. */
static bool store_annotation(reading *run, size_t index, cell_column column)
{
    column.role = TABLE_ANNOTATION;
    if (option_is(run->options.default_missing, "false"))
        return cells_store(run, &column);
    bool zero_is_missing =
        index != PHENOTYPE || (is_case_control(run, column.cells) && has_any(run, column.cells, 2));
    bytes cells = {0};
    bool ok = true;
    const char *cell = column.cells;
    for (size_t row = 0; ok && row < column_writer_rows(run->writer);
         row++, cell = cell_next(cell)) {
        bool missing =
            has_value(cell, -9) || !strcmp(cell, "NONE") || (zero_is_missing && has_value(cell, 0));
        ok = bytes_append_string(&cells, missing ? "" : cell);
    }
    column.cells = cells.data;
    ok = ok ? cells_store(run, &column) : reading_no_memory(run);
    bytes_free(&cells);
    return ok;
}

const char *plink_if_known(const char *code)
{
    return *code && strcmp(code, "0") != 0 && strcmp(code, ".") != 0 ? code : NULL;
}

/* A .raw file calls a variant NAME_COUNTED or NAME_COUNTED(/OTHER). NAME_HET is no allele count. */
static bool store_variant(reading *run, cell_column column)
{
    char *name = strdup(column.name);
    if (!name)
        return reading_no_memory(run);
    char *counted = strrchr(name, '_');
    size_t length = counted ? strspn(counted + 1, "ACGTNDIBacgt01234.*-") : 0;
    char *rest = length ? counted + 1 + length : NULL;
    bool names_other = rest && !strncmp(rest, "(/", 2) && rest[strlen(rest) - 1] == ')';
    if (rest && counted > name && (!*rest || names_other)) {
        if (names_other) {
            rest[strlen(rest) - 1] = '\0';
            column.site.other_allele = plink_if_known(rest + 2);
        }
        *counted = *rest = '\0';
        column.name = name;
        column.is_genotype = true;
        column.site.counted_allele = plink_if_known(counted + 1);
    }
    bool ok = cells_store(run, &column);
    free(name);
    return ok;
}

bool plink_store_column(reading *run, size_t index, cell_column column)
{
    column.may_hold_ids = false;
    if (index >= PLINK_SAMPLE_COLUMNS)
        return store_variant(run, column);
    column.name = column.name ? column.name : sample_columns[index];
    if (index > IID)
        return store_annotation(run, index, column);
    column.role = TABLE_SAMPLE_ID;
    return cells_store(run, &column);
}
