/* The draws of a problem, seen through its quadratic: exact for the Gaussian family, and otherwise
 * expanded where all rows have one linear predictor. No source of evidence needs rows for it. */
#ifndef PARNI_CORE_DRAW_FIT_H
#define PARNI_CORE_DRAW_FIT_H

#include "../marginal/quadratic.h"
#include "draws.h"

/* Errors come from this many runs of consecutive draws. */
enum { PARNI_DRAW_BATCHES = 32 };

typedef struct parni_draw_fit {
    const parni_problem *problem;
    parni_work work;
    parni_access access;
    parni_quadratic *quadratic;
    parni_fit fit;
} parni_draw_fit;

/* As parni_draws_pool, for a problem. */
parni_status parni_draws_of_problem(parni_draws *draws, const parni_problem *problem,
                                    parni_records records, size_t most, parni_arena *arena);

/* A coefficient on the scale of its prior. */
static inline double parni_draw_coefficient(const parni_problem *problem, const parni_draw *draw,
                                            size_t place)
{
    double scale = problem->layout.scaling[problem->layout.base + draw->columns[place]].scale;
    return scale > 0 ? draw->coefficients[place] / (scale * problem->response.spread) : 0;
}

/* It must not move afterwards. False if memory ran out. */
bool parni_draw_fit_init(parni_draw_fit *state, const parni_problem *problem, double shape,
                         parni_arena *arena);

/* Fits the base and the draw's columns at this g, and returns as parni_quadratic_fit does. */
double parni_draw_fit_run(parni_draw_fit *state, const parni_draw *draw, double slab_variance);

#endif
