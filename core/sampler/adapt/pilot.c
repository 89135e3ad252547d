#include "pilot.h"

#include <math.h>

#include "../../evidence/row_evidence.h"
#include "../../evidence/sketch_check.h"
#include "../../evidence/sketched_quadratic.h"
#include "../../kernels/matrix.h"
#include "../../marginal/marginals.h"
#include "../../marginal/newton.h"
#include "../targets/surrogate.h"

enum { MOST_SKETCHES = 4, LARGEST_MODEL = 100 };
/* On standardised columns this shrinks no effect that many rows can show. */
static const double slab_variance = 0.1;
/* The sketch's own errors can fake a gain of about this over m, as a share of all gains so far. */
static const double faked_gain = 40;
/* A model that gains less over the centre's is within a few standard errors of it. */
static const double negligible_gain = 3;
/* The sketch would misjudge the removal of a skewed column from the centre, so it takes one only
 * if no probable model lacks it. */
static const double certain_gain = 8;
static const double near_mode = 0.01;

typedef struct pilot {
    parni_problem *problem;
    parni_evaluator evaluator;
    parni_surrogate surrogate;
    parni_model model;
    parni_fit fit;
} pilot;

/* In the units of z. */
static double typical_variance(const pilot *own)
{
    const parni_fit *fit = &own->fit;
    size_t count = fit->count - fit->base;
    if (!own->problem->prior.samples_slab || count == 0)
        return 1 / fit->slab_precision;
    return parni_small_dot(fit->mode + fit->base, fit->mode + fit->base, count) / (double)count;
}

static parni_status centre_on_model(pilot *own, const parni_interrupt *interrupt)
{
    parni_problem *problem = own->problem;
    parni_evaluator *evaluator = &own->evaluator;
    parni_rows *rows = evaluator->access.rows;
    parni_fit *fit = &own->fit;
    parni_shape_climb(evaluator, &own->model, fit, 0.5 / sqrt(parni_problem_cases(problem)));
    parni_fit_lay_out(fit, problem, &own->model);
    bool afresh = problem->sketch->epoch == 0;
    double value = problem->family->conjugate ? parni_evaluator_fit(evaluator, PARNI_AVERAGED, fit)
                   : afresh                   ? parni_newton_fit_afresh(evaluator, fit)
                                              : parni_newton_fit(evaluator, fit, near_mode);
    if (parni_work_is_abandoned(&evaluator->work))
        return PARNI_INTERRUPTED;
    if (!isfinite(value))
        return PARNI_NUMERICAL;
    const double *z = parni_evaluator_predict(evaluator, fit, fit->mode);
    parni_sketch_centre centre = {
        .columns = fit->columns,
        .coefficients = fit->mode,
        .count = fit->count,
        .terms = fit->terms,
        .variance = typical_variance(own),
        .value = problem->family->expand(&problem->response, fit->terms.shape, z, true,
                                         &rows->expansion),
    };
    parni_status status =
        parni_count_sketch_centre(problem->sketch, problem, &centre, &rows->expansion, interrupt);
    parni_sketched_quadratic_follow(evaluator->access.quadratics[PARNI_SKETCHED]);
    parni_evaluator_use_sketch(evaluator, true);
    return status;
}

/* Returns what the additions gain in the log posterior. */
static double select_forward(pilot *own)
{
    const parni_problem *problem = own->problem;
    parni_surrogate *surrogate = &own->surrogate;
    const parni_model *model = &surrogate->now.model;
    parni_surrogate_begin(surrogate, &parni_sketched_surrogate, &own->model);
    while (model->size < LARGEST_MODEL) {
        parni_ranked best = {surrogate->gain * faked_gain / (double)problem->sketch->buckets,
                             SIZE_MAX};
        for (size_t j = 0; j < problem->layout.candidates; j++) {
            parni_change flip = parni_flip(model, j);
            double gain = flip.added ? parni_surrogate_try(surrogate, &flip) : -INFINITY;
            bool is_skewed = problem->sketch->is_skewed[parni_layout_first(&problem->layout, j)];
            best = gain > best.score && (!is_skewed || gain > certain_gain)
                       ? (parni_ranked){gain, j}
                       : best;
        }
        if (best.index == SIZE_MAX || parni_work_is_abandoned(&own->evaluator.work))
            break;
        parni_change flip = parni_flip(model, best.index);
        if (!isfinite(parni_surrogate_try(surrogate, &flip)))
            break;
        parni_surrogate_accept(surrogate);
    }
    parni_model_copy(&own->model, model);
    return surrogate->gain;
}

static parni_status search(pilot *own, const parni_interrupt *interrupt)
{
    const parni_problem *problem = own->problem;
    own->evaluator.work.interrupt = interrupt;
    own->model.shape = 1;
    own->model.slab_variance =
        problem->prior.samples_slab ? slab_variance : problem->settings.prior.slab_variance;
    for (size_t sketches = 1;; sketches++) {
        parni_status status = centre_on_model(own, interrupt);
        if (status != PARNI_OK || sketches == MOST_SKETCHES ||
            select_forward(own) < negligible_gain)
            return parni_work_is_abandoned(&own->evaluator.work) ? PARNI_INTERRUPTED : status;
    }
}

parni_status parni_pilot_run(parni_problem *problem, const parni_interrupt *interrupt)
{
    parni_arena arena = {0};
    pilot own = {.problem = problem};
    parni_evaluator_init(&own.evaluator, problem, 0, &arena);
    parni_surrogate_init(&own.surrogate, &own.evaluator, &arena);
    parni_model_init(&own.model, problem->prior.max_size, &arena);
    parni_fit_init(&own.fit, problem, &arena);
    parni_status status = arena.failed ? PARNI_NO_MEMORY : search(&own, interrupt);
    if (status == PARNI_NUMERICAL ||
        (status == PARNI_OK &&
         parni_sketch_overrates_information(problem->sketch, own.evaluator.access.rows))) {
        problem->sketch->epoch = 0;
        status = parni_work_is_abandoned(&own.evaluator.work) ? PARNI_INTERRUPTED : PARNI_OK;
    }
    if (status == PARNI_OK)
        status = parni_row_source_finish(problem, &own.evaluator.access.rows->expansion);
    parni_arena_free(&arena);
    return status;
}
