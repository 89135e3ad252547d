/* f(z) = sum(y z - log(1 + exp(z))) */
#include <math.h>

#include "single_precision.h"

static void prepare(const parni_data *data, const parni_settings *settings,
                    parni_response *response, parni_arena *arena)
{
    (void)settings;
    response->level = log(response->total / (response->cases - response->total));
    /* With weights, the loops run on the plain outcome and their results are weighted. */
    float *plain = data->weights ? PARNI_TAKE(arena, float, response->length) : NULL;
    for (size_t i = 0; plain != NULL && i < data->rows; i++)
        plain[i] = (float)data->response[i];
    response->own = plain;
}

/* log(1 + exp(z)) is max(z, 0) less the log of the likelier outcome's probability. */
static double expand_weighted(const parni_response *response, const double *z, bool derivatives,
                              parni_expansion *out)
{
    const parni_kernels *kernels = response->kernels;
    const double *weights = response->weights;
    size_t length = response->length;
    double *logs = out->score, value = 0;
    (void)kernels->softplus(z, length, logs, out->weight);
    for (size_t i = 0; i < length; i++) {
        logs[i] = z[i] > 0 ? logs[i] : 1 - logs[i];
        value += (response->outcome[i] - (z[i] > 0 ? weights[i] : 0)) * z[i];
    }
    kernels->log(logs, 0, length, logs);
    value += kernels->dot(weights, logs, length);
    if (derivatives)
        (void)kernels->softplus(z, length, out->score, out->weight);
    for (size_t i = 0; derivatives && i < length; i++) {
        out->score[i] = response->outcome[i] - weights[i] * out->score[i];
        out->weight[i] *= weights[i];
    }
    return isfinite(value) ? value : -INFINITY;
}

/* The same from a step's scores, one of which is the unlikelier outcome's probability. */
static double step_weighted(parni_single_likelihood *likelihood, parni_single_step step)
{
    const parni_response *response = likelihood->response;
    const double *weights = response->weights;
    double *logs = likelihood->exposure, value = 0;
    step.outcome = response->own;
    (void)response->kernels->logistic_step(&step, response->length);
    for (size_t i = 0; i < response->length; i++) {
        double miss = fabs((double)step.score[i]), z = step.z[i];
        logs[i] = 0.5 + fabs(miss - 0.5);
        value += response->outcome[i] * z - weights[i] * (z + fabs(z)) / 2;
        step.score[i] *= (float)weights[i];
        step.weight[i] *= (float)weights[i];
    }
    response->kernels->log(logs, 0, response->length, logs);
    return value + response->kernels->dot(weights, logs, response->length);
}

static double expand(const parni_response *response, double shape, const double *z,
                     bool derivatives, parni_expansion *out)
{
    (void)shape;
    if (response->weights != NULL)
        return expand_weighted(response, z, derivatives, out);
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
    likelihood->trial.value = response->weights
                                  ? step_weighted(likelihood, *step)
                                  : response->kernels->logistic_step(step, response->length);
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

/* The weights are no exposure, so they stay out of z. */
static double single_begin(parni_single_likelihood *likelihood, const double *z,
                           parni_random *random, const double **log_exposure)
{
    (void)random;
    const parni_response *response = likelihood->response;
    if (response->weights != NULL) {
        for (size_t i = 0; i < response->length; i++)
            likelihood->exposure[i] = i < response->rows ? 0 : PARNI_LOG_ZERO;
        *log_exposure = likelihood->exposure;
    }
    return parni_single_exact(likelihood, z);
}

static const parni_single_form single = {
    .begin = single_begin, .step = single_step, .differentiate = differentiate};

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
