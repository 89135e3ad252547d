/* A normal approximation to one model's coefficients, in the units of z (see family.h). */
#ifndef PARNI_CORE_FIT_H
#define PARNI_CORE_FIT_H

#include "../problem.h"

typedef struct parni_fit {
    size_t count;
    size_t stride;
    uint32_t *columns; /* design columns, ascending: the factor depends on their order */
    parni_shape_terms terms;
    size_t base;
    double base_precision, slab_precision;

    double *mode;
    double *factor;  /* U, where the posterior precision is U'U */
    double log_root; /* log det U, less that of the prior precision's root */
    double peak;     /* the log of likelihood times prior kernel at the mode */

    /* Pseudo-marginal only. Particle i has its normals at normals + i * count. */
    double *normals;
    double *log_weights;
} parni_fit;

void parni_fit_init(parni_fit *fit, const parni_problem *problem, parni_arena *arena);

/* Sets the members above `mode`. */
void parni_fit_lay_out(parni_fit *fit, const parni_problem *problem, const parni_model *model);

static inline double parni_fit_precision(const parni_fit *fit, size_t place)
{
    return place < fit->base ? fit->base_precision : fit->slab_precision;
}

/* Minus the log of the prior's kernel. */
double parni_fit_penalty(const parni_fit *fit, const double *coefficients);

/* Given the likelihood's curvature in `factor`, adds the prior's, factors the sum, sets `log_root`
 * and solves for `gradient` in place. Returns gradient' precision^-1 gradient, or NaN. */
double parni_fit_solve(parni_fit *fit, const parni_kernels *kernels, double *gradient);

/* out = mode + scale * U^-1 normals. `out` may be `normals`. */
void parni_fit_place(const parni_fit *fit, const double *normals, double scale, double *out);

#endif
