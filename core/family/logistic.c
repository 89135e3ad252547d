/* f(z) = sum(y z - log(1 + exp(z))) */
#include <math.h>

#include "family.h"

static void prepare(const parni_data *data, const parni_settings *settings,
                    parni_response *response, parni_arena *arena)
{
    (void)settings;
    (void)arena;
    response->level = log(response->total / ((double)data->rows - response->total));
}

static double expand(const parni_response *response, const double *z, bool derivatives,
                     parni_expansion *out)
{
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
    .mean = mean,
};
