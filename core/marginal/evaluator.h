/* One chain's workspace for likelihoods and marginal likelihoods. */
#ifndef PARNI_CORE_EVALUATOR_H
#define PARNI_CORE_EVALUATOR_H

#include "../archive.h"
#include "quadratic.h"

typedef struct parni_evaluator {
    const parni_problem *problem;
    parni_work work;
    parni_access access;
    parni_fit empty;
    bool has_origin;
    bool uses_sketch;

    /* Newton steps that centre the particles stop at this decrement. Below 0 there are none, and
     * the particles come from the averaged quadratic. */
    double tolerance;

    double *point, *step, *trial; /* coefficients */
} parni_evaluator;

/* `points` has the bit 1 << point set for each quadratic beyond the averaged one. */
void parni_evaluator_init(parni_evaluator *evaluator, const parni_problem *problem, unsigned points,
                          parni_arena *arena);

/* Completes a fit that is laid out from a point's quadratic, as parni_quadratic_fit does. */
static inline double parni_evaluator_fit(parni_evaluator *evaluator, parni_point point,
                                         parni_fit *fit)
{
    return parni_quadratic_fit(evaluator->problem, evaluator->access.quadratics[point], fit);
}

/* While the problem's count sketch is in use, it stands in for the averaged quadratic, unless that
 * is exact. After its use the averaged one needs a centre; an exact one has none, and cannot go
 * back to the sketch. */
void parni_evaluator_use_sketch(parni_evaluator *evaluator, bool uses);

/* Saves or restores the averaged quadratic and the tolerance. */
void parni_evaluator_archive(parni_evaluator *evaluator, parni_archive *archive);

/* The rest need the rows. */

/* Loads a fit's columns. They stay bound until the next use of a quadratic. */
void parni_evaluator_bind(parni_evaluator *evaluator, const parni_fit *fit);

/* Binds a fit and returns z at these coefficients. It lasts until the next evaluation. */
const double *parni_evaluator_predict(parni_evaluator *evaluator, const parni_fit *fit,
                                      const double *coefficients);

/* The log of the likelihood times the prior's kernel, for the bound fit. */
double parni_evaluator_density(parni_evaluator *evaluator, const parni_fit *fit,
                               const double *coefficients, bool derivatives);

/* After the density with derivatives: its gradient, and the likelihood's curvature in `factor`. */
void parni_evaluator_differentiate(parni_evaluator *evaluator, parni_fit *fit,
                                   const double *coefficients, double *gradient);

/* Centres a point's quadratic on a fit's mode. False if f is not finite there. */
bool parni_evaluator_centre(parni_evaluator *evaluator, parni_point point, const parni_fit *fit);

#endif
