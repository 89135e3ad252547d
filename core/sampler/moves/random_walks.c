/* Random-walk Metropolis on log g, and on the log shape. The step is symmetric and the prior is
 * that of the logarithm, so H = 1. */
#include <math.h>

#include "move.h"

static void step_slab(parni_walk *walk, parni_tuning *tuning)
{
    parni_change change = {.log_slab_step = parni_tuning_step(tuning, walk->random)};
    parni_tuning_count(tuning, parni_walk_step(walk, &change, 0));
}

static void step_shape(parni_walk *walk, parni_tuning *tuning)
{
    parni_change change = {.log_shape_step = parni_tuning_step(tuning, walk->random)};
    parni_tuning_count(tuning, parni_walk_step(walk, &change, 0));
}

/* Each needs a whole new fit, so a long walk has fewer in proportion. */
static double rate(const parni_walk *walk)
{
    return 0.5 * fmin(walk->length, sqrt(walk->length));
}

static double first_slab_step(const parni_problem *problem)
{
    (void)problem;
    return 1;
}

static double first_shape_step(const parni_problem *problem)
{
    return 3 / sqrt(parni_problem_cases(problem));
}

const parni_move parni_slab_walk = {
    .name = "slab",
    .needs = PARNI_NEEDS_ANY_CHANGE | PARNI_NEEDS_SLAB,
    .rate = rate,
    .step = step_slab,
    .first_step = first_slab_step,
    .rate_reading = "slab_acceptance_rate",
    .step_reading = "slab_step",
};

const parni_move parni_shape_walk = {
    .name = "shape",
    .needs = PARNI_NEEDS_ANY_CHANGE | PARNI_NEEDS_SHAPE,
    .rate = rate,
    .step = step_shape,
    .first_step = first_shape_step,
    .rate_reading = "shape_acceptance_rate",
    .step_reading = "shape_step",
};
