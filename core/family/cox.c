/* The partial likelihood. With R the map from rows to their events' risk-set sums, r = exp(z) and
 * S = R r:
 *
 *     f(z) = sum(event * z) - sum(log S),    weight = r * R'(1 / S),    M x = R(r * x) / S. */
#include <math.h>
#include <string.h>

#include "log_linear.h"
#include "risk_sets.h"

/* Below this, relative to the largest row, 1 / S overflows in the sums that follow. The
 * likelihood then counts as 0: it takes a hazard ratio of exp(640) between two rows. */
static const double smallest_risk = 1e-280;

static void prepare(const parni_data *data, const parni_settings *settings,
                    parni_response *response, parni_arena *arena)
{
    const parni_risk_sets *risk =
        parni_risk_sets_create(data, strcmp(settings->ties, "efron") == 0, arena);
    if (risk == NULL)
        return;
    response->risk_sets = risk;
    response->order = risk->order;
    for (size_t i = 0; i < data->rows; i++) {
        response->outcome[i] = data->event[risk->order[i]];
        response->offset[i] = data->offset ? data->offset[risk->order[i]] - data->offset[0] : 0;
    }
    response->rank_length = parni_padded(risk->events);
    response->rank_ones = PARNI_TAKE(arena, double, response->rank_length);
    for (size_t e = 0; response->rank_ones != NULL && e < risk->events; e++)
        response->rank_ones[e] = 1;
}

/* The expansion's scratch, after the part that the risk sets use. */
static double *spare(const parni_response *response, const parni_expansion *expansion, size_t index)
{
    return expansion->scratch + (2 + index) * (response->length + PARNI_PADDING);
}

/* Sets the risks exp(z - *shift), and puts their sums in `inverse_risk`, padded with ones. */
static bool sum_risks(const parni_response *response, const double *z, double *shift,
                      parni_expansion *out)
{
    double *sums = out->inverse_risk;
    *shift = response->kernels->largest(z, response->length);
    response->kernels->exp(z, *shift, response->exposed, response->length, out->risk);
    parni_risk_sets_gather(response, out->risk, response->exposed, out->scratch, sums);
    for (size_t e = 0; e < response->risk_sets->events; e++)
        if (!(sums[e] > smallest_risk))
            return false;
    for (size_t e = response->risk_sets->events; e < response->rank_length; e++)
        sums[e] = 1;
    return true;
}

static double expand(const parni_response *response, double shape, const double *z,
                     bool derivatives, parni_expansion *out)
{
    (void)shape;
    const parni_kernels *kernels = response->kernels;
    const parni_risk_sets *risk = response->risk_sets;
    double shift = 0, *sums = out->inverse_risk;
    if (!sum_risks(response, z, &shift, out))
        return -INFINITY;
    double value = kernels->dot(response->outcome, z, response->length) - response->total * shift -
                   kernels->log_sum(sums, response->rank_length);
    if (derivatives) {
        for (size_t e = 0; e < risk->events; e++)
            sums[e] = 1 / sums[e];
        parni_risk_sets_scatter(response, sums, out->scratch, out->weight);
        for (size_t i = 0; i < response->rows; i++) {
            out->weight[i] *= out->risk[i];
            out->score[i] = response->outcome[i] - out->weight[i];
        }
    }
    return isfinite(value) ? value : -INFINITY;
}

/* Each sum S grows by the factor 1 + R(changes) / S. */
static double partition_change(const parni_response *response, const parni_expansion *expansion,
                               float *changes, double *scratch)
{
    double *factors = scratch + 2 * (response->length + PARNI_PADDING);
    parni_risk_sets_gather_singles(response, changes, scratch, factors);
    for (size_t e = 0; e < response->rank_length; e++)
        factors[e] =
            e < response->risk_sets->events ? 1 + factors[e] * expansion->inverse_risk[e] : 1;
    return response->kernels->log_sum(factors, response->rank_length);
}

/* Data augmentation makes Cox log-linear. Since 1 / S is the integral of exp(-h S) over h, each
 * event can be given a hazard h with the exponential distribution of rate S, its risk set's sum. A
 * row's exposure is the sum of the hazards that it lived through. */
static bool draw_exposure(const parni_response *response, const double *z, parni_random *random,
                          parni_expansion *scratch, double *exposure)
{
    double shift = 0, *hazards = spare(response, scratch, 0);
    if (!sum_risks(response, z, &shift, scratch))
        return false;
    for (size_t e = 0; e < response->rank_length; e++)
        hazards[e] = parni_random_uniform(random);
    response->kernels->log(hazards, 0, response->rank_length, hazards);
    for (size_t e = 0; e < response->risk_sets->events; e++)
        hazards[e] /= -scratch->inverse_risk[e];
    parni_risk_sets_scatter(response, hazards, scratch->scratch, exposure);
    return true;
}

/* The hazards' common scale integrates out, which comes to the same as a step's shift and leaves
 *
 *     f(z) = sum(event * z) - events * log sum(exposure * exp(z)). */
static double given_exposure(const parni_response *response, const double *z, double log_total)
{
    return response->kernels->dot(response->outcome, z, response->length) -
           response->total * log_total;
}

static double single_exact(parni_single_likelihood *likelihood, const double *z)
{
    return given_exposure(likelihood->response, z,
                          parni_log_linear_total(likelihood, likelihood->exposure, z));
}

static double single_begin(parni_single_likelihood *likelihood, const double *z,
                           parni_random *random, const double **log_exposure)
{
    const parni_response *response = likelihood->response;
    parni_expansion *scratch = likelihood->expansion;
    if (!draw_exposure(response, z, random, scratch, likelihood->exposure))
        return -INFINITY;
    response->kernels->log(likelihood->exposure, PARNI_LOG_ZERO, response->length, scratch->score);
    *log_exposure = scratch->score;
    double log_total = parni_log_linear_total(likelihood, likelihood->exposure, z);
    likelihood->level = log_total - log((double)response->rows);
    return given_exposure(response, z, log_total);
}

static const parni_single_form single = {
    .shifts = true,
    .begin = single_begin,
    .exact = single_exact,
    .step = parni_log_linear_step,
    .differentiate = parni_log_linear_differentiate,
};

static void reduce(const parni_response *response, const parni_expansion *expansion,
                   const double *x, double *out)
{
    parni_risk_sets_gather(response, expansion->risk, x, expansion->scratch, out);
    for (size_t e = 0; e < response->risk_sets->events; e++)
        out[e] *= expansion->inverse_risk[e];
}

static void uncurve(const parni_response *response, const parni_expansion *expansion,
                    const double *x, double *out)
{
    double *means = spare(response, expansion, 0), *spread = spare(response, expansion, 1);
    reduce(response, expansion, x, means);
    for (size_t e = 0; e < response->risk_sets->events; e++)
        means[e] *= expansion->inverse_risk[e];
    parni_risk_sets_scatter(response, means, expansion->scratch, spread);
    for (size_t i = 0; i < response->rows; i++)
        out[i] -= expansion->risk[i] * spread[i];
}

const parni_family parni_cox = {
    .traits = {.name = "cox",
               .response = PARNI_SURVIVAL,
               .has_risk_sets = true,
               .ratio = "hazard_ratio"},
    .prepare = prepare,
    .expand = expand,
    .reduce = reduce,
    .uncurve = uncurve,
    .partition_change = partition_change,
    .single = &single,
};
