/* The default sampler's start and adaptation; auto_iteration.c has its steps. No constant here can
 * change the target, and the cost in the benchmarks is flat around each. */
#include <math.h>

#include "../../evidence/count_sketch.h"
#include "../../marginal/marginals.h"
#include "auto_iteration.h"
#include "start.h"

/* Of the log-likelihood. Such noise biases log odds by about half its square. */
static const double negligible_rounding = 0.01;
/* Behind A and D: the warm start's share, a floor that adds this many candidates to a
 * neighbourhood, and the least chance that a certain variable is in it. */
static const double warm_share = 0.6, floor_candidates = 1, least_removal = 0.05;
/* Above this variance of the log weights, Newton steps to this decrement centre the particles. */
static const double largest_weight_variance = 3, newton_tolerance = 2;
/* A chain gives up the count sketch if fewer of the ends of its walks are accepted. */
static const double least_sketched_acceptance = 0.45;
/* Or if its z scores have a larger error. That could hold the chain in one model, where every end
 * is accepted. */
static const double largest_sketch_error = 0.4;
/* A further model for the warm start waits for this multiple of its own work, plus half more for
 * each one that it has. */
static const double warm_start_patience = 12;

static void follow_estimates(parni_auto_state *own)
{
    parni_clusters_rebuild(&own->clusters, own->informed.estimates);
    if (own->joint != NULL)
        parni_adjustment_rebuild(&own->joint->adjustment, own->informed.estimates, own->ridge);
}

static void estimate(parni_auto_state *own, parni_run *run)
{
    const parni_state *current = &run->posterior.current;
    size_t candidates = run->problem->layout.candidates;
    double lowest = fmin(floor_candidates / (double)candidates, least_removal), size = 0;
    own->ridge = current->fit.slab_precision;
    parni_informed_estimate(&own->informed, run, warm_share, lowest, least_removal);
    follow_estimates(own);
    parni_scan_restart(&own->scan, &run->random);
    for (size_t j = 0; run->iteration > 0 && j < candidates; j++)
        size += own->informed.visits[j] / (double)run->iteration;
    own->typical_size = 1 + (run->iteration > 0 ? size : (double)current->model.size);
}

/* Their share of the uncertainty about the candidates. */
static double share_of_factors(const parni_layout *layout, const double *estimates)
{
    double all = 0, factors = 0;
    if (layout->columns == layout->base + layout->candidates)
        return 0;
    for (size_t j = 0; j < layout->candidates; j++) {
        double variance = estimates[j] * (1 - estimates[j]);
        all += variance;
        factors += parni_layout_width(layout, j) > 1 ? variance : 0;
    }
    return factors / all;
}

static void choose_walks(parni_auto_state *own, parni_run *run)
{
    const parni_problem *problem = run->problem;
    double multiplier = run->posterior.current.fit.terms.multiplier;
    bool joint = own->joint != NULL && parni_single_resolves(&problem->response, multiplier);
    bool has_factors = share_of_factors(&problem->layout, own->informed.estimates) > 0;
    own->counts_sweeps = parni_single_error(&problem->response, multiplier) < negligible_rounding;
    bool second = problem->informed == NULL
                      ? !joint || has_factors
                      : problem->informed != parni_marginal_nearest(problem->marginal);
    parni_mixture_init(&own->mixture, run->evaluator.uses_sketch, second, joint);
}

/* Rare variants can make the likelihood far from any quadratic, however many rows there are, and
 * hundreds of signals put the probable models far from any one centre. */
static bool leaves_sketch(parni_auto_state *own)
{
    const parni_component *walks = &own->mixture.of[PARNI_WALK_SKETCHED];
    parni_centring *centring = &own->informed.centring;
    double least = least_sketched_acceptance * walks->iterations - sqrt(walks->iterations) / 2;
    return (walks->accepted < least ||
            parni_centring_sketch_error(centring) > largest_sketch_error) &&
           parni_centring_leave_sketch(centring, newton_tolerance);
}

static void end_epoch(parni_auto_state *own, parni_run *run)
{
    bool close = own->weight_variance < largest_weight_variance * own->weight_variance_count;
    if (!run->evaluator.uses_sketch)
        parni_centring_apply(&own->informed.centring, close ? -1 : newton_tolerance);
    bool left = run->evaluator.uses_sketch && leaves_sketch(own);
    estimate(own, run);
    if (left)
        choose_walks(own, run);
    else
        parni_mixture_review(&own->mixture,
                             share_of_factors(&run->problem->layout, own->informed.estimates));
    own->weight_variance /= 2;
    own->weight_variance_count /= 2;
}

