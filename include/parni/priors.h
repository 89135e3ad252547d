/* The posterior beside its prior: whether the data show any effect, and what another prior would
 * have given. These read the thinned draws, and take a problem with the data and the prior that the
 * chains had; its sampler may differ. They return PARNI_INVALID when the records hold no draw, and
 * PARNI_ABANDON ends them with PARNI_INTERRUPTED. docs/methods.md gives the formulas. */
#ifndef PARNI_PRIORS_H
#define PARNI_PRIORS_H

#include "parni/results.h"

typedef struct parni_any_effect {
    /* A model's effects are negligible if its size times g is at most this, which is the squared
     * standard error of one coefficient. The empty model's always are. */
    double negligible_variance;
    double prior_negligible;
    parni_estimate negligible; /* their posterior probability; it has no `rhat` */
    /* The candidates' share of the variance that the fixed columns leave, on the scale of the
     * linear predictor. All NaN if the problem has no such scale. */
    parni_interval variance_explained;
} parni_any_effect;

PARNI_API parni_status parni_any_effect_compute(const parni_problem *problem, parni_records records,
                                                double level, const parni_interrupt *interrupt,
                                                parni_any_effect *found);

typedef struct parni_reweighting {
    size_t draws;
    double effective_draws; /* Kish's, from the importance weights */
    double largest_share;   /* of one draw in the sum of the weights */
    double size;            /* the model's mean size */
} parni_reweighting;

/* Inclusion probabilities under `other`, by importance sampling. That is the problem's resolved
 * prior with another `inclusion`, `inclusion_a` or `inclusion_b`, or with a number as its
 * `slab_variance`. `inclusion` gets a `mean` and an `mcse` for each candidate. */
PARNI_API parni_status parni_reweight(const parni_problem *problem, parni_records records,
                                      const parni_prior *other, const parni_interrupt *interrupt,
                                      parni_reweighting *found, parni_estimate *inclusion);

#endif
