/* A trade has two stages. The first needs only the slope and curvature that the present z gives the
 * columns concerned: with the leaving column's part taken off, they give each an approximate Bayes
 * factor B, and the trade is proposed with probability min(1, B_in / B_out x the priors' and the
 * choice's ratio). The new coefficient is mostly drawn from the same normal approximation. The
 * second stage is Metropolis-Hastings on the joint posterior, with both stages' probabilities both
 * ways.
 */
#include "joint.h"

#include <math.h>
#include <string.h>

/* The first stage is only an approximation, so it may not rule a trade out. For Cox it overstates
 * the curvature of a row that dominates its risk sets. */
static const double least_log_proposal = -2.5;

/* The share of new coefficients that come from the prior. A rare variant whose carriers all have
 * the outcome has a posterior as wide as the prior, and without these it could seldom leave the
 * model. */
static const double from_prior = 0.2;

static void point_init(parni_joint_point *point, const parni_problem *problem, parni_arena *arena)
{
    point->z = PARNI_TAKE(arena, double, problem->design.length);
    parni_expansion_init(&point->expansion, &problem->response, arena);
}

void parni_joint_init(parni_joint *joint, parni_evaluator *evaluator, parni_arena *arena)
{
    const parni_problem *problem = evaluator->problem;
    joint->evaluator = evaluator;
    joint->coefficients = PARNI_TAKE(arena, double, problem->design.columns);
    parni_model_init(&joint->model, problem->prior.max_size, arena);
    point_init(&joint->now, problem, arena);
    point_init(&joint->trial, problem, arena);
    parni_fit_init(&joint->fit, problem, arena);
}

static void expand(parni_joint *joint, parni_joint_point *point)
{
    const parni_problem *problem = joint->evaluator->problem;
    point->value = problem->family->expand(&problem->response, point->z, true, &point->expansion);
    parni_evaluator_charge(joint->evaluator, 26, 400);
}

static void predict(parni_joint *joint, const double *coefficients, parni_joint_point *point)
{
    parni_evaluator *evaluator = joint->evaluator;
    parni_evaluator_bind(evaluator, &joint->fit);
    parni_evaluator_predict(evaluator, &joint->fit, coefficients);
    memcpy(point->z, evaluator->z, evaluator->problem->design.length * sizeof(double));
    expand(joint, point);
}

static void scatter(parni_joint *joint, const double *coefficients)
{
    for (size_t i = 0; i < joint->fit.count; i++)
        joint->coefficients[joint->fit.columns[i]] = coefficients[i];
}

void parni_joint_begin(parni_joint *joint, const parni_model *model, const double *coefficients)
{
    parni_model_copy(&joint->model, model);
    parni_fit_lay_out(&joint->fit, joint->evaluator->problem, model);
    joint->terms = joint->fit.terms;
    scatter(joint, coefficients);
    predict(joint, coefficients, &joint->now);
}

void parni_joint_end(parni_joint *joint, double *coefficients)
{
    parni_fit_lay_out(&joint->fit, joint->evaluator->problem, &joint->model);
    for (size_t i = 0; i < joint->fit.count; i++)
        coefficients[i] = joint->coefficients[joint->fit.columns[i]];
}

static void accept(parni_joint *joint, const parni_change *change)
{
    parni_joint_point left = joint->now;
    joint->now = joint->trial;
    joint->trial = left;
    parni_model_change(&joint->model, change);
}

/* One side of a trade. Without a column it is empty. */
typedef struct side {
    const double *values;
    size_t column;
    double coefficient;
} side;

/* The normal approximation to an entering column's coefficient. */
typedef struct outlook {
    double mean, precision;
    double log_odds; /* log(B_in / B_out) */
} outlook;

static outlook look_ahead(parni_joint *joint, const parni_joint_point *point, side out, side in,
                          double prior_precision)
{
    const parni_design *design = &joint->evaluator->problem->design;
    const side sides[2] = {out, in};
    double growth = 1, multiplier = joint->terms.multiplier;
    outlook ahead = {0};
    for (size_t k = 0; k < 2; k++) {
        if (sides[k].values == NULL)
            continue;
        double moments[3];
        design->kernels->moments(sides[k].values, k == 1 ? out.values : NULL,
                                 point->expansion.score, point->expansion.weight, design->length,
                                 moments);
        double slope = multiplier * (moments[0] + out.coefficient * moments[1 + k]);
        ahead.precision = multiplier * fmax(moments[1], 0) + prior_precision;
        ahead.mean = slope / ahead.precision;
        ahead.log_odds += (k == 1 ? 1 : -1) * slope * ahead.mean / 2;
        growth *= k == 1 ? ahead.precision / prior_precision : prior_precision / ahead.precision;
        parni_evaluator_charge(joint->evaluator, 4, 200);
    }
    ahead.log_odds -= log(growth) / 2;
    return ahead;
}

/* The log of a coefficient's prior density over its proposal density. */
static double log_weight(side entering, outlook ahead, double prior_precision)
{
    if (entering.values == NULL)
        return 0;
    double value = entering.coefficient, distance = value - ahead.mean;
    double log_local =
        (prior_precision * value * value - ahead.precision * distance * distance) / 2;
    double local = (1 - from_prior) * sqrt(ahead.precision / prior_precision);
    return log_local > 0 ? -log_local - log(local + from_prior * exp(-log_local))
                         : -log(local * exp(log_local) + from_prior);
}

