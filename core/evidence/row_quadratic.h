/* A quadratic from the rows: the second-order expansion of f at a centre c, with a = score + H c.
 * Its cross-products are cached until the centre moves. */
#ifndef PARNI_CORE_ROW_QUADRATIC_H
#define PARNI_CORE_ROW_QUADRATIC_H

#include "../design/cache.h"
#include "evidence.h"
#include "pair_table.h"

typedef struct parni_row_quadratic {
    parni_quadratic form; /* first, so that its functions can find the rest */
    const parni_problem *problem;
    parni_cache *cache;
    double *centre;
    double shape; /* at which f is expanded, if it depends on one */
    parni_expansion expansion;
    double *linear;        /* a */
    double *curved_offset; /* H offset */

    struct parni_known_terms *by_column;
    parni_pair_table table;
    double *reduced; /* M x for each slot of the cache */
    struct parni_reduction *reductions;
    /* The products that a call has to compute. */
    size_t *missing;
    const double **missing_values, **missing_reduced;
    double *computed;
} parni_row_quadratic;

void parni_row_quadratic_init(parni_row_quadratic *quadratic, const parni_problem *problem,
                              parni_cache *cache, parni_arena *arena);

/* Expands f at `centre` and `shape`. False if it is not finite there. */
bool parni_row_quadratic_expand(parni_row_quadratic *quadratic);

/* Adopts the `centre` and `expansion` that the caller has filled in, where f is `value`. */
void parni_row_quadratic_adopt(parni_row_quadratic *quadratic, double value);

/* The long vector of the log-likelihood's slopes in each row's z, at this z. */
void parni_row_quadratic_residual(parni_row_quadratic *quadratic, parni_shape_terms terms,
                                  const double *z, double *out);

#endif
