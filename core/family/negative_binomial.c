/* Counts with mean m = exp(z) and variance m + m^2 / k. The shape k does not factor out:
 *
 *     f(z; k) = sum(y z - (y + k) log(1 + m / k)),
 *     constant(k) = sum(log Gamma(y + k) - log Gamma(k) - y log k).
 *
 * As k grows, f becomes Poisson's and the constant 0. Both are computed so that they keep their
 * digits on the way. */
#include <math.h>
#include <stdlib.h>

#include "../design/data.h"
#include "family.h"

/* From this k on, Stirling's series is exact to rounding. */
static const double stirling_from = 100;

/* The distinct counts above 0, and how many rows have each. */
typedef struct histogram {
    size_t size;
    double *counts, *rows;
} histogram;

static void prepare(const parni_data *data, const parni_settings *settings,
                    parni_response *response, parni_arena *arena)
{
    (void)settings;
    histogram *seen = PARNI_TAKE(arena, histogram, 1);
    double *counts = PARNI_TAKE(arena, double, data->rows);
    double *rows = PARNI_TAKE(arena, double, data->rows);
    if (arena->failed)
        return;
    *seen = (histogram){.counts = counts, .rows = rows};
    /* The weights multiply whole terms, so the outcome and the exposure stay plain. */
    for (size_t i = 0; i < data->rows; i++) {
        counts[i] = response->outcome[i] = data->response[i];
        response->exposed[i] = 1;
    }
    qsort(counts, data->rows, sizeof *counts, parni_compare_doubles);
    for (size_t i = 0; i < data->rows; i++)
        if (counts[i] > 0 && (seen->size == 0 || counts[i] != counts[seen->size - 1]))
            counts[seen->size++] = counts[i];
    for (size_t i = 0; i < data->rows; i++) {
        size_t at = 0;
        PARNI_BISECT(at, 0, seen->size, counts[at] < data->response[i]);
        rows[at] += data->response[i] > 0 ? parni_data_weight(data, i) : 0;
    }
    response->own = seen;
    response->level = log(response->total / response->cases);
}

/* log(1 + u) is log(w) u / (w - 1) for the rounded w = 1 + u, which undoes the rounding. */
static double expand(const parni_response *response, double shape, const double *z,
                     bool derivatives, parni_expansion *out)
{
    const parni_kernels *kernels = response->kernels;
    const double *y = response->outcome, *weights = response->weights;
    double *ratio = out->weight, *logs = out->score, sum = 0;
    (void)kernels->exp(z, log(shape), response->exposed, response->length, ratio);
    for (size_t i = 0; i < response->length; i++)
        logs[i] = 1 + ratio[i];
    kernels->log(logs, 0, response->length, logs);
    for (size_t i = 0; i < response->rows; i++) {
        double u = ratio[i], rounded = (1 + u) - 1;
        double term = (y[i] + shape) * (rounded == 0 ? u : logs[i] * (u / rounded));
        sum += weights ? weights[i] * (term - y[i] * z[i]) : term;
    }
    for (size_t i = 0; derivatives && i < response->length; i++) {
        double rest = 1 / (1 + ratio[i]), expected = (y[i] + shape) * (ratio[i] * rest);
        out->score[i] = y[i] - expected;
        out->weight[i] = expected * rest;
    }
    for (size_t i = 0; derivatives && weights != NULL && i < response->length; i++) {
        out->score[i] *= weights[i];
        out->weight[i] *= weights[i];
    }
    double value = (weights ? 0 : kernels->dot(y, z, response->length)) - sum;
    return isfinite(value) ? value : -INFINITY;
}

/* log Gamma(x) less its leading terms, (x - 1/2) log x - x + log(2 pi) / 2. */
static double stirling_remainder(double x)
{
    double square = 1 / (x * x);
    return (1.0 / 12 - square * (1.0 / 360 - square / 1260)) / x;
}

static parni_shape_terms shape_terms(const parni_response *response, double shape)
{
    const histogram *seen = response->own;
    bool is_large = shape >= stirling_from;
    double at_shape = is_large ? stirling_remainder(shape) : parni_log_gamma(shape), sum = 0;
    for (size_t i = 0; i < seen->size; i++) {
        double y = seen->counts[i];
        double term = is_large
                          ? (y + shape - 0.5) * log1p(y / shape) - y + stirling_remainder(y + shape)
                          : parni_log_gamma(y + shape) - y * log(shape);
        sum += seen->rows[i] * (term - at_shape);
    }
    return (parni_shape_terms){.scale = 1, .multiplier = 1, .constant = sum};
}

static parni_spread spread(double mean, double shape)
{
    double variance = mean * (1 + mean / shape);
    return (parni_spread){variance, 6 / shape + 1 / variance};
}

const parni_family parni_negative_binomial = {
    .traits = {.name = "negative-binomial",
               .response = PARNI_COUNT,
               .has_intercept = true,
               .has_shape = true,
               .ratio = "rate_ratio"},
    /* Poisson counts cannot tell one large k from another, so the prior has to end somewhere. */
    .log_shape_variance = 9,
    .prepare = prepare,
    .expand = expand,
    .shape_terms = shape_terms,
    .mean = exp,
    .spread = spread,
};
