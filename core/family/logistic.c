/* f(z) = sum(y z - log(1 + exp(z))) */
#include <math.h>

#include "single_precision.h"

static void prepare(const parni_data *data, const parni_settings *settings,
                    parni_response *response, parni_arena *arena)
{
    (void)settings;
    (void)arena;
    response->level = log(response->total / ((double)data->rows - response->total));
}

static double expand(const parni_response *response, double shape, const double *z,
                     bool derivatives, parni_expansion *out)
{
    (void)shape;
    const parni_kernels *kernels = response->kernels;
    /* Each row of padding has z = 0. */
    double padding = (double)(response->length - response->rows) * log(2);
    double value =
        kernels->dot(response->outcome, z, response->length) + padding -
        kernels->softplus(z, response->length, derivatives ? out->score : NULL, out->weight);
    if (derivatives)
        kernels->combine(&(const double *){response->outcome}, &(double){1}, 1, -1, out->score,
                         response->length, out->score);
    return isfinite(value) ? value : -INFINITY;
}

/* (1 + exp(c + d)) / (1 + exp(c)) = 1 + p (exp(d) - 1) */
static double partition_change(const parni_response *response, const parni_expansion *expansion,
                               float *changes, double *scratch)
{
    (void)expansion;
    (void)scratch;
    return response->kernels->single_log1p_sum(changes, response->length);
}

static bool single_step(parni_single_likelihood *likelihood, const parni_single_step *step,
                        double *shift)
{
    const parni_response *response = likelihood->response;
    likelihood->trial.value = response->kernels->logistic_step(step, response->length);
    *shift = 0;
    return true;
}

static parni_directional differentiate(const parni_response *response,
                                       const parni_single_point *point, const float *x,
                                       const float *other, double other_drift)
{
    (void)other_drift;
    parni_moments sums;
    response->kernels->single_moments(x, other, point->score, point->weight, response->length,
                                      &sums);
    return (parni_directional){sums.score, sums.square, sums.product, 0};
}

static const parni_single_form single = {.step = single_step, .differentiate = differentiate};

static double mean(double eta)
{
    return 1 / (1 + exp(-eta));
}

const parni_family parni_logistic = {
    .traits = {.name = "logistic",
               .response = PARNI_BINARY,
               .has_intercept = true,
               .ratio = "odds_ratio"},
    .prepare = prepare,
    .expand = expand,
    .partition_change = partition_change,
    .single = &single,
    .mean = mean,
};
