/* What one pass over a candidate shows. */
#ifndef SERVER_DESIGN_SCREEN_H
#define SERVER_DESIGN_SCREEN_H

#include "design/frame.h"

typedef struct screening {
    size_t missing;
    unsigned distinct;    /* values, counted up to 3 */
    uint64_t fingerprint; /* equal for equal columns, but dosages match only dosages */
} screening;

/* The bits of the data set's analysed rows, in each compact storage. */
typedef struct row_masks {
    uint64_t *calls, *bytes, *shorts;
} row_masks;

/* False if memory ran out. */
bool screen_masks(const frame *view, pool *memory, row_masks *masks);

/* A column of the data set that holds calls or dosages, a word at a time. */
screening screen_compact(const frame *view, const row_masks *masks, const table_column *column);

/* Of the values that are not missing. */
typedef struct moments {
    double present, sum, squares;
} moments;

/* Of such a column's analysed rows. */
moments screen_moments(const frame *view, const row_masks *masks, const table_column *column);

/* One value for each analysed row. */
screening screen_values(const frame *view, const double *values);

bool screen_is_named_like_id(const char *name);
bool screen_looks_like_id(const cells *source, const double *values);

/* `outcome` is a response, a time or an event indicator. */
bool screen_looks_like_outcome(const double *values, const double *outcome, size_t rows);

#endif
