/* A quadratic whose cross-products cost nothing in n, for data with many rows.
 *
 * It is the expansion of f at one centre c, with exact scores and an approximate Hessian. A
 * CountSketch S (Clarkson and Woodruff 2013) adds the rows into m buckets, each times a random sign
 * and the root of its weight. With B the base and a constant, a column is split into its regression
 * on B in the sketch and a residual, Sx = SB a + r, and then
 *
 *     x'Hx~ ~ a'(B'HB)a~ + r'r~.
 *
 * That is positive semi-definite. For any combination d of a model's columns, however sparse, d'Hd
 * has a relative error of about sqrt(2 / m). Probable models put z within a few standard errors of
 * c, so their log-likelihood is off by a few tenths at most, however strong the signals are. For
 * Cox it also takes r to have the mean 0 in every risk set. */
#ifndef PARNI_CORE_COUNT_SKETCH_H
#define PARNI_CORE_COUNT_SKETCH_H

#include "evidence.h"
#include "product_table.h"
#include "skewed_column.h"

/* Where f is expanded: z = scale * offset + the columns times the coefficients. */
typedef struct parni_sketch_centre {
    const uint32_t *columns;
    const double *coefficients;
    size_t count;
    parni_shape_terms terms;
    double variance; /* a typical prior variance of a candidate's coefficient */
    double value;    /* f */
} parni_sketch_centre;

/* The offset is one more column, after the design's. */
typedef struct parni_count_sketch {
    const parni_stream *stream;
    size_t buckets;    /* m */
    size_t regressors; /* the columns of B */
    size_t stride;     /* of `regressions` and `couplings` */
    uint64_t epoch;    /* 0 until it has a centre */

    int16_t *residuals; /* r in whole steps, for each column after the base */
    double *steps;
    double *regressions; /* a */
    double *couplings;   /* B'HB a */
    double *squares;     /* x'Hx */
    parni_column_terms *terms;
    double constant;
    bool *is_skewed;
    parni_skewed_column *skewed; /* for the columns that are */

    parni_sketch_centre centre;
    uint32_t *centre_columns;
    double *centre_coefficients;
    double *slopes;                            /* of f there, in each column's coefficient */
    const struct parni_increments *increments; /* optional */
    parni_product_table *products;             /* for the Gaussian family */
} parni_count_sketch;

/* The buckets for data of this size, or 0 if a sketch would not pay. Case weights rule one out,
 * since streamed columns are measured, and increments summed, without them. */
size_t parni_count_sketch_buckets(const parni_data *data, bool conjugate);

void parni_count_sketch_init(parni_count_sketch *sketch, const parni_stream *stream, size_t buckets,
                             size_t capacity, parni_arena *arena);

/* Makes one pass over the data. */
parni_status parni_count_sketch_centre(parni_count_sketch *sketch, const parni_problem *problem,
                                       const parni_sketch_centre *centre,
                                       const parni_expansion *expansion,
                                       const parni_interrupt *interrupt);

static inline const int16_t *parni_count_sketch_residual(const parni_count_sketch *sketch,
                                                         size_t column)
{
    return sketch->residuals + (column - sketch->stream->design->layout.base) * sketch->buckets;
}

/* The bits do not depend on the order of the two. */
double parni_count_sketch_product(const parni_count_sketch *sketch, size_t column, size_t other);

#endif
