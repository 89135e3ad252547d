/* A step of the shape, log k' = log k + e, that keeps the coefficients beta on the user's scale. In
 * the units of z they are all multiplied by s = scale(k') / scale(k), and so is z.
 *
 * Where the likelihood shifts, the intercept is then set so that sum(exposure * exp(z)) stays as it
 * was. In the units of z it moves by an amount that does not depend on it, so on the user's scale
 * its Jacobian is 1 / s. With S the ratio of its prior, the step is accepted with probability
 *
 *     min(1, L' / L * p(log k') / p(log k) * S / s). */
#include <math.h>

#include "../targets/joint.h"
#include "move.h"

static bool try_change(parni_joint *joint, const parni_change *change, parni_random *random)
{
    const parni_problem *problem = joint->problem;
    parni_single_likelihood *likelihood = &joint->likelihood;
    parni_shape_terms before = joint->fit.terms;
    parni_shape_terms after = parni_family_terms(problem->family, &problem->response,
                                                 joint->model.shape * exp(change->log_shape_step));
    double log_prior = parni_prior_change(&problem->prior, &joint->model, change);
    double factor = after.scale / before.scale, shift = 0;
    parni_joint_gather(joint, joint->evaluator->point);
    if (!joint->can_move || !isfinite(log_prior) ||
        !parni_single_resolves(&problem->response, after.multiplier) ||
        !parni_single_try_scaled(likelihood, factor, &shift))
        return false;
    double log_likelihoods = after.multiplier * likelihood->trial.value + after.constant -
                             (before.multiplier * likelihood->now.value + before.constant);
    double log_jacobian = problem->family->single->shifts ? -log(factor) : 0;
    double log_s = parni_joint_shift_prior(joint, shift / factor);
    if (!parni_random_accepts(random, log_likelihoods + log_prior + log_s + log_jacobian))
        return false;
    parni_joint_accept_scaled(joint, change, factor, factor, shift);
    return true;
}

static void step(parni_walk *walk, parni_tuning *tuning)
{
    parni_change change = {.log_shape_step = parni_tuning_step(tuning, walk->random)};
    parni_work_add(walk->work, &parni_costs.rescaling, 0);
    parni_tuning_count(tuning, try_change(walk->target.joint, &change, walk->random));
}

static double rate(const parni_walk *walk)
{
    return 0.5 * walk->length;
}

static double first_step(const parni_problem *problem)
{
    return 2 / sqrt(parni_problem_cases(problem));
}

const parni_move parni_shape_scale = {
    .name = "shape scale",
    .needs = PARNI_NEEDS_COEFFICIENTS | PARNI_NEEDS_SHAPE,
    .rate = rate,
    .step = step,
    .first_step = first_step,
};
