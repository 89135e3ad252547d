#include "surrogate.h"

#include <math.h>

/* A candidate less probable than this is seldom proposed, and so has no cached products. */
static const double least_cached = 0.01;

static void state_init(parni_surrogate_state *state, const parni_problem *problem,
                       parni_arena *arena)
{
    parni_model_init(&state->model, problem->prior.max_size, arena);
    parni_incremental_init(&state->incremental, problem, arena);
}

void parni_surrogate_init(parni_surrogate *surrogate, parni_evaluator *evaluator,
                          parni_arena *arena)
{
    const parni_problem *problem = evaluator->problem;
    *surrogate = (parni_surrogate){.evaluator = evaluator};
    state_init(&surrogate->now, problem, arena);
    state_init(&surrogate->start, problem, arena);
    parni_model_init(&surrogate->trial, problem->prior.max_size, arena);
    parni_fit_init(&surrogate->fit, problem, arena);
}

static bool is_quadratic(const parni_surrogate *surrogate)
{
    return surrogate->marginal->estimate == NULL;
}

/* Of some of a model's columns. It is 0 unless the estimate is the integral of a quadratic that has
 * an excess. */
static double excess_of(parni_surrogate *surrogate, const uint32_t *columns, size_t count,
                        double precision)
{
    const parni_quadratic *quadratic =
        surrogate->evaluator->access.quadratics[surrogate->marginal->point];
    double sum = 0;
    for (size_t i = 0; is_quadratic(surrogate) && quadratic->excess != NULL && i < count; i++)
        sum += quadratic->excess(quadratic, columns[i], precision);
    return sum;
}

static double evaluate(parni_surrogate *surrogate, const parni_model *model)
{
    parni_fit *fit = &surrogate->fit;
    parni_fit_lay_out(fit, surrogate->evaluator->problem, model);
    surrogate->tried_excess =
        excess_of(surrogate, fit->columns + fit->base, fit->count - fit->base, fit->slab_precision);
    return parni_marginal_estimate(surrogate->marginal, surrogate->evaluator, fit) +
           surrogate->tried_excess;
}

/* Takes the model that was last evaluated. */
static void set_state(parni_surrogate *surrogate, parni_surrogate_state *state,
                      const parni_model *model, double log_marginal)
{
    parni_model_copy(&state->model, model);
    state->log_marginal = log_marginal;
    state->excess = surrogate->tried_excess;
    if (is_quadratic(surrogate) && isfinite(log_marginal))
        parni_incremental_start(&state->incremental, &surrogate->fit);
}

/* The work counted is the same whether or not the start was kept, as it is not after a restore. */
void parni_surrogate_begin(parni_surrogate *surrogate, const parni_marginal *marginal,
                           const parni_model *model)
{
    parni_evaluator *evaluator = surrogate->evaluator;
    parni_surrogate_state *start = &surrogate->start, *now = &surrogate->now;
    uint64_t epoch = parni_marginal_quadratic(marginal, evaluator)->epoch;
    bool known = surrogate->start_marginal == marginal && surrogate->start_epoch == epoch;
    double before = evaluator->work.done;
    surrogate->marginal = marginal;
    if (known && !is_quadratic(surrogate) && parni_model_equal(&now->model, model))
        set_state(surrogate, start, model, now->log_marginal);
    else if (!known || !parni_model_equal(&start->model, model))
        set_state(surrogate, start, model, evaluate(surrogate, model));
    surrogate->start_marginal = marginal;
    surrogate->start_epoch = epoch;
    evaluator->work.done = before;
    parni_work_add(&evaluator->work, &parni_costs.surrogate_begin,
                   evaluator->problem->layout.base + model->size);

    parni_model_copy(&now->model, model);
    now->log_marginal = start->log_marginal;
    now->excess = start->excess;
    if (is_quadratic(surrogate))
        parni_incremental_copy(&now->incremental, &start->incremental);
    surrogate->gain = 0;
}

