/* Columns as the sampler sees them: in the family's row order, imputed and standardised. Candidate
 * columns stay where the caller has them. */
#ifndef PARNI_CORE_DESIGN_H
#define PARNI_CORE_DESIGN_H

#include "../kernels/kernels.h"
#include "data.h"
#include "layout.h"

enum { PARNI_MOST_PACKED_BYTES = 128 << 20, PARNI_MOST_SINGLE_BYTES = 256 << 20 };

typedef struct parni_design {
    const parni_kernels *kernels;
    size_t rows;
    size_t length; /* of a long vector */
    parni_layout layout;
    const parni_column *source;
    const uint32_t *row_index; /* into `source`, or NULL */
    double *base_values;       /* `base` long vectors */
    const double *weights;     /* a long vector, or NULL; means and deviations are weighted */
    double cases;              /* their sum, or the rows */

    /* Optional: room to keep columns of genotypes packed and in our row order. */
    uint8_t *packed;
    bool *is_packed; /* for each candidate column */

    /* Optional: room to keep the other columns in single precision. */
    float *singles;
    size_t single_count, single_room;
    uint32_t *single_of; /* for each design column, its place plus one, or 0 */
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

/* Lets the measuring keep single-precision copies of as many of the `dense` columns as it may. */
void parni_design_allow_singles(parni_design *design, size_t dense, parni_arena *arena);

/* Finds a candidate column's scaling. `scratch` is a long vector. False if a value is infinite, or
 * the deviations are too large or too small to square. */
bool parni_design_measure(parni_design *design, size_t column, double *scratch);

/* `squares` and `furthest` are of the values less their mean. */
parni_scaling parni_design_scaling(const parni_design *design, double mean, double squares,
                                   double furthest);

static inline parni_coding parni_scaling_coding(const parni_scaling *scaling)
{
    return (parni_coding){scaling->centre, scaling->scale,
                          (scaling->mean - scaling->centre) * scaling->scale};
}

/* The calls of a candidate's design column, if they are packed and in our row order. */
const uint8_t *parni_design_calls(const parni_design *design, size_t column);

/* Fills the first `rows` values of `out`. */
void parni_design_load(const parni_design *design, size_t column, double *out);

/* Rescales a loaded column's rows, so that plain sums of products over rows - 1 are the weighted
 * covariances. */
void parni_design_weigh(const parni_design *design, double *values);

/* The values may be put in the long vector `room`. They are NULL if the column has to be loaded
 * instead, and passed to parni_design_narrow. */
parni_single_column parni_design_single(const parni_design *design, size_t column, float *room);
void parni_design_narrow(const parni_design *design, const double *values,
                         parni_single_column *single, float *room);

/* Asks the processor for the start of a candidate's single-precision copy. */
void parni_design_prefetch(const parni_design *design, size_t candidate);

#endif
