/* Counts with mean exp(z): f(z) = sum(y z - exp(z)). */
#include <math.h>

#include "log_linear.h"

static void prepare(const parni_data *data, const parni_settings *settings,
                    parni_response *response, parni_arena *arena)
{
    (void)data;
    (void)settings;
    (void)arena;
    response->level = log(response->total / response->cases);
}

static parni_spread spread(double mean, double shape)
{
    (void)shape;
    return (parni_spread){mean, 1 / mean};
}

const parni_family parni_poisson = {
    .traits = {.name = "poisson",
               .response = PARNI_COUNT,
               .has_intercept = true,
               .ratio = "rate_ratio"},
    .prepare = prepare,
    .expand = parni_log_linear_expand,
    .partition_change = parni_log_linear_change,
    .single = &parni_log_linear_form,
    .mean = exp,
    .spread = spread,
};
