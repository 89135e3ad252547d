/* Columns as the sampler sees them: in the family's row order, imputed and standardised.
 *
 * Design columns are numbered in one fixed order: the intercept, the fixed columns (together the
 * "base"), then the candidates' columns. Candidate columns stay where the caller has them. */
#ifndef PARNI_CORE_DESIGN_H
#define PARNI_CORE_DESIGN_H

#include "../kernels/kernels.h"
#include "parni/problem.h"

enum { PARNI_MOST_PACKED_BYTES = 128 << 20 };

/* The sampler's value is (x - centre) * scale, and a missing x is `mean`. */
typedef struct parni_scaling {
    double mean;
    double centre;
    double scale;
} parni_scaling;

typedef struct parni_design {
    const parni_kernels *kernels;
    size_t rows;
    size_t length; /* of a long vector */
    size_t candidates;
    size_t base;
    size_t columns; /* with the base */
    bool has_intercept;
    bool standardize;
    const parni_column *source;
    const size_t *first_column;
    const uint32_t *row_index; /* into `source`, or NULL */
    double *base_values;       /* `base` long vectors */
    parni_scaling *scaling;    /* for each design column */

    /* Optional: room to keep columns of genotypes packed and in our row order. */
    uint8_t *packed;
    bool *is_packed; /* for each candidate column */
} parni_design;

/* Lays the design out with row order[i] of the data as its row i, or in the data's order for NULL.
 * It measures the base, and is false if that fails; each candidate column must be measured before
 * it is loaded. */
bool parni_design_init(parni_design *design, const parni_data *data, const uint32_t *order,
                       bool has_intercept, bool standardize, parni_arena *arena);

/* Lets the measuring keep a packed copy of each column of 0, 1 and 2 that would otherwise be
 * fetched as doubles or gathered row by row, unless the data are too large for each problem to have
 * a copy. */
void parni_design_allow_packing(parni_design *design, parni_arena *arena);

/* Finds a candidate column's scaling, and leaves its centred values in the long vector `centred`.
 * False if a value is infinite, or the deviations are too large or too small to square. */
bool parni_design_measure(parni_design *design, size_t column, double *centred);

/* Fills the first `rows` values of `out`. */
void parni_design_load(const parni_design *design, size_t column, double *out);

/* The design columns of a candidate run from its first to the next candidate's first. */
static inline size_t parni_design_first(const parni_design *design, size_t candidate)
{
    return design->base + (design->first_column ? design->first_column[candidate] : candidate);
}

static inline size_t parni_design_width(const parni_design *design, size_t candidate)
{
    return parni_design_first(design, candidate + 1) - parni_design_first(design, candidate);
}

/* The number of candidate columns. */
size_t parni_data_columns(const parni_data *data);

/* A candidate column's value in an analysed row, or NaN. */
double parni_data_cell(const parni_data *data, size_t column, size_t row);

/* The candidate that owns a candidate column. */
size_t parni_data_owner(const parni_data *data, size_t column);

#endif
