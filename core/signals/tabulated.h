/* A quadratic whose products of a few chosen columns with all others are found in one pass. */
#ifndef PARNI_CORE_TABULATED_H
#define PARNI_CORE_TABULATED_H

#include "../marginal/evaluator.h"

typedef struct parni_tabulated {
    parni_quadratic form; /* first, so that its functions can find the rest */
    parni_quadratic *source;
    size_t count;
    uint32_t *chosen;
    uint32_t *place_of; /* for each design column, its place among the chosen plus one, or 0 */
    /* For each design column x: x'H with each chosen column, x'a, x'H offset and x'Hx. */
    double *table;
} parni_tabulated;

void parni_tabulated_init(parni_tabulated *products, const parni_layout *layout,
                          parni_arena *arena);

static inline void parni_tabulated_choose(parni_tabulated *products, size_t column)
{
    if (products->place_of[column] == 0) {
        products->chosen[products->count++] = (uint32_t)column;
        products->place_of[column] = (uint32_t)products->count;
    }
}

/* From the evaluator's averaged quadratic, which must keep its centre from then on. */
parni_status parni_tabulated_fill(parni_tabulated *products, parni_evaluator *evaluator,
                                  const parni_interrupt *interrupt, parni_arena *arena);

#endif
