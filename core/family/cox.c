/* The partial likelihood. With R the map from rows to their events' risk-set sums, r = exp(z) and
 * S = R r:
 *
 *     f(z) = sum(event * z) - sum(log S),    weight = r * R'(1 / S),    M x = R(r * x) / S.
 *
 * Case weights multiply r and the events. Each log S then has the mean weight m of the events that
 * are tied with its own, as in R's coxph: 1 / S becomes m / S in `weight`, and sqrt(m) / S in M. */
#include <math.h>
#include <string.h>

#include "../design/data.h"
#include "../design/weights.h"
#include "log_linear.h"
#include "risk_sets.h"

/* Below this, relative to the largest row, 1 / S overflows in the sums that follow. The
 * likelihood then counts as 0: it takes a hazard ratio of exp(640) between two rows. */
static const double smallest_risk = 1e-280;

/* What weighted data keep. */
typedef struct event_weights {
    double *means;         /* m, for each event */
    double *inverse_roots; /* 1 / sqrt(m) */
    double *ones;          /* for each row */
} event_weights;

static void weigh_events(const parni_data *data, parni_response *response, parni_arena *arena)
{
    const parni_risk_sets *risk = response->risk_sets;
    event_weights *own = PARNI_TAKE(arena, event_weights, 1);
    double *values = PARNI_TAKE(arena, double, 2 * response->rank_length + response->length);
    response->weights = parni_weights_copy(data, risk->order, arena);
    if (arena->failed)
        return;
    *own =
        (event_weights){values, values + response->rank_length, values + 2 * response->rank_length};
    for (size_t i = 0; i < response->rows; i++)
        own->ones[i] = 1;
    for (size_t e = 0; e < risk->events;) {
        size_t first = risk->sets[e].row, tied = risk->sets[e].through - first;
        double mean = response->kernels->mean(response->weights + first, tied);
        for (size_t end = e + tied; e < end; e++) {
            own->means[e] = mean;
            own->inverse_roots[e] = 1 / sqrt(mean);
        }
    }
    response->own = own;
}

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
        response->exposed[i] = parni_data_weight(data, risk->order[i]);
        response->outcome[i] = response->exposed[i] * data->event[risk->order[i]];
        response->offset[i] = data->offset ? data->offset[risk->order[i]] - data->offset[0] : 0;
    }
    response->rank_length = parni_padded(risk->events);
    response->rank_ones = PARNI_TAKE(arena, double, response->rank_length);
    for (size_t e = 0; response->rank_ones != NULL && e < risk->events; e++)
        response->rank_ones[e] = 1;
    if (data->weights != NULL)
        weigh_events(data, response, arena);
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
    const event_weights *own = response->own;
    double *sums = out->inverse_risk;
    *shift = response->kernels->largest(z, response->length);
    response->kernels->exp(z, *shift, response->exposed, response->length, out->risk);
    parni_risk_sets_gather(response, out->risk, own ? own->ones : response->exposed, out->scratch,
                           sums);
    for (size_t e = 0; e < response->risk_sets->events; e++)
        if (!(sums[e] > smallest_risk))
            return false;
    for (size_t e = response->risk_sets->events; e < response->rank_length; e++)
        sums[e] = 1;
    return true;
}

/* sum(m log S) */
static double sum_logs(const parni_response *response, const parni_expansion *expansion)
{
    const parni_kernels *kernels = response->kernels;
    const event_weights *own = response->own;
    if (own == NULL)
        return kernels->log_sum(expansion->inverse_risk, response->rank_length);
    double *logs = spare(response, expansion, 0);
    kernels->log(expansion->inverse_risk, 0, response->rank_length, logs);
    return kernels->dot(own->means, logs, response->rank_length);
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
                   sum_logs(response, out);
    if (derivatives) {
        const event_weights *own = response->own;
        const double *weights = own ? own->means : response->rank_ones;
        for (size_t e = 0; e < risk->events; e++)
            sums[e] = weights[e] / sums[e];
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
 * row's exposure is the sum of the hazards that it lived through. With weights, h is gamma with
 * the shape m. */
static bool draw_exposure(const parni_response *response, const double *z, parni_random *random,
                          parni_expansion *scratch, double *exposure)
{
    double shift = 0, *hazards = spare(response, scratch, 0);
    if (!sum_risks(response, z, &shift, scratch))
        return false;
    const event_weights *own = response->own;
    if (own == NULL) {
        for (size_t e = 0; e < response->rank_length; e++)
            hazards[e] = parni_random_uniform(random);
        response->kernels->log(hazards, 0, response->rank_length, hazards);
    }
    for (size_t e = 0; own != NULL && e < response->risk_sets->events; e++)
        hazards[e] = -parni_random_gamma(random, own->means[e]);
    for (size_t e = 0; e < response->risk_sets->events; e++)
        hazards[e] /= -scratch->inverse_risk[e];
    parni_risk_sets_scatter(response, hazards, scratch->scratch, exposure);
    for (size_t i = 0; own != NULL && i < response->rows; i++)
        exposure[i] *= response->weights[i];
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

/* Multiplies each event's value by sqrt(m) / S. */
static void scale_events(const parni_response *response, const parni_expansion *expansion,
                         double *values)
{
    const event_weights *own = response->own;
    for (size_t e = 0; e < response->risk_sets->events; e++)
        values[e] *= expansion->inverse_risk[e];
    for (size_t e = 0; own != NULL && e < response->risk_sets->events; e++)
        values[e] *= own->inverse_roots[e];
}

static void reduce(const parni_response *response, const parni_expansion *expansion,
                   const double *x, double *out)
{
    parni_risk_sets_gather(response, expansion->risk, x, expansion->scratch, out);
    scale_events(response, expansion, out);
}

static void uncurve(const parni_response *response, const parni_expansion *expansion,
                    const double *x, double *out)
{
    double *means = spare(response, expansion, 0), *spread = spare(response, expansion, 1);
    reduce(response, expansion, x, means);
    scale_events(response, expansion, means);
    parni_risk_sets_scatter(response, means, expansion->scratch, spread);
    for (size_t i = 0; i < response->rows; i++)
        out[i] -= expansion->risk[i] * spread[i];
}

double parni_cox_event_weight(const parni_response *response, size_t event)
{
    const event_weights *own = response->own;
    return own ? own->means[event] : 1;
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
