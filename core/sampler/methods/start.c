#include "start.h"

#include <math.h>
#include <string.h>

#include "../../evidence/count_sketch.h"
#include "../../marginal/augmentation.h"
#include "../../marginal/marginals.h"
#include "../../marginal/newton.h"

enum { SHORTLIST = 48, MOST_PASSES = 5, LARGEST_START = 100 };
/* A Newton decrement at which the particles' centre is as good as the mode. */
static const double near_mode = 0.01;

bool parni_start_centre(parni_run *run, const parni_model *model, parni_fit *fit, bool afresh)
{
    parni_evaluator *evaluator = &run->evaluator;
    parni_fit_lay_out(fit, run->problem, model);
    if (run->problem->family->conjugate || evaluator->uses_sketch)
        return isfinite(evaluator->access.quadratics[PARNI_AVERAGED]->constant);
    double value = afresh ? parni_newton_fit_afresh(evaluator, fit)
                          : parni_newton_fit(evaluator, fit, near_mode);
    return isfinite(value) && parni_evaluator_centre(evaluator, PARNI_AVERAGED, fit);
}

static bool centre_on_model(parni_run *run, bool afresh)
{
    parni_state *current = &run->posterior.current;
    return parni_start_centre(run, &current->model, &current->fit, afresh);
}

static void climb_shape(parni_run *run)
{
    parni_model *model = &run->posterior.current.model;
    if (run->evaluator.uses_sketch)
        model->shape = run->problem->sketch->centre.terms.shape;
    else
        parni_shape_climb(&run->evaluator, model, &run->posterior.proposed.fit,
                          0.5 / sqrt(parni_problem_cases(run->problem)));
}

bool parni_start_empty(parni_run *run)
{
    parni_model *model = &run->posterior.current.model;
    /* An abandoned start may have adapted it. */
    run->posterior.particles = (parni_tuning){0};
    run->evaluator.tolerance = run->evaluator.uses_sketch ? -1 : near_mode;
    model->size = 0;
    model->shape = 1;
    model->slab_variance = run->problem->prior.samples_slab
                               ? exp(-3 * parni_random_uniform(&run->random))
                               : run->problem->settings.prior.slab_variance;
    climb_shape(run);
    return centre_on_model(run, true);
}

/* Draws the auxiliary variables and evaluates the first state. */
static parni_status evaluate_first(parni_run *run)
{
    const parni_problem *problem = run->problem;
    parni_state *current = &run->posterior.current;
    parni_fit *fit = &current->fit;
    parni_fit_lay_out(fit, problem, &current->model);
    if (problem->marginal->point == PARNI_AUGMENTED)
        parni_augmentation_draw(&run->evaluator, NULL, &run->random);
    /* At the mode, since a particle in a tail can have no weight at all. */
    if (problem->marginal->has_particles)
        memset(fit->normals, 0,
               fit->count * (size_t)problem->settings.sampler.particles * sizeof(double));
    parni_posterior_evaluate(&run->posterior, current);
    if (!isfinite(current->log_marginal))
        return PARNI_NUMERICAL;
    parni_posterior_refresh(&run->posterior);
    return PARNI_OK;
}

static size_t largest_start(const parni_problem *problem)
{
    return parni_min_size(parni_min_size(problem->prior.max_size, LARGEST_START),
                          1 + problem->observations / 4);
}

static void draw_from_prior(parni_run *run)
{
    const parni_problem *problem = run->problem;
    parni_model *model = &run->posterior.current.model;
    double log_weights[LARGEST_START + 1], log_models = 0;
    size_t largest = largest_start(problem), candidates = problem->layout.candidates;
    for (size_t size = 0; size <= largest; size++) {
        log_weights[size] = problem->prior.by_size[size] + log_models;
        log_models += log((double)(candidates - size) / (double)(size + 1));
    }
    size_t size = parni_random_choice(&run->random, log_weights, largest + 1);
    while (model->size < size) {
        parni_change flip = parni_flip(model, parni_random_below(&run->random, candidates));
        if (flip.added)
            parni_model_change(model, &flip);
    }
}

parni_status parni_start_from_prior(parni_run *run)
{
    if (!parni_start_empty(run))
        return PARNI_NUMERICAL;
    draw_from_prior(run);
    return evaluate_first(run);
}

/* Adds a candidate of the shortlist that raises the posterior. Gumbel noise in proportion to the
 * best gain lets any good proxy of a signal win, however strong the signal is. */
static bool add_one(parni_run *run, parni_surrogate *surrogate, const parni_ranked *shortlist,
                    size_t count)
{
    parni_model *model = &run->posterior.current.model;
    double gains[SHORTLIST], best = 0;
    parni_surrogate_begin(surrogate, parni_marginal_cheapest(&run->evaluator), model);
    for (size_t i = 0; i < count; i++) {
        parni_change flip = parni_flip(model, shortlist[i].index);
        gains[i] = flip.added ? parni_surrogate_try(surrogate, &flip) : -INFINITY;
        best = fmax(best, gains[i]);
    }
    if (best == 0)
        return false;
    for (size_t i = 0; i < count; i++)
        gains[i] = gains[i] > 0 ? gains[i] / (1 + best / 5) : -INFINITY;
    size_t chosen = shortlist[parni_random_choice(&run->random, gains, count)].index;
    parni_change flip = parni_flip(model, chosen);
    parni_model_change(model, &flip);
    if (centre_on_model(run, false))
        return true;
    flip = parni_flip(model, chosen);
    parni_model_change(model, &flip);
    (void)centre_on_model(run, true);
    return false;
}

static size_t add_some(parni_run *run, parni_warm_start *warm)
{
    const parni_model *model = &run->posterior.current.model;
    parni_ranked shortlist[SHORTLIST];
    size_t count = 0, added = 0;
    for (size_t j = 0; j < run->problem->layout.candidates; j++)
        if (warm->log_odds[j] > -6 && !parni_model_has(model, j))
            count =
                parni_keep_best(shortlist, count, SHORTLIST, (parni_ranked){warm->log_odds[j], j});
    while (model->size < largest_start(run->problem) &&
           add_one(run, warm->surrogate, shortlist, count))
        added++;
    return added;
}

parni_status parni_start_by_selection(parni_run *run, parni_warm_start *warm)
{
    if (!parni_start_empty(run))
        return PARNI_NUMERICAL;
    double pass_work = 0;
    for (size_t passes = 1;; passes++) {
        double before = run->evaluator.work.done;
        parni_warm_start_measure(warm, parni_marginal_cheapest(&run->evaluator),
                                 &run->posterior.current.model, true);
        pass_work = run->evaluator.work.done - before;
        if (parni_run_is_abandoned(run) || passes == MOST_PASSES || add_some(run, warm) == 0)
            break;
        climb_shape(run);
        if (!centre_on_model(run, false))
            return PARNI_NUMERICAL;
    }
    parni_status status = parni_run_is_abandoned(run) ? PARNI_INTERRUPTED : evaluate_first(run);
    status = parni_run_is_abandoned(run) ? PARNI_INTERRUPTED : status;
    if (status == PARNI_OK)
        parni_warm_start_keep(warm, pass_work);
    return status;
}
