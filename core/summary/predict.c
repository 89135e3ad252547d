/* Predictions, averaged over the thinned draws and so over models.
 *
 * Weibull survival is exp(-(t exp(eta))^k). Cox survival is exp(-H(t) exp(eta)), with Breslow's
 * H(t). H is computed for each draw, so the intervals hold the uncertainty of the coefficients but
 * not that of the baseline given them. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../family/families.h"
#include "baseline.h"
#include "terms.h"

enum { MOST_DRAWS = 2000 };

typedef struct predictor {
    const parni_data *training;
    const parni_family *family;
    const parni_prediction_request *request;
    size_t first_row, row_count;
    const parni_interrupt *interrupt;
    parni_predictions *out;
    parni_draws draws;
    parni_design design;
    parni_terms terms;
    parni_baselines baselines;

    /* Long vectors with a value for each draw. */
    double *ones, *minus_ones, *shapes;
    double *mean_row; /* the linear predictor of the mean training row */
    double *eta, *response, *spare;
} predictor;

static bool goes_on(const predictor *work)
{
    return parni_poll(work->interrupt) != PARNI_ABANDON;
}

/* out = base + factor * x */
static void add_scaled(const predictor *work, const double *base, double factor, const double *x,
                       double *out)
{
    work->design.kernels->combine(&x, &factor, 1, 1, base, work->terms.length, out);
}

static parni_interval describe(const predictor *work, double *values)
{
    return parni_interval_of(values, work->draws.count, 0, work->request->level);
}

static parni_status measure_training(predictor *work, parni_arena *arena)
{
    const parni_data *training = work->training;
    parni_terms *terms = &work->terms;
    double **vectors[] = {&work->ones, &work->minus_ones, &work->shapes, &work->mean_row,
                          &work->eta,  &work->response,   &work->spare};
    double *centred = PARNI_TAKE(arena, double, work->design.length), mean_offset = 0;
    parni_terms_init(terms, &work->design, &work->draws, arena);
    for (size_t i = 0; i < PARNI_COUNT_OF(vectors); i++)
        *vectors[i] = PARNI_TAKE(arena, double, terms->length);
    if (arena->failed)
        return PARNI_NO_MEMORY;
    for (size_t d = 0; d < work->draws.count; d++) {
        work->ones[d] = 1;
        work->minus_ones[d] = -1;
        work->shapes[d] = work->draws.items[d].point.shape;
    }
    for (size_t term = work->design.layout.base; term < terms->count; term++) {
        if (!goes_on(work))
            return PARNI_INTERRUPTED;
        (void)parni_design_measure(&work->design, terms->columns[term], centred);
    }
    for (size_t i = 0; training->offset != NULL && i < training->rows; i++)
        mean_offset += parni_data_weight(training, i) * training->offset[i] / work->design.cases;
    parni_terms_predict(terms, &work->design, NULL, 0, work->mean_row);
    add_scaled(work, work->mean_row, mean_offset, work->ones, work->mean_row);
    return PARNI_OK;
}

/* The family's mean at each `eta`, by a vector loop where there is one. */
static void find_means(predictor *work)
{
    const parni_kernels *kernels = work->design.kernels;
    const parni_family *family = work->family;
    double *means = work->response, largest = parni_bounded_exp(INFINITY);
    if (family == &parni_logistic) {
        (void)kernels->softplus(work->eta, work->terms.length, means, work->spare);
        return;
    }
    bool is_exp = family->mean == exp;
    if (is_exp)
        (void)kernels->exp(work->eta, 0, work->ones, work->terms.length, means);
    for (size_t d = 0; d < work->draws.count; d++) {
        double mean = is_exp ? means[d] : family->mean(work->eta[d]);
        means[d] = mean < largest ? mean : largest;
    }
}

/* Sets `eta` and `response`. */
static void predict_row(predictor *work, size_t row)
{
    const parni_data *data = work->request->data;
    parni_terms_predict(&work->terms, &work->design, data, row, work->eta);
    if (data->offset != NULL)
        add_scaled(work, work->eta, data->offset[row], work->ones, work->eta);
    if (work->family->traits.has_risk_sets) {
        add_scaled(work, work->eta, -1, work->mean_row, work->eta);
        memcpy(work->response, work->eta, work->draws.count * sizeof *work->eta);
    } else if (work->family->mean == NULL) {
        for (size_t d = 0; d < work->draws.count; d++)
            work->response[d] = work->shapes[d] * (work->eta[d] - work->mean_row[d]);
    } else {
        find_means(work);
    }
}