/* One column out, one in or both: the changes that the incremental fit takes. */
static bool fits_in_place(const parni_surrogate *surrogate, const parni_change *change)
{
    const parni_layout *layout = &surrogate->evaluator->problem->layout;
    if (!is_quadratic(surrogate) || change->removed > 1 || change->added > 1 ||
        change->log_slab_step != 0 || change->log_shape_step != 0)
        return false;
    if (change->removed == 1 && parni_layout_width(layout, change->remove[0]) > 1)
        return false;
    return change->added == 0 || (parni_layout_width(layout, change->add[0]) == 1 &&
                                  parni_incremental_has_room(&surrogate->now.incremental));
}

static double try_in_place(parni_surrogate *surrogate, const parni_change *change)
{
    parni_evaluator *evaluator = surrogate->evaluator;
    const parni_layout *layout = &evaluator->problem->layout;
    parni_incremental *fit = &surrogate->now.incremental;
    parni_work_add(&evaluator->work,
                   change->added ? &parni_costs.surrogate_addition : &parni_costs.surrogate_removal,
                   fit->count);
    if (change->added && surrogate->estimates != NULL &&
        surrogate->estimates[change->add[0]] < least_cached)
        parni_work_add(&evaluator->work,
                       evaluator->uses_sketch ? &parni_costs.sketched_products
                                              : &parni_costs.uncached_products,
                       evaluator->uses_sketch ? surrogate->now.model.size : fit->count);
    uint32_t removed =
        change->removed ? (uint32_t)parni_layout_first(layout, change->remove[0]) : 0;
    uint32_t added = change->added ? (uint32_t)parni_layout_first(layout, change->add[0]) : 0;
    surrogate->tried_excess = surrogate->now.excess +
                              excess_of(surrogate, &added, change->added, fit->slab_precision) -
                              excess_of(surrogate, &removed, change->removed, fit->slab_precision);
    return surrogate->tried_excess +
           parni_incremental_try(fit, parni_marginal_quadratic(surrogate->marginal, evaluator),
                                 change->removed ? removed : PARNI_NO_COLUMN,
                                 change->added ? added : PARNI_NO_COLUMN);
}

double parni_surrogate_try(parni_surrogate *surrogate, const parni_change *change)
{
    parni_evaluator *evaluator = surrogate->evaluator;
    const parni_surrogate_state *now = &surrogate->now;
    double prior = parni_prior_change(&evaluator->problem->prior, &now->model, change);
    /* A model that the surrogate cannot judge is never entered, so it must not be left either. */
    if (!isfinite(prior) || !isfinite(now->log_marginal) ||
        parni_work_poll(&evaluator->work) == PARNI_ABANDON)
        return -INFINITY;
    surrogate->change = *change;
    surrogate->tried_in_place = fits_in_place(surrogate, change);
    if (surrogate->tried_in_place) {
        surrogate->tried_marginal = try_in_place(surrogate, change);
    } else {
        parni_model_copy(&surrogate->trial, &now->model);
        parni_model_change(&surrogate->trial, change);
        surrogate->tried_marginal = evaluate(surrogate, &surrogate->trial);
    }
    surrogate->tried_gain = prior + surrogate->tried_marginal - now->log_marginal;
    return surrogate->tried_gain;
}

void parni_surrogate_accept(parni_surrogate *surrogate)
{
    parni_evaluator *evaluator = surrogate->evaluator;
    parni_surrogate_state *now = &surrogate->now;
    parni_work_add(&evaluator->work,
                   surrogate->tried_in_place ? &parni_costs.inverse_update : &parni_costs.inversion,
                   evaluator->problem->layout.base + now->model.size);
    surrogate->gain += surrogate->tried_gain;
    if (surrogate->tried_in_place) {
        parni_incremental_accept(&now->incremental);
        parni_model_change(&now->model, &surrogate->change);
        now->log_marginal = surrogate->tried_marginal;
        now->excess = surrogate->tried_excess;
    } else {
        set_state(surrogate, now, &surrogate->trial, surrogate->tried_marginal);
    }
}

static bool step(void *state, const parni_change *change, double log_hastings, parni_random *random)
{
    if (!parni_random_accepts(random, parni_surrogate_try(state, change) + log_hastings))
        return false;
    parni_surrogate_accept(state);
    return true;
}

parni_target parni_surrogate_target(parni_surrogate *surrogate)
{
    return (parni_target){
        .model = &surrogate->now.model, .state = surrogate, .step = step, .takes_any_change = true};
}
