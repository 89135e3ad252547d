/* S(t) = exp(-(t exp(eta))^k). With z = k (eta + log t) the log-likelihood is
 * sum(event * z - exp(z)) + events * log k. */
#include <math.h>

#include "log_linear.h"

static void prepare(const parni_data *data, const parni_settings *settings,
                    parni_response *response, parni_arena *arena)
{
    (void)settings;
    (void)arena;
    for (size_t i = 0; i < data->rows; i++) {
        /* A row censored at time 0 has likelihood 1. */
        if (data->response[i] > 0)
            response->offset[i] += log(data->response[i]);
        else
            response->exposed[i] = 0;
    }
    response->shape_information = response->total;
    response->level = log(response->total / response->cases);
}

static parni_shape_terms shape_terms(const parni_response *response, double shape)
{
    return (parni_shape_terms){
        .scale = shape, .multiplier = 1, .constant = response->total * log(shape)};
}

const parni_family parni_weibull = {
    .traits = {.name = "weibull",
               .response = PARNI_SURVIVAL,
               .has_intercept = true,
               .has_shape = true,
               .ratio = "hazard_ratio"},
    .shape_role = PARNI_SHAPE_IN_SCALE,
    .log_shape_variance = 1e5,
    .prepare = prepare,
    .expand = parni_log_linear_expand,
    .partition_change = parni_log_linear_change,
    .single = &parni_log_linear_form,
    .shape_terms = shape_terms,
};
