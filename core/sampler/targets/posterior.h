/* The chain's own target, in which the coefficients are integrated out:
 *
 *     P(gamma, g, k, u) = p(gamma, log g, log k) * m(gamma, g, k, u) * p(u).
 *
 * m is the estimate of the marginal likelihood that the settings name, and u its auxiliary
 * variables: the particles' normals, the Polya-gamma variables, or none. */
#ifndef PARNI_CORE_POSTERIOR_H
#define PARNI_CORE_POSTERIOR_H

#include "../../marginal/marginal.h"
#include "../tuning.h"

typedef struct parni_state {
    parni_model model;
    parni_fit fit;
    double log_marginal;
    double log_prior;
} parni_state;

typedef struct parni_posterior {
    const parni_problem *problem;
    parni_evaluator *evaluator;
    parni_random *random;
    parni_state current;
    parni_state proposed; /* between steps, anyone's scratch */
    double *coefficients; /* of a draw, in the order of the fit and the units of z */
    parni_tuning proposals, particles;
} parni_posterior;

void parni_posterior_init(parni_posterior *posterior, parni_evaluator *evaluator,
                          parni_random *random, parni_arena *arena);

/* Evaluates a state's model with the normals that its fit has. */
void parni_posterior_evaluate(parni_posterior *posterior, parni_state *state);

/* A Metropolis-Hastings step to the model in `proposed`, which is accepted with probability
 *
 *     min(1, C * p(gamma', g', k') m' / (p(gamma, g, k) m)),    C = exp(log_correction).
 *
 * The particles' normals take an autoregressive step with it, which is reversible for p(u) and so
 * adds no factor; with a count sketch they move as in parni_particle_propose. Returns that
 * probability. */
double parni_posterior_decide(parni_posterior *posterior, double log_correction);

/* Goes to a model without a Metropolis-Hastings step, and takes the count sketch's value for its
 * likelihood. Only a burn-in may do that. */
void parni_posterior_assume(parni_posterior *posterior, const parni_model *model);

/* Renews the auxiliary variables of the current state. */
void parni_posterior_refresh(parni_posterior *posterior);

/* Sets `coefficients` to a draw given the current state. Returns as parni_marginal_draw does. */
double parni_posterior_draw(parni_posterior *posterior);

/* The reverse, for particles: makes `proposed` the state of this model whose first particle has the
 * `coefficients`, and whose others are new. False if that is beyond the arithmetic's range. */
bool parni_posterior_marginalise(parni_posterior *posterior, const parni_model *model);

/* Makes `proposed` the current state. */
void parni_posterior_accept(parni_posterior *posterior);

/* Before the averaged quadratic or the tolerance changes: chooses a particle by weight, and puts it
 * in `coefficients`. Returns its number. */
size_t parni_posterior_hold(parni_posterior *posterior);
/* After the change: evaluates the current state again, with that particle at the same coefficients.
 * It is a draw of them, and the others are independent normals whatever the approximation, so the
 * chain stays in equilibrium. False if the estimate is not finite. */
bool parni_posterior_refit(parni_posterior *posterior, size_t held);

void parni_posterior_archive(parni_posterior *posterior, parni_archive *archive);
void parni_posterior_report(const parni_posterior *posterior, parni_report *report);

#endif
