/* The default sampler. An iteration is a walk of many cheap moves, in one of three ways.
 *
 * On a guide, which is the quadratic approximation or adaptive ALA, the moves (PARNI sweeps, swaps,
 * regroupings, and steps of g and the shape) are each reversible with respect to the guide's
 * posterior q. Their numbers do not depend on the state and their order is random, so the whole
 * walk is reversible too, and accepting its end with probability min(1, pi(end) q(start) /
 * (pi(start) q(end))) leaves the exact posterior pi in place.
 *
 * In the third way the moves act on the model and its coefficients together, and each is exact. */
#include <math.h>

#include "chain.h"

/* None of these can change the target, and the cost in the benchmarks is flat around them. */
/* Moves that come with each sweep: for each variable of a typical model, and for g and the shape.
 */
static const double guided_swaps = 1, regroupings = 0.1, joint_swaps = 0.3, nudges = 0.1;
static const double hyper_steps = 0.5, hyper_acceptance = 0.44;
/* How often the particles are renewed after a guided walk. */
static const double refresh_rate = 0.3;
/* Behind A and D: the warm start's share, a floor that adds this many candidates to a
 * neighbourhood, and the least chance that a certain variable is in it. */
static const double warm_share = 0.5, floor_candidates = 0.5, least_removal = 0.05;
/* Above this variance of the log weights, Newton steps to this decrement centre the particles. */
static const double largest_mismatch = 3, newton_tolerance = 2;
/* Scans for the warm start wait for this multiple of their own work, plus half more for each one
 * made. */
static const double scan_patience = 4;

static const parni_marginal *guide_of(const parni_chain *chain, parni_way way)
{
    if (chain->problem->informed != NULL)
        return chain->problem->informed;
    return way == PARNI_WAY_QUADRATIC ? &parni_quadratic_guide : &parni_adaptive_ala;
}

/* Draws a coefficient again. */
static bool nudge(parni_chain *chain)
{
    const parni_model *model = &chain->joint.model;
    if (model->size == 0)
        return false;
    uint32_t variable = model->variables[parni_random_below(&chain->random, model->size)];
    parni_change change = {.removed = 1, .remove = {variable}, .added = 1, .add = {variable}};
    return parni_chain_step(chain, &change, 0);
}

static void make_move(parni_chain *chain, parni_move move, double share, parni_counts *counts)
{
    if (move == PARNI_MOVE_FLIP) {
        parni_move_flips(chain, share, counts);
        if (chain->is_joint && chain->problem->prior.samples_slab)
            parni_joint_draw_slab(&chain->joint, &chain->random);
    } else if (move == PARNI_MOVE_SWAP) {
        parni_move_swap(chain, counts);
    } else if (move == PARNI_MOVE_REGROUP) {
        parni_move_regroup(chain, counts);
    } else if (move == PARNI_MOVE_NUDGE) {
        parni_count(counts, nudge(chain));
    } else {
        parni_change change = parni_hyper_change(chain, move);
        parni_count(counts, chain->is_joint
                                ? parni_joint_stretch(&chain->joint, &change, &chain->random)
                                : parni_chain_step(chain, &change, 0));
    }
}

/* `effort` is the number of sweeps, and scales the other moves. */
static void walk(parni_chain *chain, double effort, parni_counts counts[PARNI_MOVES])
{
    const parni_prior_terms *prior = &chain->problem->prior;
    double sweeps = ceil(effort), variables = effort * chain->tuning.mean_size;
    double trades = chain->clusters.count > 0 ? variables : 0;
    double expected[PARNI_MOVES] = {0};
    if (chain->is_joint) {
        expected[PARNI_MOVE_SWAP] = joint_swaps * trades;
        expected[PARNI_MOVE_NUDGE] = nudges * variables;
        expected[PARNI_MOVE_SLAB_STRETCH] = prior->samples_slab * hyper_steps * effort;
        expected[PARNI_MOVE_SHAPE_STRETCH] = prior->samples_shape * hyper_steps * effort;
    } else {
        double hyper = hyper_steps * fmin(effort, sqrt(effort));
        expected[PARNI_MOVE_SWAP] = guided_swaps * trades;
        expected[PARNI_MOVE_REGROUP] = regroupings * trades;
        expected[PARNI_MOVE_SLAB] = prior->samples_slab * hyper;
        expected[PARNI_MOVE_SHAPE] = prior->samples_shape * hyper;
    }
    size_t left[PARNI_MOVES] = {[PARNI_MOVE_FLIP] = (size_t)sweeps}, total = 0;
    for (size_t move = 0; move < PARNI_MOVES; move++) {
        if (expected[move] > 0)
            left[move] = (size_t)(expected[move] + parni_random_uniform(&chain->random));
        total += left[move];
    }
    for (; total > 0; total--) {
        size_t move = 0;
        for (size_t ticket = parni_random_below(&chain->random, total); ticket >= left[move];
             move++)
            ticket -= left[move];
        left[move]--;
        make_move(chain, (parni_move)move, effort / sweeps, &counts[move]);
    }
}

static void learn(parni_chain *chain, const parni_counts counts[PARNI_MOVES])
{
    for (size_t move = 0; move < PARNI_MOVES; move++) {
        if (move < PARNI_MOVE_SLAB) {
            chain->tuning.counts[move].tried += counts[move].tried;
            chain->tuning.counts[move].accepted += counts[move].accepted;
        } else if (counts[move].tried > 0) {
            parni_step_adapt(chain, (parni_move)move, counts[move].accepted / counts[move].tried,
                             hyper_acceptance);
        }
    }
}

