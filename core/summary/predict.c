/* Predictions, averaged over the thinned draws and so over models.
 *
 * Weibull survival is exp(-(t exp(eta))^k). Cox survival is exp(-H(t) exp(eta)), with Breslow's
 * H(t): the sum, over the stratum's training events up to t, of 1 / the risk set's sum of exp(eta).
 * H is computed for each draw, so the intervals hold the uncertainty of the coefficients but not
 * that of the baseline given them. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../design/design.h"
#include "../family/risk_sets.h"
#include "concordance.h"
#include "draws.h"

enum { MOST_DRAWS = 2000 };

typedef struct predictor {
    const parni_data *training;
    const parni_family *family;
    const parni_prediction_request *request;
    parni_draws draws;
    parni_design design;
    size_t used_count;
    uint32_t *used;      /* the candidate columns that some draw holds */
    double *row;         /* one row's value for each design column */
    double *mean_row;    /* each draw's linear predictor for the mean training row */
    double *eta, *spare; /* for each draw */
    parni_response response;
    double *log_hazards; /* Cox: by stratum, time and draw */
} predictor;

/* Sets `eta` for a row of `data`, or with NULL for the mean training row without its offset. */
static void predict_row(predictor *work, const parni_data *data, size_t row)
{
    const parni_scaling *scaling = work->design.scaling;
    size_t fixed = work->design.base;
    for (size_t i = 0; i < fixed + work->used_count; i++) {
        size_t c = i < fixed ? i : fixed + work->used[i - fixed];
        double value = data == NULL ? NAN
                       : i < fixed  ? data->fixed[c][row]
                                    : parni_data_cell(data, c - fixed, row);
        work->row[c] = isnan(value) ? scaling[c].mean : value;
    }
    for (size_t d = 0; d < work->draws.count; d++) {
        const parni_draw *draw = &work->draws.items[d];
        double eta = isnan(draw->intercept) ? 0 : draw->intercept;
        for (size_t c = 0; c < fixed; c++)
            eta += draw->fixed[c] * work->row[c];
        for (size_t i = 0; i < draw->column_count; i++)
            eta += draw->coefficients[i] * work->row[fixed + draw->columns[i]];
        work->eta[d] = data != NULL && data->offset != NULL ? eta + data->offset[row] : eta;
    }
}

static void measure_training(predictor *work, parni_arena *arena)
{
    const parni_data *training = work->training;
    bool *is_used = PARNI_TAKE(arena, bool, work->design.columns);
    double *centred = PARNI_TAKE(arena, double, work->design.length), mean_offset = 0;
    if (arena->failed)
        return;
    for (size_t d = 0; d < work->draws.count; d++)
        for (size_t i = 0; i < work->draws.items[d].column_count; i++)
            is_used[work->draws.items[d].columns[i]] = true;
    for (size_t c = 0; c < parni_data_columns(training); c++) {
        if (is_used[c]) {
            work->used[work->used_count++] = (uint32_t)c;
            (void)parni_design_measure(&work->design, work->design.base + c, centred);
        }
    }
    for (size_t i = 0; training->offset != NULL && i < training->rows; i++)
        mean_offset += training->offset[i] / (double)training->rows;
    predict_row(work, NULL, 0);
    for (size_t d = 0; d < work->draws.count; d++)
        work->mean_row[d] = work->eta[d] + mean_offset;
}

/* One draw's training predictors, in the risk sets' order and up to a constant. Returns their mean.
 */
static double training_predictors(const predictor *work, size_t d, double *column, double *z)
{
    const parni_design *design = &work->design;
    const parni_draw *draw = &work->draws.items[d];
    const double *values = column;
    double mean = 0;
    memcpy(z, work->response.offset, design->length * sizeof *z);
    for (size_t i = 0; i < design->base + draw->column_count; i++) {
        bool fixed = i < design->base;
        parni_design_load(design, fixed ? i : design->base + draw->columns[i - design->base],
                          column);
        design->kernels->combine(&values,
                                 fixed ? &draw->fixed[i] : &draw->coefficients[i - design->base], 1,
                                 1, z, design->length, z);
    }
    for (size_t i = 0; i < design->rows; i++)
        mean += z[i] / (double)design->rows;
    return mean;
}

