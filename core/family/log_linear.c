#include "log_linear.h"

#include <math.h>

/* Well inside PARNI_SINGLE_RANGE, so that no step in either direction feels its ends. */
static const double largest_shift = 30;

double parni_log_linear_expand(const parni_response *response, double shape, const double *z,
                               bool derivatives, parni_expansion *out)
{
    (void)shape;
    const parni_kernels *kernels = response->kernels;
    double value = kernels->dot(response->outcome, z, response->length) -
                   kernels->exp(z, 0, response->exposed, response->length, out->weight);
    if (derivatives)
        kernels->combine(&(const double *){out->weight}, &(double){-1}, 1, 1, response->outcome,
                         response->length, out->score);
    return isfinite(value) ? value : -INFINITY;
}

double parni_log_linear_change(const parni_response *response, const parni_expansion *expansion,
                               float *changes, double *scratch)
{
    (void)expansion;
    (void)scratch;
    return response->kernels->single_sum(changes, response->length);
}

double parni_log_linear_total(parni_single_likelihood *likelihood, const double *exposure,
                              const double *z)
{
    const parni_response *response = likelihood->response;
    double shift = response->kernels->largest(z, response->length);
    return shift + log(response->kernels->exp(z, shift, exposure, response->length,
                                              likelihood->expansion->weight));
}

static double begin(parni_single_likelihood *likelihood, const double *z, parni_random *random,
                    const double **log_exposure)
{
    (void)random;
    (void)log_exposure;
    const parni_response *response = likelihood->response;
    double log_total = parni_log_linear_total(likelihood, response->exposed, z);
    likelihood->level = log_total - log((double)response->rows);
    likelihood->total = exp(log_total);
    return response->kernels->dot(response->outcome, z, response->length) - likelihood->total;
}

bool parni_log_linear_step(parni_single_likelihood *likelihood, const parni_single_step *step,
                           double *shift)
{
    const parni_response *response = likelihood->response;
    parni_single_point *trial = &likelihood->trial;
    double linear =
        response->kernels->log_linear_step(step, response->length, &trial->total_weight);
    trial->excess = log(trial->total_weight / (double)response->rows);
    trial->value =
        linear + response->total * (likelihood->level - trial->excess) - likelihood->total;
    *shift = likelihood->now.excess + (double)step->constant - trial->excess;
    return fabs(trial->excess) < largest_shift;
}

parni_directional parni_log_linear_differentiate(const parni_response *response,
                                                 const parni_single_point *point, const float *x,
                                                 const float *other, double other_drift)
{
    parni_moments sums;
    response->kernels->single_moments(x, other, response->single_outcome, point->weight,
                                      response->length, &sums);
    double share = 1 / point->total_weight, drift = sums.weight * share;
    return (parni_directional){
        .slope = sums.score - response->total * drift,
        .curvature = response->total * (sums.square * share - drift * drift),
        .mixed = response->total * (sums.product * share - drift * other_drift),
        .drift = drift,
    };
}

const parni_single_form parni_log_linear_form = {
    .shifts = true,
    .begin = begin,
    .step = parni_log_linear_step,
    .differentiate = parni_log_linear_differentiate,
};