/* From the log cumulative hazards in `spare`. */
static parni_interval describe_survival(predictor *work)
{
    const parni_kernels *kernels = work->design.kernels;
    (void)kernels->exp(work->spare, 0, work->minus_ones, work->terms.length, work->spare);
    (void)kernels->exp(work->spare, 0, work->ones, work->terms.length, work->spare);
    return describe(work, work->spare);
}

static void describe_weibull_curve(predictor *work, parni_interval *curve)
{
    for (size_t d = 0; d < work->draws.count; d++)
        work->response[d] = work->shapes[d] * work->eta[d];
    for (size_t t = 0; t < work->request->time_count; t++) {
        add_scaled(work, work->response, log(work->request->times[t]), work->shapes, work->spare);
        curve[t] = describe_survival(work);
    }
}

static void describe_cox_curve(predictor *work, size_t row, parni_interval *curve)
{
    size_t stratum = parni_baselines_stratum(&work->baselines, row);
    const double *previous = NULL;
    for (size_t t = 0; t < work->request->time_count; t++) {
        const double *baseline =
            stratum == SIZE_MAX ? NULL : parni_baselines_at(&work->baselines, stratum, t);
        if (baseline == NULL) {
            curve[t] = (parni_interval){NAN, NAN, NAN, NAN, NAN};
        } else if (baseline == previous) {
            curve[t] = curve[t - 1];
        } else {
            add_scaled(work, work->eta, 1, baseline, work->spare);
            curve[t] = describe_survival(work);
        }
        previous = baseline;
    }
}

static bool needs_baselines(const predictor *work)
{
    return work->request->time_count > 0 && work->family->traits.has_risk_sets;
}

/* `place` counts from the first row that was asked for. False if it was abandoned. */
static bool describe_row(predictor *work, size_t place)
{
    parni_predictions *out = work->out;
    size_t row = work->first_row + place, times = work->request->time_count;
    predict_row(work, row);
    out->response[place] = describe(work, work->response);
    if (needs_baselines(work))
        describe_cox_curve(work, row, out->survival + place * times);
    else if (times > 0)
        describe_weibull_curve(work, out->survival + place * times);
    out->linear_predictor[place] =
        work->family->traits.has_risk_sets ? out->response[place] : describe(work, work->eta);
    return goes_on(work);
}

/* The rows go by stratum, so that each baseline is fitted once. Those of no stratum sort first. */
static parni_status describe_by_stratum(predictor *work, parni_arena *arena)
{
    parni_ranked *rows = PARNI_TAKE(arena, parni_ranked, work->row_count);
    if (rows == NULL)
        return PARNI_NO_MEMORY;
    for (size_t place = 0; place < work->row_count; place++) {
        size_t stratum = parni_baselines_stratum(&work->baselines, work->first_row + place);
        rows[place] = (parni_ranked){stratum == SIZE_MAX ? INFINITY : (double)stratum, place};
    }
    parni_rank(rows, work->row_count);
    for (size_t done = 0, end = 0; done < work->row_count;) {
        for (double last = INFINITY; end < work->row_count; last = rows[end++].score)
            if (rows[end].score != last &&
                !parni_baselines_add(&work->baselines, (size_t)rows[end].score))
                break;
        if (!parni_baselines_fit(&work->baselines, &work->design, work->interrupt))
            return PARNI_INTERRUPTED;
        for (; done < end; done++)
            if (!describe_row(work, rows[done].index))
                return PARNI_INTERRUPTED;
    }
    return PARNI_OK;
}

static parni_status describe_rows(predictor *work, parni_arena *arena)
{
    parni_predictions *out = work->out;
    size_t rows = work->row_count;
    out->linear_predictor = calloc(rows + 1, sizeof(parni_interval));
    out->response = calloc(rows + 1, sizeof(parni_interval));
    out->survival =
        calloc(rows + 1, parni_max_size(work->request->time_count, 1) * sizeof(parni_interval));
    if (!out->linear_predictor || !out->response || !out->survival)
        return PARNI_NO_MEMORY;
    if (needs_baselines(work))
        return describe_by_stratum(work, arena);
    for (size_t place = 0; place < rows; place++)
        if (!describe_row(work, place))
            return PARNI_INTERRUPTED;
    return PARNI_OK;
}

