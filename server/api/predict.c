/* POST /v1/jobs/{id}/predict. Nothing is stored. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/posterior.h"
#include "design/overlap.h"
#include "spec/families.h"
#include "spec/shapes.h"
#include "text.h"

enum { MOST_TIMES = 200, MOST_SURVIVAL_VALUES = 2000000, NAME_SIZE = 64 };

typedef struct prediction {
    const posterior *job;
    page rows;
    double level;
    size_t time_count;
    double times[MOST_TIMES];
    char survival_names[MOST_TIMES][NAME_SIZE];
    json_t *sources; /* the members of the request that `spec` points into */
    job_spec spec;
    table *tables[SIDES];
    float *shares;
    transfer moved;
    parni_predictions results; /* of the page's rows */
    overlap trained_on;
} prediction;

static bool is_survival(const prediction *asked)
{
    return asked->job->spec->family->response == PARNI_SURVIVAL;
}

/* NULL in a family without one. */
static const char *score_name(const prediction *asked)
{
    if (is_survival(asked))
        return "concordance";
    return asked->job->spec->family->response == PARNI_BINARY ? "auc" : NULL;
}

static const char *response_name(const prediction *asked)
{
    if (is_survival(asked))
        return "risk_score";
    return asked->job->spec->family->response == PARNI_BINARY ? "probability" : "expected";
}

static bool read_times(prediction *asked, const json_t *times, failure *why)
{
    if (json_is_null(times) || list_size(times) == 0)
        return true;
    if (!is_survival(asked))
        return failure_set(why, 422, "invalid_spec",
                           "times applies only to the %s families. Leave it out.",
                           families_that(family_is_survival, " and ").text);
    for (size_t i = 0; i < list_size(times); i++) {
        const json_t *time = list_get(times, i);
        if (i == MOST_TIMES || !json_is_number(time) || json_number_value(time) < 0)
            return shape_refuse(times, "times", "a list of at most 200 numbers from 0", why);
        asked->times[asked->time_count++] = json_number_value(time);
        snprintf(asked->survival_names[i], NAME_SIZE, "survival_%.15g", asked->times[i]);
    }
    return true;
}

static bool read_request(const request *call, prediction *asked, failure *why)
{
    if (!query_page(call, &asked->rows, why) ||
        !request_check_members(call, "dataset phenotypes more_phenotypes exclude_rows times level",
                               why) ||
        !read_times(asked, json_object_get(call->body, "times"), why))
        return false;
    const json_t *level = json_object_get(call->body, "level");
    asked->level = level && !json_is_null(level) ? json_number_value(level) : DEFAULT_LEVEL;
    if (asked->level < LEAST_LEVEL || asked->level > GREATEST_LEVEL)
        return shape_refuse(level, "level", "a number from 0.01 to 0.9999", why);
    asked->sources = json_copy(call->body);
    if (!asked->sources)
        return failure_no_memory(why);
    json_object_del(asked->sources, "times");
    json_object_del(asked->sources, "level");
    return spec_read_sources(asked->sources, &asked->spec, why);
}

static bool read_new_rows(request *call, prediction *asked, failure *why)
{
    for (frame_side side = DATASET; spec_table_id(&asked->spec, side); side++) {
        asked->tables[side] = lend_dataset(call, spec_table_id(&asked->spec, side), why);
        if (!asked->tables[side])
            return false;
    }
    asked->shares = posterior_shares(asked->job);
    transfer_source source = {&asked->spec, asked->tables, asked->shares,
                              .interrupt = request_interrupt(call)};
    return (asked->shares || failure_no_memory(why)) &&
           transfer_build(asked->job->design, &source, &asked->moved, why);
}

static bool compute(request *call, prediction *asked, failure *why)
{
    const posterior *job = asked->job;
    asked->rows = page_within(asked->rows, asked->moved.data.rows);
    if (asked->rows.limit * asked->time_count > MOST_SURVIVAL_VALUES)
        return failure_set(why, 422, "invalid_spec",
                           "%zu rows at %zu times are more than %d predictions. Ask for fewer "
                           "times, or for the rows in pages with limit and offset.",
                           asked->rows.limit, asked->time_count, MOST_SURVIVAL_VALUES);
    parni_prediction_request wanted = {.data = &asked->moved.data,
                                       .level = asked->level,
                                       .time_count = asked->time_count,
                                       .times = asked->times};
    parni_interrupt interrupt = request_interrupt(call);
    parni_status status = parni_predictions_compute_rows(
        job->data, &job->spec->settings, job->records, &wanted, asked->rows.offset,
        asked->rows.limit, &interrupt, &asked->results);
    return posterior_check(status, why);
}

