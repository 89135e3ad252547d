#include "validation/held_out.h"

#include <math.h>
#include <stdlib.h>

#include "design/folds.h"
#include "design/transfer.h"
#include "number.h"
#include "parni/results.h"

/* The fixed columns alone are a small, nearly normal posterior, so few draws give its mean. */
enum { BASE_BURN_IN = 100, BASE_ITERATIONS = 400 };

double held_out_longest_time(const parni_data *data)
{
    double longest = 0;
    for (size_t row = 0; row < data->rows; row++)
        longest = fmax(longest, data->response[row]);
    return longest;
}

static double median_event_time(const parni_data *data, double *scratch)
{
    size_t events = 0;
    for (size_t row = 0; row < data->rows; row++)
        if (data->event[row] == 1)
            scratch[events++] = data->response[row];
    qsort(scratch, events, sizeof *scratch, number_compare);
    return fmin(number_rounded(scratch[(events - 1) / 2], 2), held_out_longest_time(data));
}

static double *new_column(held_out *rows)
{
    double *values = pool_array(&rows->memory, rows->data->rows, sizeof *values);
    for (size_t row = 0; values && row < rows->data->rows; row++)
        values[row] = NAN;
    return values;
}

bool held_out_start(held_out *rows, const job_plan *plan, double time, failure *why)
{
    const parni_data *data = design_data(plan->design);
    *rows = (held_out){plan, data, .time = NAN};
    rows->fold = pool_array(&rows->memory, data->rows, sizeof *rows->fold);
    rows->response = new_column(rows);
    bool ok = rows->fold && rows->response;
    for (model_choice model = WHOLE_MODEL; ok && model < MODEL_CHOICES; model++) {
        rows->score[model] = new_column(rows);
        rows->mean[model] = data->event ? new_column(rows) : rows->score[model];
        ok = rows->score[model] && rows->mean[model];
    }
    if (ok && data->event && !data->entry)
        rows->time = isnan(time) ? median_event_time(data, rows->response) : time;
    for (size_t row = 0; ok && row < data->rows; row++)
        rows->response[row] = data->response[row];
    return ok || failure_no_memory(why);
}

typedef struct fold_work {
    held_out *rows;
    const job_plan *training;
    const parni_interrupt *interrupt;
    transfer moved;
    size_t *places; /* of the moved rows among the analysed ones */
} fold_work;

static parni_status predict(const fold_work *work, model_choice model,
                            const parni_settings *settings, parni_records records)
{
    held_out *rows = work->rows;
    parni_data fresh = work->moved.data;
    fresh.response = fresh.event = NULL;
    parni_prediction_request wanted = {&fresh, 0.95, !isnan(rows->time), &rows->time};
    parni_predictions found;
    parni_status status =
        parni_predictions_compute_rows(design_data(work->training->design), settings, records,
                                       &wanted, 0, fresh.rows, work->interrupt, &found);
    for (size_t i = 0; status == PARNI_OK && i < fresh.rows; i++) {
        rows->score[model][work->places[i]] = found.response[i].mean;
        if (wanted.time_count)
            rows->mean[model][work->places[i]] = 1 - found.survival[i].mean;
    }
    parni_predictions_free(&found);
    return status;
}

/* The job's model, with a prior that no candidate can overcome. */
static parni_settings without_candidates(const job_spec *spec)
{
    const parni_settings *own = &spec->settings;
    parni_settings settings;
    parni_settings_init(&settings);
    settings.family = own->family;
    settings.ties = own->ties;
    settings.standardize = own->standardize;
    settings.seed = own->seed;
    settings.prior.fixed_variance = own->prior.fixed_variance;
    settings.prior.log_shape_variance = own->prior.log_shape_variance;
    settings.prior.slab_variance = 1e-14;
    settings.prior.inclusion = 1e-300;
    settings.sampler.method = "ads";
    settings.sampler.marginal = spec->family->response == PARNI_REAL ? NULL : "laplace";
    settings.burn_in = BASE_BURN_IN;
    return settings;
}

static parni_status predict_from_fixed(fold_work *work)
{
    parni_settings settings = without_candidates(work->training->spec);
    parni_problem *problem = NULL;
    parni_chain *chain = NULL;
    parni_status status = parni_problem_create(design_data(work->training->design), &settings,
                                               work->interrupt, &problem, NULL);
    if (status == PARNI_OK)
        status = parni_chain_create(problem, 0, &chain);
    if (status == PARNI_OK)
        status = parni_chain_advance(chain, BASE_BURN_IN + BASE_ITERATIONS, work->interrupt);
    if (status == PARNI_OK) {
        const parni_record *record = parni_chain_record(chain);
        status =
            predict(work, FIXED_ONLY, parni_problem_settings(problem), (parni_records){&record, 1});
    }
    parni_chain_free(chain);
    parni_problem_free(problem);
    return status;
}

/* Both lists of rows ascend in the data set. */
static bool place_rows(fold_work *work, size_t fold)
{
    held_out *rows = work->rows;
    const transfer *moved = &work->moved;
    bool is_measured = rows->plan->spec->family->response == PARNI_REAL;
    work->places = pool_array(&rows->memory, moved->data.rows, sizeof *work->places);
    for (size_t i = 0, row = 0; work->places && i < moved->data.rows; i++) {
        while (row + 1 < rows->data->rows &&
               folds_source_row(rows->plan->design, row) < moved->view.row_of[DATASET][i])
            row++;
        work->places[i] = row;
        rows->fold[row] = (uint8_t)(fold + 1);
        if (is_measured && moved->data.response)
            rows->response[row] = moved->data.response[i];
    }
    return work->places != NULL;
}

bool held_out_add(held_out *rows, size_t fold, const job_plan *training, parni_records records,
                  const float *shares, const parni_interrupt *interrupt, failure *why)
{
    fold_work work = {rows, training, .interrupt = interrupt};
    job_spec sources = *training->spec;
    sources.exclude_rows = folds_held_out_rules(training->spec, rows->data->source_rows);
    transfer_source source = {&sources, training->tables, shares, *interrupt,
                              .takes_new_strata = true};
    bool ok = (sources.exclude_rows || failure_no_memory(why)) &&
              transfer_build(training->design, &source, &work.moved, why) &&
              (place_rows(&work, fold) || failure_no_memory(why));
    parni_status status =
        ok ? predict(&work, WHOLE_MODEL, &training->spec->settings, records) : PARNI_OK;
    if (ok && status == PARNI_OK)
        status = predict_from_fixed(&work);
    transfer_free(&work.moved);
    json_decref(sources.exclude_rows);
    return ok && (status == PARNI_OK || failure_core(why, status, NULL));
}
