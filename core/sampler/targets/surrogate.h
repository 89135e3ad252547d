/* The surrogate posterior Q(gamma, g, k): the prior times a cheap estimate of the marginal
 * likelihood. A Metropolis-Hastings step on it is accepted with probability
 *
 *     min(1, H * Q(after) / Q(before)),
 *
 * with H as in target.h. Where a walk on it ends becomes a proposal to the posterior. */
#ifndef PARNI_CORE_SURROGATE_H
#define PARNI_CORE_SURROGATE_H

#include "../../marginal/incremental.h"
#include "../../marginal/marginal.h"
#include "target.h"

typedef struct parni_surrogate_state {
    parni_model model;
    double log_marginal;
    double excess;                 /* the part of that which its quadratic's columns add */
    parni_incremental incremental; /* if the estimate is a quadratic's integral */
} parni_surrogate_state;

typedef struct parni_surrogate {
    parni_evaluator *evaluator;
    const parni_marginal *marginal;
    const double *estimates; /* optional: how probable each candidate is, for counting work */
    parni_surrogate_state now;
    double gain; /* log Q(now) - log Q(start) */

    /* The last start, kept because a rejection comes back to it. */
    parni_surrogate_state start;
    const parni_marginal *start_marginal;
    uint64_t start_epoch;

    /* The change that was last tried. */
    parni_change change;
    bool tried_in_place;
    parni_model trial;
    parni_fit fit;
    double tried_marginal, tried_excess, tried_gain;
} parni_surrogate;

void parni_surrogate_init(parni_surrogate *surrogate, parni_evaluator *evaluator,
                          parni_arena *arena);
void parni_surrogate_begin(parni_surrogate *surrogate, const parni_marginal *marginal,
                           const parni_model *model);

/* What a change would add to log Q; -infinity if it is impossible. */
double parni_surrogate_try(parni_surrogate *surrogate, const parni_change *change);
void parni_surrogate_accept(parni_surrogate *surrogate);

parni_target parni_surrogate_target(parni_surrogate *surrogate);

#endif