static void adapt(void *state, parni_run *run)
{
    parni_auto_state *own = state;
    parni_centring *centring = &own->informed.centring;
    parni_warm_start *warm = &own->informed.warm_start;
    if (!parni_epochs_sample_is_due(&centring->epochs, run->iteration))
        return;
    double waited = run->evaluator.work.done - warm->done_at;
    if (parni_warm_start_is_due(warm, run->iteration) ||
        waited > warm->work * (warm_start_patience + warm->count / 2))
        parni_warm_start_add(warm, parni_marginal_cheapest(&run->evaluator),
                             &run->posterior.current.model, true);
    if (parni_run_is_abandoned(run))
        return;
    if (run->problem->marginal->has_particles && !run->evaluator.uses_sketch) {
        own->weight_variance += parni_centring_weight_variance(centring);
        own->weight_variance_count++;
    }
    if (parni_centring_sample(centring, run->iteration))
        end_epoch(own, run);
}

static void init(void *state, parni_run *run, parni_arena *arena)
{
    parni_auto_state *own = state;
    const parni_problem *problem = run->problem;
    parni_informed_init(&own->informed, run, arena);
    own->informed.surrogate.estimates = own->informed.estimates;
    parni_clusters_init(&own->clusters, problem, arena);
    parni_scan_init(&own->scan, &own->informed.neighbourhood, arena);
    own->moves = parni_tunings_first(problem);
    own->hyperparameters = parni_hyperparameters_first(problem);
    if (problem->informed != NULL || !parni_joint_is_possible(&run->evaluator))
        return;
    run->visits.variables = PARNI_TAKE(
        arena, uint32_t, parni_sweep_moves() * PARNI_MOST_SWEEPS * problem->prior.max_size);
    own->joint = PARNI_TAKE(arena, parni_joint, 1);
    if (own->joint != NULL)
        parni_joint_init(own->joint, &run->evaluator, arena);
}

static parni_status start(void *state, parni_run *run)
{
    parni_auto_state *own = state;
    const parni_problem *problem = run->problem;
    if (problem->sketch != NULL)
        parni_evaluator_use_sketch(&run->evaluator, problem->sketch->epoch > 0);
    parni_status status = parni_start_by_selection(run, &own->informed.warm_start);
    if (status != PARNI_OK)
        return status;
    estimate(own, run);
    choose_walks(own, run);
    return PARNI_OK;
}

static void report(const void *state, const parni_run *run, parni_report *report)
{
    const parni_auto_state *own = state;
    const parni_mixture *mixture = &own->mixture;
    parni_walk_kind cheapest =
        run->evaluator.uses_sketch ? PARNI_WALK_SKETCHED : PARNI_WALK_QUADRATIC;
    parni_report_add(report, "sweeps", parni_mixture_length(mixture, cheapest));
    if (run->evaluator.uses_sketch)
        parni_report_add(report, "sketched_share", mixture->of[PARNI_WALK_SKETCHED].share);
    if (run->problem->informed == NULL) {
        parni_report_add(report, "quadratic_share", mixture->of[PARNI_WALK_QUADRATIC].share);
        parni_report_add(report, "adaptive_ala_share", mixture->of[PARNI_WALK_ADAPTIVE].share);
        parni_report_add(report, "joint_share", mixture->of[PARNI_WALK_JOINT].share);
    }
    if (mixture->of[PARNI_WALK_JOINT].share > 0)
        parni_report_add(report, "joint_sweeps", parni_mixture_length(mixture, PARNI_WALK_JOINT));
    parni_report_add(report, "warm_starts", own->informed.warm_start.count);
    parni_report_add(report, "clusters", (double)own->clusters.count);
    parni_informed_report(&own->informed, run, parni_tunings_flips(&own->moves), report);
    parni_tunings_report(&own->moves, report);
    parni_hyperparameters_report(&own->hyperparameters, report);
}

static void archive(void *state, parni_run *run, parni_archive *archive)
{
    parni_auto_state *own = state;
    parni_informed_archive(&own->informed, run, archive);
    parni_scan_archive(&own->scan, archive);
    parni_mixture_archive(&own->mixture, archive);
    parni_tunings_archive(&own->moves, archive);
    parni_hyperparameters_archive(&own->hyperparameters, archive);
    if (!parni_archive_open(archive, "auto", 1))
        return;
    PARNI_ARCHIVE(archive, own->typical_size);
    parni_archive_flag(archive, &own->counts_sweeps);
    PARNI_ARCHIVE(archive, own->ridge);
    PARNI_ARCHIVE(archive, own->weight_variance);
    PARNI_ARCHIVE(archive, own->weight_variance_count);
    parni_archive_require(archive,
                          own->typical_size >= 1 &&
                              own->typical_size <= (double)run->problem->prior.max_size + 2 &&
                              (own->joint != NULL || own->mixture.of[PARNI_WALK_JOINT].share == 0));
    if (parni_archive_close(archive))
        follow_estimates(own);
}

const parni_method parni_auto = {
    .name = "auto",
    .informed = true,
    .needs_correlations = true,
    .takes_sketch = true,
    .tail_weight = 0.2,
    .particles = 1,
    .correlation = 0.99,
    .burn_in = 500,
    .state_size = sizeof(parni_auto_state),
    .init = init,
    .start = start,
    .adapt = adapt,
    .iterate = parni_auto_iterate,
    .report = report,
    .archive = archive,
};