static void fit_baselines(predictor *work, parni_arena *arena)
{
    const parni_risk_sets *risk = work->response.risk_sets;
    const parni_design *design = &work->design;
    size_t times = work->request->time_count, draws = work->draws.count;
    double *z = PARNI_TAKE(arena, double, design->length);
    double *column = PARNI_TAKE(arena, double, design->length);
    parni_expansion expansion = {0};
    parni_expansion_init(&expansion, &work->response, arena);
    double *hazards = work->log_hazards = PARNI_TAKE(arena, double, risk->strata *times *draws);
    for (size_t d = 0; !arena->failed && d < draws; d++) {
        /* The expansion's risks are relative to the largest row's. */
        double shift = training_predictors(work, d, column, z);
        shift -= design->kernels->largest(z, design->length);
        (void)work->family->expand(&work->response, z, true, &expansion);
        for (size_t e = 0, s = 0; e < risk->events; e++) {
            while (risk->sets[e].row >= risk->stratum_start[s + 1])
                s++;
            for (size_t t = 0; t < times; t++)
                if (work->training->response[risk->order[risk->sets[e].row]] <=
                    work->request->times[t])
                    hazards[(s * times + t) * draws + d] += expansion.inverse_risk[e];
        }
        for (size_t at = d; at < risk->strata * times * draws; at += draws)
            hazards[at] = log(hazards[at]) + shift;
    }
}

/* The log baseline hazards for a new row's stratum, or NULL if the training data lack it. */
static const double *baseline_for(const predictor *work, size_t row)
{
    const parni_risk_sets *risk = work->response.risk_sets;
    const uint32_t *known = work->training->strata, *wanted = work->request->data->strata;
    for (size_t s = 0; s < risk->strata; s++)
        if (known == NULL || (wanted && known[risk->order[risk->stratum_start[s]]] == wanted[row]))
            return work->log_hazards + s * work->request->time_count * work->draws.count;
    return NULL;
}

static void describe_survival(predictor *work, size_t row, parni_interval *out)
{
    const parni_prediction_request *request = work->request;
    bool cox = work->family->traits.has_risk_sets;
    const double *baseline = cox ? baseline_for(work, row) : NULL;
    for (size_t t = 0; t < request->time_count; t++) {
        for (size_t d = 0; d < work->draws.count; d++) {
            double log_hazard = NAN;
            if (!cox)
                log_hazard =
                    work->draws.items[d].point.shape * (work->eta[d] + log(request->times[t]));
            else if (baseline != NULL)
                log_hazard = baseline[t * work->draws.count + d] + work->eta[d];
            work->spare[d] = exp(-exp(log_hazard));
        }
        out[t] = parni_interval_of(work->spare, work->draws.count, 0, request->level);
    }
}

static void describe_row(predictor *work, size_t row, parni_predictions *out)
{
    const parni_family *family = work->family;
    size_t draws = work->draws.count;
    predict_row(work, work->request->data, row);
    for (size_t d = 0; d < draws; d++) {
        if (family->traits.has_risk_sets)
            work->spare[d] = work->eta[d] -= work->mean_row[d];
        else if (family->mean == NULL)
            work->spare[d] = work->draws.items[d].point.shape * (work->eta[d] - work->mean_row[d]);
        else
            work->spare[d] = fmin(family->mean(work->eta[d]), parni_bounded_exp(INFINITY));
    }
    out->response[row] = parni_interval_of(work->spare, draws, 0, work->request->level);
    if (work->request->time_count > 0)
        describe_survival(work, row, out->survival + row * work->request->time_count);
    out->linear_predictor[row] = parni_interval_of(work->eta, draws, 0, work->request->level);
}

