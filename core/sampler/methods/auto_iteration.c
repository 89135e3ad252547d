/* An iteration of the default sampler is a surrogate transition (Liu 2001): a walk of many cheap
 * moves that is reversible for a distribution near the posterior, and then one Metropolis-Hastings
 * step that corrects for the difference. docs/methods.md derives both kinds. */
#include "auto_iteration.h"

#include <math.h>
#include <string.h>

#include "../../marginal/marginals.h"
#include "../targets/reversible_jump.h"

/* Walks are kept to this many sweeps in the burn-in, and gain one in this many iterations after it.
 * An easy problem can then converge before they are long. */
static const double first_sweeps = 2, iterations_a_sweep = 64;
/* How often the particles are renewed after a surrogate walk. With a count sketch the walk's own
 * end does that too. */
static const double refresh_rate = 0.3, sketched_refresh_rate = 0.04;
/* A walk on the sketch has this many times the usual swaps. Their products are cached, unlike those
 * of the improbable candidates that a sweep tries. */
static const double sketched_swaps = 2.5;
static const double shape_acceptance = 0.44;

enum { FIRST_CORRECTED = 65, LAST_CORRECTED = 40 };

typedef struct iteration {
    parni_auto_state *own;
    parni_run *run;
    parni_walk walk;
    parni_model *last; /* where the distance was last measured */
    parni_walk_statistics statistics;
    parni_tunings counted;
} iteration;

parni_walk parni_auto_walk(parni_auto_state *own, parni_run *run, parni_target target,
                           double length)
{
    return (parni_walk){
        .problem = run->problem,
        .random = &run->random,
        .work = &run->evaluator.work,
        .target = target,
        .neighbourhood = &own->informed.neighbourhood,
        .scan = &own->scan,
        .clusters = &own->clusters,
        .length = length,
        .typical_size =
            own->typical_size *
            (run->evaluator.uses_sketch && !target.passes_over_rows ? sketched_swaps : 1),
    };
}

/* The change of size counts too, since the size is usually what mixes slowest. */
static void measure_distance(iteration *now)
{
    const parni_model *model = now->walk.target.model;
    double growth = (double)model->size - (double)now->last->size;
    now->statistics.distance +=
        (double)parni_model_distance(now->last, model) + growth * growth / 2;
    parni_model_copy(now->last, model);
}

/* False if the walk was abandoned. */
static bool run_walk(iteration *now, parni_target target, void (*after_sweep)(void *context))
{
    parni_run *run = now->run;
    double before = run->evaluator.work.done;
    now->walk = parni_auto_walk(now->own, run, target, now->statistics.length);
    now->last = &run->posterior.proposed.model;
    parni_model_copy(now->last, target.model);
    now->counted = parni_walk_run(&now->walk, &now->own->moves, after_sweep, now);
    measure_distance(now);
    now->statistics.walk_work = run->evaluator.work.done - before;
    return !parni_run_is_abandoned(run);
}

/* With a count sketch nearly all the work is in the correction, which the middle of the burn-in can
 * do without. Its first iterations show whether the sketch is close, and its last ones take the
 * chain from the surrogate posterior to the exact one. */
static bool is_uncorrected(const parni_run *run, uint64_t done)
{
    return run->evaluator.uses_sketch && done >= FIRST_CORRECTED &&
           done + LAST_CORRECTED < (uint64_t)run->problem->settings.burn_in;
}

static void walk_uncorrected(iteration *now)
{
    parni_run *run = now->run;
    parni_surrogate *surrogate = &now->own->informed.surrogate;
    parni_surrogate_begin(surrogate, &parni_sketched_surrogate, &run->posterior.current.model);
    if (!run_walk(now, parni_surrogate_target(surrogate), NULL))
        return;
    parni_posterior_assume(&run->posterior, &surrogate->now.model);
    if (!is_uncorrected(run, run->iteration + 1))
        parni_posterior_evaluate(&run->posterior, &run->posterior.current);
    parni_tunings_learn(&now->own->moves, &now->counted);
    parni_informed_count(&now->own->informed, run, ceil(now->statistics.length));
}

/* A walk from x to y that is reversible for the surrogate posterior Q proposes y with a density
 * that is Q(y) / Q(x) times that of the reverse. So y is accepted with probability
 *
 *     min(1, P(y) Q(x) / (P(x) Q(y))). */
