/* One column of a table, read at chosen rows. */
#ifndef SERVER_DESIGN_CELLS_H
#define SERVER_DESIGN_CELLS_H

#include "table/table.h"

typedef struct cells {
    const table *table;
    size_t index;
    table_column column;
    size_t count;
    const uint32_t *rows;        /* NULL reads every row of the table */
    bool flipped;                /* count the other allele */
    const double *library_sizes; /* of new rows, for log-cpm; NULL for the training rows */
} cells;

cells cells_of_table(const table *data, size_t column);

static inline size_t cell_row(const cells *source, size_t at)
{
    return source->rows ? source->rows[at] : at;
}

/* Whether they are packed calls or dosages, and so lie from 0 to 2. */
static inline bool cells_are_compact(const cells *source)
{
    return source->column.calls || source->column.dosage_scale;
}

/* NaN for a missing cell, and for a word. */
double cell_number(const cells *source, size_t at);

/* NULL for a missing cell. A number or a letter pair has one spelling, unless it is an id. */
const char *cell_text(const cells *source, size_t at, char buffer[TABLE_TEXT_SIZE]);

bool cell_is_missing(const cells *source, size_t at);

/* The number in a cell such as "<0.2" or ">= 89", or NaN for any other cell. */
double cell_limit(const cells *source, size_t at, bool *is_lower);

/* Whether the cell is one of `values`, a spec's value or list of values. NULL holds none. */
bool cell_is_among(const cells *source, size_t at, const json_t *values);

/* NaN unless the whole text is a finite number. */
double number_from_text(const char *text);

#endif
