/* The table of marginal likelihoods. */
#ifndef PARNI_CORE_MARGINALS_H
#define PARNI_CORE_MARGINALS_H

#include "marginal.h"

#define PARNI_EACH_MARGINAL(ROW)                                                                   \
    ROW(parni_cpm)                                                                                 \
    ROW(parni_adaptive_ala)                                                                        \
    ROW(parni_augmentation)                                                                        \
    ROW(parni_laplace)                                                                             \
    ROW(parni_ala)                                                                                 \
    ROW(parni_quadratic_surrogate)                                                                 \
    ROW(parni_closed_form)

#define PARNI_DECLARE_MARGINAL(name) extern const parni_marginal name;
PARNI_EACH_MARGINAL(PARNI_DECLARE_MARGINAL)

/* No setting names it: `auto` takes it in place of `quadratic` where there is a count sketch. */
extern const parni_marginal parni_sketched_surrogate;

static inline const parni_marginal *parni_marginal_cheapest(const parni_evaluator *evaluator)
{
    return evaluator->uses_sketch ? &parni_sketched_surrogate : &parni_quadratic_surrogate;
}

/* From index 0 until NULL. */
const parni_marginal *parni_marginal_at(size_t index);
const parni_marginal *parni_marginal_find(const char *name);

/* The surrogate that is nearest to a target. */
const parni_marginal *parni_marginal_nearest(const parni_marginal *target);

#endif