static bool walk_on_surrogate(iteration *now, const parni_marginal *marginal)
{
    parni_posterior *posterior = &now->run->posterior;
    parni_surrogate *surrogate = &now->own->informed.surrogate;
    parni_surrogate_begin(surrogate, marginal, &posterior->current.model);
    if (!run_walk(now, parni_surrogate_target(surrogate), NULL))
        return false;
    now->statistics.acceptance = 1;
    bool sketched = posterior->evaluator->uses_sketch;
    if (sketched && posterior->problem->family->conjugate)
        parni_work_add(now->walk.work, &parni_costs.streamed_products, surrogate->now.model.size);
    /* With a sketch the step is worth its cost for the new coefficients alone. */
    if (sketched || !parni_model_equal(&surrogate->now.model, &posterior->current.model)) {
        parni_model_copy(&posterior->proposed.model, &surrogate->now.model);
        now->statistics.acceptance = parni_posterior_decide(posterior, -surrogate->gain);
    }
    parni_tuning_count(&posterior->proposals, now->statistics.acceptance);
    if (!posterior->problem->marginal->has_particles ||
        parni_random_uniform(posterior->random) < (sketched ? sketched_refresh_rate : refresh_rate))
        parni_posterior_refresh(posterior);
    return true;
}

static void add_visit(parni_visits *visits, const parni_model *model)
{
    memcpy(visits->variables + visits->total_size, model->variables,
           model->size * sizeof *model->variables);
    visits->total_size += model->size;
    visits->count++;
}

static void after_joint_sweep(void *context)
{
    iteration *now = context;
    if (now->own->counts_sweeps)
        add_visit(&now->run->visits, now->walk.target.model);
    measure_distance(now);
}

/* The chain stays where the walk began, and the scan runs the other way from now on, as a rejection
 * requires in a lifted chain. */
static void reject_joint_walk(iteration *now)
{
    parni_visits *visits = &now->run->visits;
    size_t count = visits->count;
    visits->count = visits->total_size = 0;
    while (visits->count < count)
        add_visit(visits, &now->run->posterior.current.model);
    parni_scan_undo(&now->own->scan);
    if (now->own->joint->can_move)
        parni_scan_reverse(&now->own->scan);
}

/* A particle chosen by weight is a draw of the coefficients, which makes the state a draw of the
 * joint posterior. The walk from x to y is reversible for that (up to the direction of the scan)
 * with the likelihood L in single precision. With L* the likelihood in double precision, y is
 * accepted with probability
 *
 *     min(1, L*(y) L(x) / (L*(x) L(y))),
 *
 * and its coefficients become a particle again. */
static bool walk_jointly(iteration *now)
{
    parni_posterior *posterior = &now->run->posterior;
    parni_joint *joint = now->own->joint;
    parni_scan_mark(&now->own->scan);
    (void)parni_posterior_draw(posterior);
    parni_joint_begin(joint, &posterior->current.model, posterior->coefficients, posterior->random);
    if (!run_walk(now, parni_joint_target(joint), after_joint_sweep)) {
        parni_scan_undo(&now->own->scan);
        return false;
    }
    bool accepted = parni_random_accepts(posterior->random, parni_joint_end(joint, posterior));
    if (accepted)
        parni_posterior_accept(posterior);
    else
        reject_joint_walk(now);
    now->statistics.acceptance = accepted;
    /* With shifts, only this changes the sum of the fitted means. */
    parni_posterior_refresh(posterior);
    return true;
}

static const parni_marginal *surrogate_for(const parni_problem *problem, parni_walk_kind kind)
{
    bool chooses = problem->informed == NULL;
    if (kind == PARNI_WALK_SKETCHED)
        return &parni_sketched_surrogate;
    if (kind == PARNI_WALK_QUADRATIC)
        return chooses ? &parni_quadratic_surrogate : problem->informed;
    return chooses ? &parni_adaptive_ala : parni_marginal_nearest(problem->marginal);
}

static double walk_length(const parni_auto_state *own, const parni_run *run, parni_walk_kind kind)
{
    double sampled = (double)run->iteration - (double)run->problem->settings.burn_in;
    if (is_uncorrected(run, run->iteration))
        return first_sweeps;
    if (kind == PARNI_WALK_SKETCHED)
        return parni_mixture_length(&own->mixture, kind);
    return fmin(parni_mixture_length(&own->mixture, kind),
                first_sweeps + fmax(sampled, 0) / iterations_a_sweep);
}

void parni_auto_iterate(void *state, parni_run *run)
{
    parni_auto_state *own = state;
    const parni_problem *problem = run->problem;
    parni_walk_kind kind = parni_mixture_choose(&own->mixture, &run->random);
    double before = run->evaluator.work.done;
    iteration now = {.own = own, .run = run, .statistics.length = walk_length(own, run, kind)};
    run->visits.count = run->visits.total_size = 0;
    if (is_uncorrected(run, run->iteration)) {
        walk_uncorrected(&now);
        return;
    }
    if (!(kind == PARNI_WALK_JOINT ? walk_jointly(&now)
                                   : walk_on_surrogate(&now, surrogate_for(problem, kind))))
        return;
    if (problem->prior.samples_shape && !parni_shape_factors_out(problem->family))
        parni_shape_update(&own->hyperparameters, &run->posterior, shape_acceptance);
    now.statistics.work = run->evaluator.work.done - before;
    parni_mixture_learn(&own->mixture, kind, now.statistics);
    parni_tunings_learn(&own->moves, &now.counted);
    parni_informed_count(&own->informed, run, ceil(now.statistics.length));
}