/* A row outside the page needs no quantiles. It gets the same bits, so that equal rows tie. */
static double mean_response(predictor *work, size_t row)
{
    if (row >= work->first_row && row - work->first_row < work->row_count)
        return work->out->response[row - work->first_row].mean;
    predict_row(work, row);
    return parni_mean_of(work->response, work->draws.count, 0);
}

static parni_status score(predictor *work, parni_arena *arena)
{
    const parni_data *data = work->request->data;
    bool binary = work->family->traits.response == PARNI_BINARY;
    bool survival = work->family->traits.response == PARNI_SURVIVAL && data->event != NULL;
    if (data->response == NULL || !(binary || survival))
        return PARNI_OK;
    parni_data outcomes = *data;
    double *means = PARNI_TAKE(arena, double, data->rows);
    if (means == NULL)
        return PARNI_NO_MEMORY;
    outcomes.event = binary ? NULL : data->event;
    for (size_t i = 0; i < data->rows; i++) {
        means[i] = isnan(data->response[i]) ? NAN : mean_response(work, i);
        if (!goes_on(work))
            return PARNI_INTERRUPTED;
    }
    return parni_concordance_compute(&outcomes, means, &work->out->concordance, NULL);
}

static parni_status predict(predictor *work, parni_arena *arena)
{
    if (needs_baselines(work))
        parni_baselines_init(&work->baselines, work->training, work->family, work->request,
                             &work->draws, arena);
    parni_design_init(&work->design, work->training, work->baselines.response.order, false, false,
                      arena);
    parni_status status = measure_training(work, arena);
    if (status == PARNI_OK)
        status = describe_rows(work, arena);
    return status == PARNI_OK ? score(work, arena) : status;
}

static bool is_sound(const predictor *work)
{
    if (work->family->mean == NULL && work->family != &parni_cox && work->family != &parni_weibull)
        return false;
    const parni_prediction_request *request = work->request;
    for (size_t t = 0; t < request->time_count; t++)
        if (!(request->times[t] >= 0) || work->family->traits.response != PARNI_SURVIVAL)
            return false;
    return request->level > 0 && request->level < 1 && work->first_row <= request->data->rows &&
           work->row_count <= request->data->rows - work->first_row &&
           request->data->fixed_columns == work->training->fixed_columns &&
           parni_data_columns(request->data) == parni_data_columns(work->training);
}

parni_status parni_predictions_compute_rows(const parni_data *training,
                                            const parni_settings *settings, parni_records records,
                                            const parni_prediction_request *request,
                                            size_t first_row, size_t row_count,
                                            const parni_interrupt *interrupt,
                                            parni_predictions *predictions)
{
    parni_arena arena = {0};
    predictor work = {.training = training,
                      .family = parni_family_find(settings->family),
                      .request = request,
                      .first_row = first_row,
                      .row_count = row_count,
                      .interrupt = interrupt,
                      .out = predictions};
    *predictions = (parni_predictions){.concordance = NAN};
    if (work.family == NULL || !is_sound(&work))
        return PARNI_INVALID;
    parni_status status = parni_draws_pool(&work.draws, records, training, MOST_DRAWS, &arena);
    if (status == PARNI_OK)
        status = predict(&work, &arena);
    if (status != PARNI_OK)
        parni_predictions_free(predictions);
    parni_arena_free(&arena);
    return status;
}

parni_status parni_predictions_compute(const parni_data *training, const parni_settings *settings,
                                       parni_records records,
                                       const parni_prediction_request *request,
                                       parni_predictions *predictions)
{
    return parni_predictions_compute_rows(training, settings, records, request, 0,
                                          request->data->rows, NULL, predictions);
}

void parni_predictions_free(parni_predictions *predictions)
{
    free(predictions->linear_predictor);
    free(predictions->response);
    free(predictions->survival);
    *predictions = (parni_predictions){.concordance = NAN};
}
