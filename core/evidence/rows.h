/* One chain's likelihood from the rows. What it caches never changes a result. */
#ifndef PARNI_CORE_ROWS_H
#define PARNI_CORE_ROWS_H

#include "increment.h"
#include "row_quadratic.h"

typedef struct parni_rows {
    const parni_problem *problem;
    const parni_design *design;
    parni_work *work;
    parni_cache cache;
    parni_row_quadratic quadratics[PARNI_POINTS];

    size_t count;          /* of the columns that were last bound */
    const double **values; /* those columns; with a stream only the base, until differentiated */
    const parni_stream *stream; /* or NULL */
    uint32_t *columns;
    double *stream_sums;
    parni_increment_room increment_room; /* unused without `increments` */
    const double **reduced;
    double *reduced_values;
    double *z;
    parni_expansion expansion;
} parni_rows;

/* `points` is as for an evidence's `open`. */
void parni_rows_init(parni_rows *rows, const parni_problem *problem, const parni_design *design,
                     unsigned points, parni_work *work, parni_arena *arena);

/* From now on the likelihood reads the columns where they are stored, as the sketch does. */
void parni_rows_stream(parni_rows *rows, const parni_count_sketch *sketch, parni_arena *arena);

/* Loads design columns, which begin with the base. They stay bound until the next use of a
 * quadratic or of the cache. */
void parni_rows_bind(parni_rows *rows, const uint32_t *columns, size_t count);

/* Sets `z` for coefficients of the bound columns. */
void parni_rows_predict(parni_rows *rows, parni_shape_terms terms, const double *coefficients);

/* The log-likelihood. With `derivatives` it sets `z` and the `expansion`. */
double parni_rows_likelihood(parni_rows *rows, parni_shape_terms terms, const double *coefficients,
                             bool derivatives);

/* After the likelihood with derivatives: its gradient, and the upper triangle of its negated
 * Hessian. */
void parni_rows_differentiate(parni_rows *rows, parni_shape_terms terms, double *gradient,
                              double *curvature, size_t stride);

/* Expands a point's quadratic at a long vector and a shape. False if f is not finite there. */
bool parni_rows_centre(parni_rows *rows, parni_point point, const double *centre, double shape);

#endif
