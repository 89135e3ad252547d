/* With z = eta - y, f(z) = -sum(z^2) / 2 is the log-likelihood at residual variance 1. The
 * quadratic approximation is therefore exact, and integrates that variance out. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "../design/weights.h"
#include "family.h"

static void prepare(const parni_data *data, const parni_settings *settings,
                    parni_response *response, parni_arena *arena)
{
    (void)arena;
    double *residual = response->offset, rows = response->cases, squares = 0;
    const double *weights = response->exposed;
    for (size_t i = 0; i < data->rows; i++)
        residual[i] = data->response[i] - residual[i];
    if (settings->standardize) {
        for (size_t i = 0; i < data->rows; i++)
            response->centre += weights[i] * residual[i] / rows;
        for (size_t i = 0; i < data->rows; i++)
            squares +=
                weights[i] * (residual[i] - response->centre) * (residual[i] - response->centre);
        response->spread = sqrt(squares / (rows - 1));
    }
    for (size_t i = 0; i < data->rows; i++)
        response->offset[i] = (response->centre - residual[i]) / response->spread;
    response->least_squares =
        DBL_EPSILON * parni_weighted_squares(response->kernels, response->offset, response->weights,
                                             response->length);
}

static double expand(const parni_response *response, double shape, const double *z,
                     bool derivatives, parni_expansion *out)
{
    (void)shape;
    if (derivatives) {
        memcpy(out->weight, response->exposed, response->length * sizeof *out->weight);
        for (size_t i = 0; i < response->length; i++)
            out->score[i] = -response->exposed[i] * z[i];
    }
    double value =
        -parni_weighted_squares(response->kernels, z, response->weights, response->length) / 2;
    return isfinite(value) ? value : -INFINITY;
}

static double mean(double eta)
{
    return eta;
}

const parni_family parni_gaussian = {
    .traits = {.name = "gaussian", .response = PARNI_REAL, .has_intercept = true},
    .conjugate = true,
    .prepare = prepare,
    .expand = expand,
    .mean = mean,
};
