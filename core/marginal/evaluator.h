/* One chain's workspace for likelihoods. What it caches never changes a result. */
#ifndef PARNI_CORE_EVALUATOR_H
#define PARNI_CORE_EVALUATOR_H

#include "quadratic.h"

/* Where a quadratic approximation is centred. */
typedef enum parni_point {
    PARNI_AVERAGED,  /* the average of the linear predictors at the modes visited */
    PARNI_ORIGIN,    /* the fit of the empty model */
    PARNI_AUGMENTED, /* given the Polya-gamma variables, where it is exact */
    PARNI_POINTS
} parni_point;

typedef struct parni_evaluator {
    const parni_problem *problem;
    parni_cache cache;
    parni_quadratic quadratics[PARNI_POINTS];
    parni_fit empty;
    bool has_origin;

    /* Newton steps that centre the particles stop at this decrement. Below 0 there are none, and
     * the particles come from the averaged quadratic approximation. */
    double tolerance;

    /* Nominal nanoseconds, counted as if nothing were cached. Tuning goes by this and never by the
     * clock, so that a seed fixes the result. */
    double work;
    const parni_interrupt *interrupt;
    double polled_at;
    parni_signal signal; /* the strongest so far in this advance */

    const double **values; /* the columns of the fit that was last bound */
    const double **reduced;
    double *reduced_values;
    double *z;
    parni_expansion expansion;
    double *point, *step, *trial; /* coefficients */
} parni_evaluator;

/* `needs` has bit 1 << point set for each quadratic approximation beyond the averaged one. */
void parni_evaluator_init(parni_evaluator *evaluator, const parni_problem *problem, unsigned needs,
                          parni_arena *arena);

/* Counts passes over the rows with one multiplication each, and other arithmetic. */
static inline void parni_evaluator_charge(parni_evaluator *evaluator, double passes, double rest)
{
    evaluator->work += passes * (double)evaluator->problem->design.length / 10 + rest / 4;
}

/* Counts the quadratic approximation of a fit. */
static inline void parni_evaluator_charge_fit(parni_evaluator *evaluator, const parni_fit *fit)
{
    double count = (double)fit->count;
    parni_evaluator_charge(evaluator, 0, 600 + count * count * (count / 8 + 14));
}

/* Asks the interrupt after each millisecond of work. */
static inline parni_signal parni_evaluator_poll(parni_evaluator *evaluator)
{
    if (evaluator->work - evaluator->polled_at > 1e6 && evaluator->signal != PARNI_ABANDON) {
        parni_signal signal = parni_poll(evaluator->interrupt);
        evaluator->polled_at = evaluator->work;
        evaluator->signal = signal > evaluator->signal ? signal : evaluator->signal;
    }
    return evaluator->signal;
}

/* Loads a fit's columns. They stay bound until the next use of a quadratic approximation. */
void parni_evaluator_bind(parni_evaluator *evaluator, const parni_fit *fit);

/* Sets `z` for coefficients of the bound fit. */
void parni_evaluator_predict(parni_evaluator *evaluator, const parni_fit *fit,
                             const double *coefficients);

/* The log of the likelihood times the prior's kernel. It sets `z`, and with `derivatives` the
 * `expansion`. */
double parni_evaluator_density(parni_evaluator *evaluator, const parni_fit *fit,
                               const double *coefficients, bool derivatives);

/* After the density with derivatives: its gradient, and the likelihood's curvature in `factor`. */
void parni_evaluator_differentiate(parni_evaluator *evaluator, parni_fit *fit,
                                   const double *coefficients, double *gradient);

#endif
