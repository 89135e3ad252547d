#include "particles.h"

#include <math.h>

#include "../kernels/matrix.h"
#include "newton.h"

void parni_particles_carry(const parni_problem *problem, const parni_fit *from, parni_fit *to,
                           double correlation, parni_random *random)
{
    size_t particles = (size_t)problem->settings.sampler.particles;
    double renewal = sqrt(1 - correlation * correlation);
    parni_random_normals(random, to->normals, particles * to->count);
    for (size_t i = 0, j = 0; i < from->count && j < to->count;) {
        uint32_t old = from->columns[i], new = to->columns[j];
        for (size_t k = 0; old == new &&k < particles; k++) {
            double *normal = &to->normals[k * to->count + j];
            *normal = correlation * from->normals[k * from->count + i] + renewal * *normal;
        }
        i += old <= new;
        j += new <= old;
    }
}

static double tail_of(const parni_problem *problem, const parni_fit *fit)
{
    return problem->tail_weight / sqrt((double)fit->count + 1);
}

/* The inverse of T. */
static double normal_of(double tail, double t)
{
    return t * sqrt(2 / (1 + sqrt(1 + 4 * tail * t * t)));
}

/* l(u), for the first particle. */
static double log_normal_weight(const parni_problem *problem, const parni_fit *fit)
{
    double tail = tail_of(problem, fit), slope = 1, sum = 0;
    for (const double *u = fit->normals; u < fit->normals + fit->count; u++) {
        double excess = tail * *u * *u;
        slope *= (1 + 2 * excess) / sqrt(1 + excess);
        sum += excess * *u * *u;
    }
    return log(slope) - sum / 2;
}

double parni_particle_propose(const parni_problem *problem, const parni_fit *from, parni_fit *to,
                              double correlation, parni_random *random)
{
    /* The mode is free until the fit is made. */
    parni_fit stretched = *from;
    stretched.normals = to->mode;
    for (size_t i = 0; i < from->count; i++) {
        double u = from->normals[i];
        stretched.normals[i] = u * sqrt(1 + tail_of(problem, from) * u * u);
    }
    parni_particles_carry(problem, &stretched, to, correlation, random);
    for (size_t i = 0; i < to->count; i++)
        to->normals[i] = normal_of(tail_of(problem, to), to->normals[i]);
    return log_normal_weight(problem, from) - log_normal_weight(problem, to);
}

double parni_particle_place(const parni_problem *problem, const parni_fit *fit, size_t particle,
                            double *out)
{
    const double *normals = fit->normals + particle * fit->count;
    double tail = tail_of(problem, fit), jacobian = 1;
    for (size_t i = 0; i < fit->count; i++) {
        double excess = tail * normals[i] * normals[i], factor = sqrt(1 + excess);
        out[i] = normals[i] * factor;
        jacobian *= (1 + 2 * excess) / factor;
    }
    parni_fit_place(fit, out, 1, out);
    return parni_small_dot(normals, normals, fit->count) / 2 + log(jacobian) - fit->log_root;
}

void parni_particle_locate(const parni_problem *problem, parni_fit *fit, size_t particle,
                           const double *coefficients)
{
    double *normals = fit->normals + particle * fit->count, tail = tail_of(problem, fit);
    for (size_t i = 0; i < fit->count; i++)
        normals[i] = coefficients[i] - fit->mode[i];
    parni_matrix_apply(fit->factor, fit->count, fit->stride, normals);
    for (size_t i = 0; i < fit->count; i++)
        normals[i] = normal_of(tail, normals[i]);
}

double parni_particle_likelihood(const parni_problem *problem, const parni_fit *fit,
                                 size_t particle, double *out)
{
    double density = fit->log_weights[particle] - parni_particle_place(problem, fit, particle, out);
    return density + parni_fit_penalty(fit, out);
}

double parni_particles_weigh(parni_evaluator *evaluator, parni_fit *fit)
{
    size_t particles = (size_t)evaluator->problem->settings.sampler.particles;
    parni_evaluator_bind(evaluator, fit);
    for (size_t k = 0; k < particles; k++) {
        fit->log_weights[k] = parni_particle_place(evaluator->problem, fit, k, evaluator->trial);
        fit->log_weights[k] += parni_evaluator_density(evaluator, fit, evaluator->trial, false);
        parni_work_add(&evaluator->work, &parni_costs.particle, fit->count);
    }
    double value = parni_log_sum_exp(fit->log_weights, particles) - log((double)particles);
    return isfinite(value) ? value : -INFINITY;
}

bool parni_particles_centre(parni_evaluator *evaluator, parni_fit *fit)
{
    if (evaluator->tolerance < 0)
        return isfinite(parni_evaluator_fit(evaluator, PARNI_AVERAGED, fit));
    return isfinite(parni_newton_fit(evaluator, fit, evaluator->tolerance));
}