static double draw_coefficient(outlook ahead, double prior_precision, parni_random *random)
{
    if (parni_random_uniform(random) < from_prior)
        ahead = (outlook){.mean = 0, .precision = prior_precision};
    return ahead.mean + parni_random_normal(random) / sqrt(ahead.precision);
}

static side side_of(parni_joint *joint, size_t count, size_t candidate)
{
    parni_cache *cache = &joint->evaluator->cache;
    if (count == 0)
        return (side){0};
    size_t column = parni_design_first(cache->design, candidate);
    return (side){parni_cache_values(cache, parni_cache_slot(cache, column)), column, 0};
}

static double log_proposal(double log_odds)
{
    return log_odds > least_log_proposal ? fmin(log_odds, 0) : least_log_proposal;
}

bool parni_joint_trade(parni_joint *joint, const parni_change *change, double log_hastings,
                       parni_random *random)
{
    parni_evaluator *evaluator = joint->evaluator;
    const parni_design *design = &evaluator->problem->design;
    double odds =
        parni_prior_change(&evaluator->problem->prior, &joint->model, change) + log_hastings;
    if (!isfinite(odds) || !isfinite(joint->now.value) ||
        (change->removed && parni_design_width(design, change->remove[0]) > 1) ||
        (change->added && parni_design_width(design, change->add[0]) > 1) ||
        parni_evaluator_poll(evaluator) == PARNI_ABANDON)
        return false;
    parni_cache_turn(&evaluator->cache, 2);
    side out = side_of(joint, change->removed, change->remove[0]);
    side in = side_of(joint, change->added, change->add[0]);
    out.coefficient = change->removed ? joint->coefficients[out.column] : 0;
    double precision = 1 / (joint->model.slab_variance * joint->terms.scale * joint->terms.scale);
    outlook forward = look_ahead(joint, &joint->now, out, in, precision);
    if (!parni_random_accepts(random, log_proposal(odds + forward.log_odds)))
        return false;

    if (change->added)
        in.coefficient = draw_coefficient(forward, precision, random);
    const double *columns[2] = {out.values, in.values};
    const double steps[2] = {-out.coefficient, in.coefficient};
    size_t first = !change->removed;
    design->kernels->combine(columns + first, steps + first, change->removed + change->added, 1,
                             joint->now.z, design->length, joint->trial.z);
    expand(joint, &joint->trial);
    if (!isfinite(joint->trial.value))
        return false;
    outlook back = look_ahead(joint, &joint->trial, in, out, precision);

    double log_ratio = joint->terms.multiplier * (joint->trial.value - joint->now.value) + odds +
                       log_weight(in, forward, precision) - log_weight(out, back, precision) +
                       log_proposal(back.log_odds - odds) - log_proposal(odds + forward.log_odds);
    if (!parni_random_accepts(random, log_ratio))
        return false;
    if (change->added)
        joint->coefficients[in.column] = in.coefficient;
    accept(joint, change);
    return true;
}

/* A half-Cauchy root is g | a ~ IG(1/2, 1/a) with a ~ IG(1/2, 1), so a and then g have inverse
 * gamma conditionals. */
void parni_joint_draw_slab(parni_joint *joint, parni_random *random)
{
    const parni_design *design = &joint->evaluator->problem->design;
    double squares = 0, count = 0;
    for (size_t i = 0; i < joint->model.size; i++) {
        size_t candidate = joint->model.variables[i],
               end = parni_design_first(design, candidate + 1);
        for (size_t c = parni_design_first(design, candidate); c < end; c++) {
            squares += joint->coefficients[c] * joint->coefficients[c];
            count++;
        }
    }
    double rate = parni_random_exponential(random) / (1 + 1 / joint->model.slab_variance) +
                  squares / (2 * joint->terms.scale * joint->terms.scale);
    double slab_variance = rate / parni_random_gamma(random, (count + 1) / 2);
    if (fabs(log(slab_variance)) <= PARNI_LARGEST_LOG)
        joint->model.slab_variance = slab_variance;
    parni_evaluator_charge(joint->evaluator, 0, 600);
}

/* Either step keeps each coefficient's ratio to its prior standard deviation, so only the
 * likelihood and the prior of g or the shape are in the ratio. */
bool parni_joint_stretch(parni_joint *joint, const parni_change *change, parni_random *random)
{
    const parni_problem *problem = joint->evaluator->problem;
    double prior = parni_prior_change(&problem->prior, &joint->model, change);
    if (!isfinite(prior) || !isfinite(joint->now.value))
        return false;
    double *coefficients = joint->evaluator->point, slab_factor = exp(change->log_slab_step / 2);
    parni_joint_end(joint, coefficients);
    parni_shape_terms old = joint->terms;
    parni_shape_terms new = joint->fit.terms = parni_family_terms(
        problem->family, &problem->response, joint->model.shape * exp(change->log_shape_step));
    for (size_t i = 0; i < joint->fit.count; i++)
        coefficients[i] *= new.scale / old.scale *(i < joint->fit.base ? 1 : slab_factor);
    predict(joint, coefficients, &joint->trial);
    if (!parni_random_accepts(random, prior + new.multiplier * joint->trial.value + new.constant -
                                          old.multiplier * joint->now.value - old.constant))
        return false;
    scatter(joint, coefficients);
    joint->terms = new;
    accept(joint, change);
    return true;
}
