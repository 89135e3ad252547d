/* Positive values with mean exp(eta) and shape k. With z = log y - eta the log-likelihood is
 * k sum(z - exp(z)) + n (k log k - log Gamma(k)). */
#include <math.h>

#include "log_linear.h"

static void prepare(const parni_data *data, const parni_settings *settings,
                    parni_response *response, parni_arena *arena)
{
    (void)settings;
    (void)arena;
    for (size_t i = 0; i < data->rows; i++) {
        response->offset[i] -= log(data->response[i]);
        response->outcome[i] = response->exposed[i];
    }
    response->total = response->shape_information = response->cases;
}

static parni_shape_terms shape_terms(const parni_response *response, double shape)
{
    return (parni_shape_terms){
        .scale = -1,
        .multiplier = shape,
        .constant = response->total * (shape * log(shape) - parni_log_gamma(shape)),
    };
}

static parni_spread spread(double mean, double shape)
{
    return (parni_spread){mean * mean / shape, 6 / shape};
}

const parni_family parni_gamma = {
    .traits = {.name = "gamma",
               .response = PARNI_POSITIVE,
               .has_intercept = true,
               .has_shape = true,
               .ratio = "mean_ratio"},
    .shape_role = PARNI_SHAPE_IN_MULTIPLIER,
    .log_shape_variance = 1e5,
    .prepare = prepare,
    .expand = parni_log_linear_expand,
    .partition_change = parni_log_linear_change,
    .single = &parni_log_linear_form,
    .shape_terms = shape_terms,
    .mean = exp,
    .spread = spread,
};