static double score(const predictor *work, const parni_predictions *out, parni_arena *arena)
{
    const parni_data *data = work->request->data;
    bool binary = work->family->traits.response == PARNI_BINARY;
    bool survival = work->family->traits.response == PARNI_SURVIVAL && data->event != NULL;
    parni_scored_row *rows = PARNI_TAKE(arena, parni_scored_row, data->rows);
    size_t count = 0;
    if (rows == NULL || data->response == NULL || !(binary || survival))
        return NAN;
    for (size_t i = 0; i < data->rows; i++) {
        double event = binary ? data->response[i] : data->event[i];
        if (!isnan(event + data->response[i] + out->response[i].mean))
            rows[count++] = (parni_scored_row){.stratum = data->strata ? data->strata[i] : 0,
                                               .event = event == 1,
                                               .time = binary ? 0 : data->response[i],
                                               .score = out->response[i].mean};
    }
    return parni_concordance(rows, count, arena);
}

static parni_status predict(predictor *work, parni_predictions *out, parni_arena *arena)
{
    const parni_data *training = work->training;
    size_t rows = work->request->data->rows, times = work->request->time_count;
    bool baselines = times > 0 && work->family->traits.has_risk_sets;
    if (baselines)
        parni_response_init(&work->response, work->family, training,
                            &(parni_settings){.ties = "breslow"}, arena);
    parni_design_init(&work->design, training, work->response.order, false, false, arena);
    work->used = PARNI_TAKE(arena, uint32_t, work->design.columns);
    work->row = PARNI_TAKE(arena, double, work->design.columns);
    work->mean_row = PARNI_TAKE(arena, double, work->draws.count);
    work->eta = PARNI_TAKE(arena, double, work->draws.count);
    work->spare = PARNI_TAKE(arena, double, work->draws.count);
    measure_training(work, arena);
    if (baselines && !arena->failed)
        fit_baselines(work, arena);
    out->linear_predictor = calloc(rows + 1, sizeof(parni_interval));
    out->response = calloc(rows + 1, sizeof(parni_interval));
    out->survival = calloc(rows + 1, parni_max_size(times, 1) * sizeof(parni_interval));
    if (arena->failed || !out->linear_predictor || !out->response || !out->survival)
        return PARNI_NO_MEMORY;
    for (size_t row = 0; row < rows; row++)
        describe_row(work, row, out);
    out->concordance = score(work, out, arena);
    return arena->failed ? PARNI_NO_MEMORY : PARNI_OK;
}

static bool is_sound(const predictor *work)
{
    const parni_prediction_request *request = work->request;
    for (size_t t = 0; t < request->time_count; t++)
        if (!(request->times[t] >= 0) || work->family->traits.response != PARNI_SURVIVAL)
            return false;
    return request->level > 0 && request->level < 1 &&
           request->data->fixed_columns == work->training->fixed_columns &&
           parni_data_columns(request->data) == parni_data_columns(work->training);
}

parni_status parni_predictions_compute(const parni_data *training, const parni_settings *settings,
                                       parni_records records,
                                       const parni_prediction_request *request,
                                       parni_predictions *predictions)
{
    parni_arena arena = {0};
    predictor work = {
        .training = training, .family = parni_family_find(settings->family), .request = request};
    *predictions = (parni_predictions){.concordance = NAN};
    if (work.family == NULL || !is_sound(&work))
        return PARNI_INVALID;
    parni_status status = parni_draws_pool(&work.draws, records, training, MOST_DRAWS, &arena);
    if (status == PARNI_OK)
        status = predict(&work, predictions, &arena);
    if (status != PARNI_OK)
        parni_predictions_free(predictions);
    parni_arena_free(&arena);
    return status;
}

void parni_predictions_free(parni_predictions *predictions)
{
    free(predictions->linear_predictor);
    free(predictions->response);
    free(predictions->survival);
    *predictions = (parni_predictions){.concordance = NAN};
}
