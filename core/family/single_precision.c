#include "single_precision.h"

#include <math.h>

static void point_init(parni_single_point *point, size_t length, parni_arena *arena)
{
    point->z = PARNI_TAKE(arena, float, length);
    point->score = PARNI_TAKE(arena, float, length);
    point->weight = PARNI_TAKE(arena, float, length);
}

void parni_single_init(parni_single_likelihood *likelihood, const parni_family *family,
                       const parni_response *response, parni_expansion *expansion,
                       parni_arena *arena)
{
    size_t length = response->length;
    *likelihood = (parni_single_likelihood){
        .family = family,
        .response = response,
        .exposure = PARNI_TAKE(arena, double, length),
        .expansion = expansion,
    };
    point_init(&likelihood->now, length, arena);
    point_init(&likelihood->trial, length, arena);
}

/* Rows with the same z, as genotypes make them, are all rounded the same way. */
double parni_single_error(const parni_response *response, double multiplier)
{
    return 3e-7 * (multiplier * response->total + response->cases / 4);
}

bool parni_single_try(parni_single_likelihood *likelihood, const float *const columns[2],
                      const double steps[2], double *shift)
{
    parni_single_point *trial = &likelihood->trial;
    parni_single_step step = {
        .from = likelihood->now.z,
        .columns = {columns[0], columns[1]},
        .steps = {(float)steps[0], (float)steps[1]},
        .constant = (float)-likelihood->now.excess,
        .outcome = likelihood->response->single_outcome,
        .z = trial->z,
        .score = trial->score,
        .weight = trial->weight,
    };
    return likelihood->family->single->step(likelihood, &step, shift) && isfinite(trial->value);
}

bool parni_single_try_scaled(parni_single_likelihood *likelihood, double factor, double *shift)
{
    const float *const own[2] = {likelihood->now.z, likelihood->now.z};
    bool usable = parni_single_try(likelihood, own, (double[2]){factor - 1, 0}, shift);
    *shift -= (factor - 1) * (likelihood->level - likelihood->now.excess);
    return usable;
}

void parni_single_accept(parni_single_likelihood *likelihood)
{
    parni_single_point left = likelihood->now;
    likelihood->now = likelihood->trial;
    likelihood->trial = left;
}

double parni_single_exact(parni_single_likelihood *likelihood, const double *z)
{
    const parni_family *family = likelihood->family;
    if (family->single->exact != NULL)
        return family->single->exact(likelihood, z);
    return family->expand(likelihood->response, likelihood->shape, z, false, likelihood->expansion);
}

double parni_single_begin(parni_single_likelihood *likelihood, double shape, const double *z,
                          parni_random *random)
{
    const parni_single_form *form = likelihood->family->single;
    const parni_response *response = likelihood->response;
    const double *log_exposure = response->log_exposed;
    double *sum = likelihood->expansion->score;
    likelihood->shape = shape;
    likelihood->now.excess = likelihood->level = 0;
    double exact = form->begin != NULL ? form->begin(likelihood, z, random, &log_exposure)
                                       : parni_single_exact(likelihood, z);
    if (!isfinite(exact))
        return -INFINITY;
    response->kernels->combine(&z, &(double){1}, 1, 1, log_exposure, response->length, sum);
    response->kernels->to_single(sum, likelihood->level, 1, response->length, likelihood->now.z);
    for (size_t i = response->rows; i < response->length; i++)
        sum[i] = 0;
    if (!parni_single_try_scaled(likelihood, 1, &(double){0}))
        return -INFINITY;
    parni_single_accept(likelihood);
    return exact;
}
