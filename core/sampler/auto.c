/* The default sampler. An iteration makes many cheap moves on a guide and corrects once.
 *
 * The moves (PARNI sweeps, swaps, regroupings, and steps of g and the shape) are each reversible
 * with respect to the guide's posterior q. Their numbers do not depend on the state and their order
 * is random, so the whole walk is reversible too, and accepting its end with probability
 * min(1, pi(end) q(start) / (pi(start) q(end))) leaves the exact posterior pi in place.
 *
 * The guide is the quadratic approximation or adaptive ALA. Most of the work goes to the one that
 * changes more variables for its work; the other keeps a share, and frees the chain from models
 * that the first misjudges. */
#include <math.h>

#include "../kernels/matrix.h"
#include "chain.h"

#ifndef T
#define T(name, value) (value)
#endif

enum { QUADRATIC, ADAPTIVE, GUIDES };

static const parni_marginal *guide_at(const parni_chain *chain, size_t which)
{
    if (chain->problem->informed != NULL)
        return chain->problem->informed;
    return which == QUADRATIC ? &parni_quadratic_guide : &parni_adaptive_ala;
}

static size_t round_randomly(parni_random *random, double value)
{
    return (size_t)(value + parni_random_uniform(random));
}

static void step_hyper(parni_chain *chain, parni_move move, parni_counts *counts)
{
    parni_change change = parni_hyper_change(chain, move);
    parni_count(counts, parni_walk_step(&chain->walk, &change, 0, &chain->random));
}

/* `effort` is the number of sweeps, and scales the other moves. Returns the neighbourhoods drawn.
 */
static double walk(parni_chain *chain, double effort, parni_counts counts[PARNI_MOVES])
{
    const parni_prior_terms *prior = &chain->problem->prior;
    parni_random *random = &chain->random;
    double trades = chain->clusters.count > 0 ? effort * chain->tuning.mean_size : 0;
    double hyper = T("HYPER", 0.5) * fmin(effort, T("HYPERCAP", 1) * sqrt(effort));
    size_t sweeps = (size_t)ceil(effort), total = 0;
    size_t left[PARNI_MOVES] = {[PARNI_MOVE_FLIP] = sweeps};
    left[PARNI_MOVE_SWAP] = round_randomly(random, T("SWAPS", 1) * trades);
    left[PARNI_MOVE_REGROUP] = round_randomly(random, T("REGROUP", 0.1) * trades);
    left[PARNI_MOVE_SLAB] = prior->samples_slab ? round_randomly(random, hyper) : 0;
    left[PARNI_MOVE_SHAPE] = prior->samples_shape ? round_randomly(random, hyper) : 0;
    for (size_t move = 0; move < PARNI_MOVES; move++)
        total += left[move];
    for (; total > 0; total--) {
        size_t move = 0;
        for (size_t ticket = parni_random_below(random, total); ticket >= left[move]; move++)
            ticket -= left[move];
        left[move]--;
        if (move == PARNI_MOVE_FLIP)
            parni_move_flips(chain, effort / (double)sweeps, &counts[move]);
        else if (move == PARNI_MOVE_SWAP)
            parni_move_swap(chain, &counts[move]);
        else if (move == PARNI_MOVE_REGROUP)
            parni_move_regroup(chain, &counts[move]);
        else
            step_hyper(chain, (parni_move)move, &counts[move]);
    }
    return (double)sweeps;
}

/* Longer walks are accepted less often, and there is little to gain once they cost more than the
 * correction does. */
static void adapt_effort(parni_guide_tuning *guide, double acceptance)
{
    double gain = pow(++guide->uses + 4, -0.6);
    double affordable =
        log(T("BALANCE", 2) * (guide->work - guide->walk_work + 1) / guide->walk_work);
    double step = acceptance - T("TARGET", 0.55);
    if (affordable < 0)
        step = fmin(step, 0) + fmax(affordable, -0.5);
    guide->log_effort =
        parni_clamp(guide->log_effort + gain * step, log(0.05), log(T("MAXEFFORT", 16)));
}

static void learn(parni_chain *chain, const parni_counts counts[PARNI_MOVES])
{
    for (size_t move = 0; move < PARNI_MOVES; move++) {
        if (move != PARNI_MOVE_SLAB && move != PARNI_MOVE_SHAPE) {
            chain->tuning.counts[move].tried += counts[move].tried;
            chain->tuning.counts[move].accepted += counts[move].accepted;
        } else if (counts[move].tried > 0) {
            parni_step_adapt(chain, (parni_move)move, counts[move].accepted / counts[move].tried,
                             T("HYPERTARGET", 0.44));
        }
    }
}

static void iterate(parni_chain *chain)
{
    parni_tuning *tuning = &chain->tuning;
    const parni_model *end = &chain->walk.now.model;
    size_t which =
        parni_random_uniform(&chain->random) < tuning->quadratic_share ? QUADRATIC : ADAPTIVE;
    parni_guide_tuning *guide = &tuning->guides[which];
    parni_counts counts[PARNI_MOVES] = {{0}};
    double before = chain->evaluator.work, acceptance = 1;
    parni_walk_begin(&chain->walk, guide_at(chain, which), &chain->current.model);
    double sweeps = walk(chain, exp(guide->log_effort), counts);
    if (parni_chain_abandoned(chain))
        return;
    guide->walk_work += chain->evaluator.work - before;
    if (!parni_model_equal(end, &chain->current.model)) {
        double distance = (double)parni_model_distance(end, &chain->current.model);
        parni_model_copy(&chain->proposed.model, end);
        acceptance = parni_state_decide(chain, -chain->walk.gain);
        guide->jumps += acceptance * distance;
    }
    if (!chain->problem->marginal->has_particles ||
        parni_random_uniform(&chain->random) < T("REFRESH", 0.3))
        parni_state_refresh(chain);
    guide->work += chain->evaluator.work - before;
    guide->iterations++;
    tuning->neighbourhoods += sweeps;
    parni_count(&counts[PARNI_MOVE_MODEL], acceptance);
    learn(chain, counts);
    adapt_effort(guide, acceptance);
    parni_adaptation_count(chain);
}

