/* Importance sampling of a model's coefficients. A particle is a vector u of standard normals, and
 * stands for the coefficients
 *
 *     t = mode + U^-1 T(u),    T(u) = u sqrt(1 + c u^2) for each element,
 *
 * where U'U is the precision of a normal approximation. With q the density of t, its weight is
 * p(y | t) p(t) / q(t), and the mean weight is an unbiased estimate of p(y | model). That holds for
 * any approximation that does not depend on u, so the mode need not be found precisely.
 *
 * With few events the posterior's tails are exponential, normal particles have unbounded weights,
 * and a chain that draws a far one sticks. A c above 0 makes the particles' tails exponential too.
 * It is the problem's tail_weight / sqrt(coefficients + 1), which costs a normal posterior the same
 * variance of the log weight at any size. */
#ifndef PARNI_CORE_PARTICLES_H
#define PARNI_CORE_PARTICLES_H

#include "../random.h"
#include "evaluator.h"

/* Gives `to` the normals of `from`: columns in both keep this correlation, and others are new. */
void parni_particles_carry(const parni_problem *problem, const parni_fit *from, parni_fit *to,
                           double correlation, parni_random *random);

/* The same for one particle and a posterior that is nearly normal, where a draw with heavy tails
 * would often be rejected. The step is one of T(u) instead, and reversible for its being standard
 * normal. That gives u the density p(u) exp(l(u)), with
 *
 *     l(u) = sum(u^2 / 2 - T(u)^2 / 2 + log T'(u)),
 *
 * so the log of the Hastings ratio, which this returns, is l(from) - l(to). */
double parni_particle_propose(const parni_problem *problem, const parni_fit *from, parni_fit *to,
                              double correlation, parni_random *random);

/* A particle's coefficients. Returns -log q, up to a constant that the prior cancels. */
double parni_particle_place(const parni_problem *problem, const parni_fit *fit, size_t particle,
                            double *out);

/* The inverse: sets a particle's normals so that it has these coefficients. */
void parni_particle_locate(const parni_problem *problem, parni_fit *fit, size_t particle,
                           const double *coefficients);

/* After they were weighed: the log-likelihood at a particle, whose coefficients go to `out`. */
double parni_particle_likelihood(const parni_problem *problem, const parni_fit *fit,
                                 size_t particle, double *out);

/* Finds the normal approximation. False if there is none. */
bool parni_particles_centre(parni_evaluator *evaluator, parni_fit *fit);

/* The log of the mean weight, for a fit with its approximation and its normals. */
double parni_particles_weigh(parni_evaluator *evaluator, parni_fit *fit);

#endif