static bool check_score(const request *call, prediction *asked, failure *why)
{
    const posterior *job = asked->job;
    warning_list *warnings = &asked->moved.view.warnings;
    training_access access;
    if (isnan(asked->results.concordance))
        return true;
    if (!lend_training_access(call, job->spec, &asked->spec, &access, why))
        return false;
    if (!access.may_see)
        asked->trained_on.doubt = "you may not see the training data";
    else if (!overlap_find(job->design, &asked->moved, access.same_table, &asked->trained_on, why))
        return false;
    if (asked->trained_on.doubt)
        return warnings_add(warnings, "overlap_unknown",
                            "The %s is in-sample, and too good, if the job was trained on any of "
                            "these rows. That could not be settled, because %s.",
                            score_name(asked), asked->trained_on.doubt) ||
               failure_no_memory(why);
    return asked->trained_on.rows == 0 ||
           warnings_add(warnings, "in_sample",
                        "The %s is in-sample: the job was trained on %zu of the %zu rows that it "
                        "covers, so it overstates how well new samples are predicted. Score other "
                        "samples, or hold some out of the job with exclude_rows.",
                        score_name(asked), asked->trained_on.rows,
                        transfer_count_outcomes(&asked->moved)) ||
           failure_no_memory(why);
}

/* A CSV has five columns for each time. */
static json_t *with_flat_survival(json_t *item, const char *name, json_t *interval)
{
    const char *part;
    json_t *value;
    json_object_foreach(interval, part, value)
    {
        char column[2 * NAME_SIZE];
        stpcpy(stpcpy(stpcpy(column, name), "_"), part);
        item = with_member(item, column, json_incref(value));
    }
    json_decref(interval);
    return item;
}

static json_t *with_survival(json_t *item, const prediction *asked, size_t place)
{
    json_t *curve = json_array();
    for (size_t time = 0; time < asked->time_count; time++) {
        json_t *point =
            interval_to_json(&asked->results.survival[(place * asked->time_count) + time]);
        if (asked->rows.csv)
            item = with_flat_survival(item, asked->survival_names[time], point);
        else
            curve = with_item(curve, with_member(point, "time", json_real(asked->times[time])));
    }
    return with_member(item, "survival", curve);
}

static json_t *observed(const double *values, size_t row)
{
    return values ? json_finite(values[row]) : json_null();
}

static json_t *row_item(void *context, size_t row)
{
    const prediction *asked = context;
    const parni_data *data = &asked->moved.data;
    const frame *view = &asked->moved.view;
    size_t place = row - asked->rows.offset;
    char buffer[TABLE_TEXT_SIZE];
    json_t *item = json_pack("{sIsososo}", "row", (json_int_t)view->row_of[DATASET][row] + 1,
                             "sample", json_text(frame_id(view, row, buffer)), response_name(asked),
                             interval_to_json(&asked->results.response[place]), "linear_predictor",
                             interval_to_json(&asked->results.linear_predictor[place]));
    if (!is_survival(asked))
        return with_member(item, "observed", observed(data->response, row));
    item = with_member(item, "time", observed(data->response, row));
    item = with_member(item, "event", observed(data->event, row));
    return with_survival(item, asked, place);
}

static json_t *describe_prediction(const prediction *asked)
{
    size_t scored = transfer_count_outcomes(&asked->moved);
    overlap seen = asked->trained_on;
    bool is_known = !isnan(asked->results.concordance) && !seen.doubt;
    json_t *extra =
        json_pack("{sfsIso}", "level", asked->level, "rows_with_outcome", (json_int_t)scored,
                  "warnings", warnings_to_json(&asked->moved.view.warnings));
    if (json_array_size(asked->moved.view.joins) > 0)
        extra = with_member(extra, "joins", json_incref(asked->moved.view.joins));
    if (score_name(asked)) {
        extra = with_member(extra, score_name(asked), json_finite(asked->results.concordance));
        extra = with_member(extra, "in_sample", is_known ? json_boolean(seen.rows) : json_null());
        extra = with_member(extra, "rows_in_sample",
                            is_known ? json_integer((json_int_t)seen.rows) : json_null());
    }
    return posterior_extra(asked->job, extra);
}

static bool reply_rows(request *call, prediction *asked, failure *why)
{
    headings names = {0};
    headings_add_words(&names,
                       is_survival(asked) ? "row sample time event" : "row sample observed");
    headings_add_interval(&names, response_name(asked), '.');
    headings_add_interval(&names, "linear_predictor", '.');
    for (size_t time = 0; time < asked->time_count; time++)
        headings_add_interval(&names, asked->survival_names[time], '_');
    listing list = {.total = asked->moved.data.rows,
                    .item = row_item,
                    .context = asked,
                    .name = "predictions",
                    .extra = describe_prediction(asked)};
    return reply_headed(call, list, &names, why);
}

static bool reply_predictions(request *call, const posterior *job, failure *why)
{
    if (job->data->statistics)
        return failure_set(why, 422, "needs_rows",
                           "A job on summary statistics cannot predict: they do not give the "
                           "trait's mean or scale. Its coefficients can serve as the weights of a "
                           "score.");
    prediction asked = {.job = job};
    bool ok = read_request(call, &asked, why) && read_new_rows(call, &asked, why) &&
              compute(call, &asked, why) && check_score(call, &asked, why) &&
              reply_rows(call, &asked, why);
    parni_predictions_free(&asked.results);
    transfer_free(&asked.moved);
    free(asked.shares);
    for (frame_side side = DATASET; side < SIDES; side++) {
        ok = table_verify(asked.tables[side], why) && ok;
        table_close(asked.tables[side]);
    }
    json_decref(asked.sources);
    return ok;
}

bool api_predict(request *call, failure *why)
{
    return posterior_answer(call, reply_predictions, why);
}