static void choose_guide(parni_tuning *tuning)
{
    const parni_guide_tuning *fast = &tuning->guides[QUADRATIC], *slow = &tuning->guides[ADAPTIVE];
    double fast_cost = fast->work / fast->iterations, slow_cost = 20 * fast_cost,
           share = T("SPARE", 0.05);
    if (slow->iterations > 0.5) {
        slow_cost = slow->work / slow->iterations;
        if (slow->iterations > 8 && slow->jumps / slow->work > fast->jumps / fast->work)
            share = 0.7;
    }
    if (fast->iterations > 0)
        tuning->quadratic_share = 1 / (1 + share / (1 - share) * fast_cost / slow_cost);
}

/* Half the squared difference of two log weights, with particles from the quadratic approximation,
 * estimates their variance. */
static void measure_mismatch(parni_chain *chain)
{
    parni_evaluator *evaluator = &chain->evaluator;
    parni_fit *fit = &chain->proposed.fit;
    double log_weights[2] = {0, 0}, *point = chain->coefficients;
    parni_fit_lay_out(fit, chain->problem, &chain->current.model);
    bool fits = isfinite(parni_quadratic_fit(&evaluator->quadratics[PARNI_AVERAGED], fit));
    parni_evaluator_bind(evaluator, fit);
    for (size_t i = 0; fits && i < 2; i++) {
        parni_random_normals(&chain->random, point, fit->count);
        log_weights[i] = parni_small_dot(point, point, fit->count) / 2;
        parni_fit_place(fit, point, 1, point);
        log_weights[i] += parni_evaluator_density(evaluator, fit, point, false);
    }
    double difference = fits ? log_weights[0] - log_weights[1] : INFINITY;
    chain->tuning.mismatch += fmin(difference * difference / 2, 25);
    chain->tuning.mismatch_count++;
}

static void estimate(parni_chain *chain)
{
    double candidates = (double)chain->problem->design.candidates, size = 0;
    parni_adaptation_estimate(chain, T("WARM", 0.3), fmin(T("FLOOR", 0.5) / candidates, 0.02),
                              T("CEIL", 0.02));
    for (size_t j = 0; chain->iteration > 0 && j < chain->problem->design.candidates; j++)
        size += chain->adaptation.visits[j] / (double)chain->iteration;
    chain->tuning.mean_size = 1 + (chain->iteration > 0 ? size : (double)chain->current.model.size);
}

static void end_epoch(parni_chain *chain)
{
    parni_tuning *tuning = &chain->tuning;
    bool close = tuning->mismatch < T("MISMATCH", 1) * tuning->mismatch_count;
#ifdef DEBUG_EPOCH
    DEBUG_EPOCH
#endif
    parni_adaptation_recentre(chain, close ? -1 : T("TOL", 2));
    estimate(chain);
    if (chain->problem->informed == NULL)
        choose_guide(tuning);
    tuning->mismatch /= 2;
    tuning->mismatch_count /= 2;
    for (parni_guide_tuning *guide = tuning->guides; guide < tuning->guides + GUIDES; guide++) {
        guide->iterations /= 2;
        guide->jumps /= 2;
        guide->work /= 2;
        guide->walk_work /= 2;
    }
}

static void adapt(parni_chain *chain)
{
    const parni_adaptation *adaptation = &chain->adaptation;
    if (!parni_adaptation_is_due(chain))
        return;
    double since_scan = chain->evaluator.work - adaptation->warm_done_at;
    if (parni_adaptation_wants_scan(chain) ||
        since_scan >
            adaptation->warm_work * (T("SCAN", 4) + T("SCANGROW", 0.5) * adaptation->warm_count))
        parni_warm_add(chain, &parni_quadratic_guide, true);
    if (parni_chain_abandoned(chain))
        return;
    if (chain->problem->marginal->has_particles)
        measure_mismatch(chain);
    if (parni_adaptation_sample(chain))
        end_epoch(chain);
}

static parni_status start(parni_chain *chain)
{
    parni_status status = parni_start_fitted(chain);
    if (status != PARNI_OK)
        return status;
    chain->tuning.quadratic_share = chain->problem->informed ? 1 : 0.98;
    chain->tuning.guides[ADAPTIVE].log_effort = log(0.3);
    estimate(chain);
    return PARNI_OK;
}

static void report(const parni_chain *chain, parni_report *report)
{
    const parni_tuning *tuning = &chain->tuning;
    size_t leading = tuning->quadratic_share > 0.5 ? QUADRATIC : ADAPTIVE;
    parni_report_add(report, "sweeps", exp(tuning->guides[leading].log_effort));
    if (chain->problem->informed == NULL)
        parni_report_add(report, "quadratic_share", tuning->quadratic_share);
    parni_report_add(report, "warm_starts", chain->adaptation.warm_count);
    parni_report_add(report, "clusters", (double)chain->clusters.count);
    parni_state_report(chain, report);
}

const parni_method parni_auto = {
    .name = "auto",
    .informed = true,
    .swaps = true,
    .particles = 1,
    .correlation = 0.99,
    .burn_in = 500,
    .start = start,
    .adapt = adapt,
    .iterate = iterate,
    .report = report,
    .archive = parni_state_archive,
};
