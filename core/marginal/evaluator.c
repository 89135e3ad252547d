#include "evaluator.h"

#include <string.h>

/* What f, and a product with M, cost in passes over the rows. */
enum { EXPAND_PASSES = 16, REDUCE_PASSES = 6 };

void parni_evaluator_init(parni_evaluator *evaluator, const parni_problem *problem, unsigned needs,
                          parni_arena *arena)
{
    size_t most = parni_stride(problem->capacity);
    *evaluator = (parni_evaluator){
        .problem = problem,
        .values = PARNI_TAKE(arena, const double *, most),
        .reduced = PARNI_TAKE(arena, const double *, most),
        .reduced_values = PARNI_TAKE(arena, double, most * problem->response.rank_length),
        .z = PARNI_TAKE(arena, double, problem->design.length),
        .point = PARNI_TAKE(arena, double, most),
        .step = PARNI_TAKE(arena, double, most),
        .trial = PARNI_TAKE(arena, double, most),
    };
    parni_cache_init(&evaluator->cache, &problem->design, problem->capacity + 2, arena);
    parni_expansion_init(&evaluator->expansion, &problem->response, arena);
    parni_fit_init(&evaluator->empty, problem, arena);
    for (unsigned point = 0; point < PARNI_POINTS; point++)
        if (point == PARNI_AVERAGED || (needs >> point & 1))
            parni_quadratic_init(&evaluator->quadratics[point], problem, &evaluator->cache, arena);
}

void parni_evaluator_bind(parni_evaluator *evaluator, const parni_fit *fit)
{
    parni_cache *cache = &evaluator->cache;
    parni_cache_turn(cache, fit->count);
    for (size_t i = 0; i < fit->count; i++)
        evaluator->values[i] = parni_cache_values(cache, parni_cache_slot(cache, fit->columns[i]));
}

void parni_evaluator_predict(parni_evaluator *evaluator, const parni_fit *fit,
                             const double *coefficients)
{
    const parni_response *response = &evaluator->problem->response;
    response->kernels->combine(evaluator->values, coefficients, fit->count, fit->terms.scale,
                               response->offset, response->length, evaluator->z);
    parni_evaluator_charge(evaluator, (double)fit->count, 0);
}

double parni_evaluator_density(parni_evaluator *evaluator, const parni_fit *fit,
                               const double *coefficients, bool derivatives)
{
    const parni_problem *problem = evaluator->problem;
    parni_evaluator_predict(evaluator, fit, coefficients);
    parni_evaluator_charge(evaluator, EXPAND_PASSES, 400);
    double value = problem->family->expand(&problem->response, evaluator->z, derivatives,
                                           &evaluator->expansion);
    return fit->terms.multiplier * value + fit->terms.constant -
           parni_fit_penalty(fit, coefficients);
}

void parni_evaluator_differentiate(parni_evaluator *evaluator, parni_fit *fit,
                                   const double *coefficients, double *gradient)
{
    const parni_response *response = &evaluator->problem->response;
    const parni_family *family = evaluator->problem->family;
    const parni_kernels *kernels = response->kernels;
    double multiplier = fit->terms.multiplier, count = (double)fit->count;
    kernels->project(evaluator->values, fit->count, evaluator->expansion.score, response->length,
                     gradient);
    for (size_t i = 0; i < fit->count; i++)
        gradient[i] = multiplier * gradient[i] - parni_fit_precision(fit, i) * coefficients[i];
    memset(fit->factor, 0, fit->count * fit->stride * sizeof *fit->factor);
    kernels->cross(evaluator->values, fit->count, evaluator->expansion.weight, response->length,
                   multiplier, fit->factor, fit->stride);
    parni_evaluator_charge(evaluator, count * (count / 3 + 3), count * count * (count / 8 + 10));
    if (family->reduce == NULL)
        return;
    for (size_t i = 0; i < fit->count; i++) {
        double *reduced = evaluator->reduced_values + i * response->rank_length;
        family->reduce(response, &evaluator->expansion, evaluator->values[i], reduced);
        evaluator->reduced[i] = reduced;
    }
    kernels->cross(evaluator->reduced, fit->count, response->rank_ones, response->rank_length,
                   -multiplier, fit->factor, fit->stride);
    parni_evaluator_charge(evaluator, REDUCE_PASSES * count,
                           count * count * (double)response->rank_length / 8);
}
