#include "joint.h"

#include <math.h>

#include "../../evidence/rows.h"
#include "../../marginal/particles.h"

bool parni_joint_is_possible(const parni_evaluator *evaluator)
{
    const parni_problem *problem = evaluator->problem;
    return evaluator->access.rows != NULL && problem->family->single != NULL &&
           problem->marginal->has_particles;
}

void parni_joint_init(parni_joint *joint, parni_evaluator *evaluator, parni_arena *arena)
{
    const parni_problem *problem = evaluator->problem;
    size_t length = problem->response.length;
    *joint = (parni_joint){
        .problem = problem,
        .evaluator = evaluator,
        .coefficients = PARNI_TAKE(arena, double, problem->layout.columns),
        .directions = {PARNI_TAKE(arena, float, length), PARNI_TAKE(arena, float, length)},
        .zeros = PARNI_TAKE(arena, float, length),
    };
    for (size_t i = 0; i < PARNI_UNPACKED_AT_ONCE; i++)
        joint->unpacked[i] = PARNI_TAKE(arena, float, length);
    parni_adjustment_init(&joint->adjustment, problem, &evaluator->access, arena);
    parni_model_init(&joint->model, problem->prior.max_size, arena);
    parni_single_init(&joint->likelihood, problem->family, &problem->response,
                      &evaluator->access.rows->expansion, arena);
    parni_fit_init(&joint->fit, problem, arena);
}

void parni_joint_gather(parni_joint *joint, double *coefficients)
{
    parni_fit_lay_out(&joint->fit, joint->problem, &joint->model);
    for (size_t i = 0; i < joint->fit.count; i++)
        coefficients[i] = joint->coefficients[joint->fit.columns[i]];
}

parni_single_column parni_joint_column(parni_joint *joint, size_t column, float *room)
{
    return parni_cache_single(&joint->evaluator->access.rows->cache, column, room);
}

void parni_joint_combine(parni_joint *joint, const uint32_t *columns, const double *multiples,
                         size_t count, parni_single_column *sum, float *room)
{
    const parni_problem *problem = joint->problem;
    for (size_t done = 0; done < count; done += PARNI_UNPACKED_AT_ONCE) {
        const float *values[PARNI_UNPACKED_AT_ONCE];
        float factors[PARNI_UNPACKED_AT_ONCE];
        size_t some = parni_min_size(count - done, PARNI_UNPACKED_AT_ONCE);
        for (size_t k = 0; k < some; k++) {
            parni_single_column single =
                parni_joint_column(joint, columns[done + k], joint->unpacked[k]);
            values[k] = single.values;
            factors[k] = (float)(multiples[done + k] * single.unit / sum->unit);
            sum->mean += multiples[done + k] * single.mean;
        }
        problem->kernels->single_combine(values, factors, some, sum->values,
                                         problem->response.length, room);
        sum->values = room;
    }
    parni_work_add(&joint->evaluator->work, &parni_costs.single_combination, count);
}

void parni_joint_prefetch(const parni_joint *joint, size_t candidate)
{
    parni_design_prefetch(joint->evaluator->access.rows->design, candidate);
}

void parni_joint_begin(parni_joint *joint, const parni_model *model, const double *coefficients,
                       parni_random *random)
{
    const parni_fit *fit = &joint->fit;
    parni_model_copy(&joint->model, model);
    parni_fit_lay_out(&joint->fit, joint->problem, model);
    for (size_t i = 0; i < fit->count; i++)
        joint->coefficients[fit->columns[i]] = coefficients[i];
    const double *z = parni_evaluator_predict(joint->evaluator, fit, coefficients);
    parni_work_add(&joint->evaluator->work, &parni_costs.joint_begin, fit->count);
    double exact = parni_single_begin(&joint->likelihood, model->shape, z, random);
    joint->can_move =
        isfinite(exact) && parni_single_resolves(&joint->problem->response, fit->terms.multiplier);
    joint->first_error = fit->terms.multiplier * (exact - joint->likelihood.now.value);
    parni_adjustment_begin(&joint->adjustment, fit);
}

/* The particle's weight holds the likelihood already, unless the walk was given what it drew. */
static double exact_value(parni_joint *joint, parni_posterior *posterior)
{
    const parni_fit *fit = &posterior->proposed.fit;
    if (joint->problem->family->single->exact == NULL)
        return (parni_particle_likelihood(joint->problem, fit, 0, posterior->coefficients) -
                fit->terms.constant) /
               fit->terms.multiplier;
    const double *z = parni_evaluator_predict(joint->evaluator, fit, posterior->coefficients);
    parni_work_add(&joint->evaluator->work, &parni_costs.joint_end, 0);
    return parni_single_exact(&joint->likelihood, z);
}

double parni_joint_end(parni_joint *joint, parni_posterior *posterior)
{
    parni_joint_gather(joint, posterior->coefficients);
    if (!joint->can_move || !parni_posterior_marginalise(posterior, &joint->model))
        return -INFINITY;
    double error = exact_value(joint, posterior) - joint->likelihood.now.value;
    return joint->fit.terms.multiplier * error - joint->first_error;
}

void parni_joint_accept(parni_joint *joint, double shift)
{
    if (joint->problem->layout.has_intercept)
        joint->coefficients[0] += shift;
    parni_single_accept(&joint->likelihood);
}

void parni_joint_accept_scaled(parni_joint *joint, const parni_change *change, double base_factor,
                               double slab_factor, double shift)
{
    parni_fit *fit = &joint->fit;
    for (size_t i = 0; i < fit->count; i++)
        joint->coefficients[fit->columns[i]] *= i < fit->base ? base_factor : slab_factor;
    parni_joint_accept(joint, shift);
    parni_model_change(&joint->model, change);
    parni_fit_lay_out(fit, joint->problem, &joint->model);
}