/* Makes the end of the walk the current state, or not. Returns the probability that it did. */
static double conclude(parni_chain *chain, parni_counts counts[PARNI_MOVES])
{
    double acceptance = 1;
    if (chain->is_joint) {
        parni_state_tighten(chain);
        return acceptance;
    }
    if (!parni_model_equal(&chain->walk.now.model, &chain->current.model)) {
        parni_model_copy(&chain->proposed.model, &chain->walk.now.model);
        acceptance = parni_state_decide(chain, -chain->walk.gain);
    }
    parni_count(&counts[PARNI_MOVE_MODEL], acceptance);
    return acceptance;
}

static void iterate(parni_chain *chain)
{
    parni_tuning *tuning = &chain->tuning;
    const parni_model *start = &chain->current.model;
    parni_counts counts[PARNI_MOVES] = {{0}};
    parni_way way = parni_ways_choose(&tuning->ways, &chain->random);
    double effort = parni_ways_effort(&tuning->ways, way), before = chain->evaluator.work;
    chain->is_joint = way == PARNI_WAY_JOINT;
    if (chain->is_joint)
        parni_state_loosen(chain);
    else
        parni_walk_begin(&chain->walk, guide_of(chain, way), start);
    double walk_from = chain->evaluator.work;
    walk(chain, effort, counts);
    if (parni_chain_abandoned(chain))
        return;

    /* The change of size counts too, since the size is usually what mixes slowest. */
    const parni_model *end = parni_chain_moving(chain);
    double growth = (double)end->size - (double)start->size;
    parni_outing outing = {.jump = (double)parni_model_distance(end, start) + growth * growth / 2,
                           .walk_work = chain->evaluator.work - walk_from};
    outing.acceptance = conclude(chain, counts);
    if (!chain->problem->marginal->has_particles || chain->is_joint ||
        parni_random_uniform(&chain->random) < refresh_rate)
        parni_state_refresh(chain);
    outing.work = chain->evaluator.work - before;
    parni_ways_learn(&tuning->ways, way, outing);
    tuning->neighbourhoods += ceil(effort);
    learn(chain, counts);
    parni_adaptation_count(chain);
}

static void estimate(parni_chain *chain)
{
    double candidates = (double)chain->problem->design.candidates, size = 0;
    parni_adaptation_estimate(chain, warm_share, fmin(floor_candidates / candidates, least_removal),
                              least_removal);
    for (size_t j = 0; chain->iteration > 0 && j < chain->problem->design.candidates; j++)
        size += chain->adaptation.visits[j] / (double)chain->iteration;
    chain->tuning.mean_size = 1 + (chain->iteration > 0 ? size : (double)chain->current.model.size);
}

static void end_epoch(parni_chain *chain)
{
    parni_tuning *tuning = &chain->tuning;
    bool close = tuning->mismatch < largest_mismatch * tuning->mismatch_count;

    parni_adaptation_recentre(chain, close ? -1 : newton_tolerance);
    estimate(chain);
    parni_ways_review(&tuning->ways);
    tuning->mismatch /= 2;
    tuning->mismatch_count /= 2;
}

static void adapt(parni_chain *chain)
{
    const parni_adaptation *adaptation = &chain->adaptation;
    if (!parni_adaptation_is_due(chain))
        return;
    double since_scan = chain->evaluator.work - adaptation->warm_done_at;
    if (parni_adaptation_wants_scan(chain) ||
        since_scan > adaptation->warm_work * (scan_patience + adaptation->warm_count / 2))
        parni_warm_add(chain, &parni_quadratic_guide, true);
    if (parni_chain_abandoned(chain))
        return;
    if (chain->problem->marginal->has_particles) {
        chain->tuning.mismatch += parni_state_mismatch(chain);
        chain->tuning.mismatch_count++;
    }
    if (parni_adaptation_sample(chain))
        end_epoch(chain);
}

static void allocate(parni_chain *chain)
{
    chain->walk.estimates = chain->adaptation.estimates;
    parni_joint_init(&chain->joint, &chain->evaluator, &chain->arena);
}

static parni_status start(parni_chain *chain)
{
    const parni_problem *problem = chain->problem;
    parni_status status = parni_start_fitted(chain);
    if (status != PARNI_OK)
        return status;
    bool chooses = problem->informed == NULL;
    parni_ways_init(&chain->tuning.ways, chooses, chooses && problem->marginal->has_particles);
    estimate(chain);
    return PARNI_OK;
}

static void report(const parni_chain *chain, parni_report *report)
{
    const parni_ways *ways = &chain->tuning.ways;
    parni_report_add(report, "sweeps", parni_ways_effort(ways, PARNI_WAY_QUADRATIC));
    if (chain->problem->informed == NULL) {
        parni_report_add(report, "quadratic_share", ways->of[PARNI_WAY_QUADRATIC].share);
        parni_report_add(report, "adaptive_ala_share", ways->of[PARNI_WAY_ADAPTIVE].share);
        parni_report_add(report, "joint_share", ways->of[PARNI_WAY_JOINT].share);
    }
    parni_report_add(report, "warm_starts", chain->adaptation.warm_count);
    parni_report_add(report, "clusters", (double)chain->clusters.count);
    parni_state_report(chain, report);
}

const parni_method parni_auto = {
    .name = "auto",
    .informed = true,
    .swaps = true,
    .bend = 0.2,
    .particles = 1,
    .correlation = 0.99,
    .burn_in = 500,
    .allocate = allocate,
    .start = start,
    .adapt = adapt,
    .iterate = iterate,
    .report = report,
    .archive = parni_state_archive,
};
