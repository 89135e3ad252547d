/* GET /v1/jobs/{id}/cross-validation. It is computed from the draws of the folds' jobs, and nothing
 * is stored. Whoever may see the job gets the scores, but only those who may see its data get rows.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/validation.h"
#include "api/withhold.h"
#include "design/folds.h"
#include "store/derived.h"
#include "text.h"
#include "validation/calibration.h"
#include "validation/stability.h"

/* With fewer independent units than this, sandwich errors are clearly too small. */
enum { FEWEST_GROUPS = 20 };

typedef enum table_choice { PREDICTIONS, SCORES, CALIBRATION, FOLDS, STABILITY } table_choice;
static const char *const TABLES[] = {"predictions", "scores",    "calibration",
                                     "folds",       "stability", NULL};

typedef struct validation {
    const posterior *job;
    bool is_withheld;
    json_t *folds;
    held_out rows;
    stability selection;
} validation;

static const char *text_in(const json_t *object, const char *member)
{
    return json_string_value(json_object_get(object, member));
}

static bool check_folds(const request *call, const validation *found, failure *why)
{
    for (size_t fold = 0; fold < (size_t)found->job->spec->cross_validation.folds; fold++) {
        const json_t *one = json_array_get(found->folds, fold);
        if (json_integer_value(json_object_get(one, "number")) != (json_int_t)fold + 1)
            return failure_set(why, 409, "fold_deleted",
                               "The job of fold %zu has been deleted. Submit the job's spec again: "
                               "its seed gives the same folds.",
                               fold + 1);
        if (strcmp(text_in(one, "state"), "failed") == 0)
            return failure_set(why, 409, "fold_failed",
                               "The job of fold %zu has failed. GET /v1/jobs/%s says why, and "
                               "resuming the job tries it again.",
                               fold + 1, text_in(one, "id"));
        if (strcmp(text_in(one, "state"), "succeeded") != 0)
            return failure_set(why, 409, "no_results",
                               "The job of fold %zu is %s. Wait for the folds with GET "
                               "/v1/jobs/%s?wait=60, or resume the job.",
                               fold + 1, text_in(one, "state"), call->id);
    }
    return true;
}

static bool add_fold(request *call, validation *found, size_t fold, failure *why)
{
    json_t *item = json_array_get(found->folds, fold);
    posterior part;
    if (!posterior_open(call, text_in(item, "id"), &part, why))
        return false;
    parni_interrupt interrupt = request_interrupt(call);
    float *shares = posterior_shares(&part);
    stability_add(&found->selection, fold, part.design, part.inclusion);
    bool ok =
        (shares && json_object_set_new(item, "size", json_finite(part.summary.size.mean)) == 0)
            ? held_out_add(&found->rows, fold, part.plan, part.records, shares, &interrupt, why)
            : failure_no_memory(why);
    free(shares);
    if (!ok && why->status == 422)
        withhold_from_refusal(call, why);
    return posterior_close(&part, why) && ok;
}

static bool describe_folds(validation *found, scoring *state)
{
    const char *rank = scores_rank_name(&found->rows);
    bool ok = true;
    for (size_t fold = 0; ok && fold < json_array_size(found->folds); fold++) {
        json_t *item = json_array_get(found->folds, fold);
        json_int_t rows = 0;
        for (size_t row = 0; row < found->rows.data->rows; row++)
            rows += found->rows.fold[row] == fold + 1;
        ok = json_object_set_new(item, "rows", json_integer(rows)) == 0 &&
             (!rank ||
              json_object_set_new(item, rank, json_finite(scores_in_fold(state, fold + 1))) == 0);
    }
    return ok;
}

static size_t count_groups(const validation *found)
{
    const uint32_t *first_rows = folds_groups(found->job->design);
    size_t groups = 0;
    for (size_t row = 0; row < found->rows.data->rows; row++)
        groups += first_rows[row] == row;
    return groups;
}

static json_t *list_warnings(const validation *found)
{
    warning_list list = {0};
    size_t unconverged = 0;
    size_t unscored = 0;
    for (size_t fold = 0; fold < json_array_size(found->folds); fold++)
        unconverged +=
            !json_is_true(json_object_get(json_array_get(found->folds, fold), "converged"));
    for (size_t row = 0; !isnan(found->rows.time) && row < found->rows.data->rows; row++)
        unscored += isnan(found->rows.mean[WHOLE_MODEL][row]) != 0;
    bool ok = (!unconverged ||
               warnings_add(&list, "folds_not_converged",
                            "The jobs of %zu of the %zu folds did not converge. Predictions settle "
                            "sooner than probabilities, but extend the job before you report them.",
                            unconverged, json_array_size(found->folds))) &&
              (!unscored ||
               warnings_add(&list, "no_baseline",
                            "%zu rows are in strata that their fold's training rows lack, so they "
                            "have no risk at a time, and count only towards the concordance.",
                            unscored)) &&
              (count_groups(found) >= FEWEST_GROUPS ||
               warnings_add(&list, "few_groups",
                            "The standard errors rest on only %zu independent groups of rows, so "
                            "the intervals are too narrow. Compare the folds' own scores as well.",
                            count_groups(found)));
    json_t *warnings = ok ? warnings_to_json(&list) : NULL;
    warnings_free(&list);
    return warnings;
}

static double figure(const json_t *score, const char *part, const char *member)
{
    return json_number_value(json_object_get(json_object_get(score, part), member));
}

/* A sentence on the first score, so that every client says the same. */
static json_t *tell(const validation *found, const json_t *score)
{
    const char *rank = scores_rank_name(&found->rows);
    if (!json_is_number(json_object_get(json_object_get(score, "model"), "estimate")))
        return json_string("The held-out rows have no pair whose outcomes can be compared.");
    double gain =
        rank ? figure(score, "difference", "lower") : -figure(score, "difference", "upper");
    double loss =
        rank ? -figure(score, "difference", "upper") : figure(score, "difference", "lower");
    return json_sprintf(
        "Held out in %zu folds, the %s is %.3g (95%% interval %.3g to %.3g), against %.3g without "
        "the candidates. %s",
        json_array_size(found->folds),
        !rank          ? "mean squared error"
        : *rank == 'a' ? "AUC"
                       : rank,
        figure(score, "model", "estimate"), figure(score, "model", "lower"),
        figure(score, "model", "upper"), figure(score, "fixed_only", "estimate"),
        count_groups(found) < FEWEST_GROUPS ? "There are too few groups of rows to judge that."
        : gain > 0                          ? "They improve the predictions."
        : loss > 0                          ? "They make the predictions worse."
                                            : "That difference could be chance.");
}

static json_t *describe(validation *found)
{
    scoring state;
    if (!scoring_start(&state, &found->rows) || !describe_folds(found, &state))
        return NULL;
    json_t *whole = json_pack("{sosososOsoso}", "scores", scores_compute(&state), "calibration",
                              calibration_compute(&state), "stability",
                              stability_describe(&found->selection, found->job->inclusion), "folds",
                              found->folds, "time", json_finite(found->rows.time), "warnings",
                              list_warnings(found));
    const json_t *first = json_array_get(json_object_get(whole, "scores"), 0);
    whole = with_member(whole, text_in(first, "score"),
                        json_incref(json_object_get(json_object_get(first, "model"), "estimate")));
    whole = with_member(whole, "detail", whole ? tell(found, first) : NULL);
    if (found->is_withheld) {
        json_array_clear(json_object_get(json_object_get(whole, "calibration"), "bins"));
        whole =
            with_member(whole, "withheld", json_pack("[ss]", "predictions", "calibration.bins"));
    }
    return posterior_extra(found->job, whole);
}

static json_t *row_item(void *context, size_t row)
{
    const held_out *rows = context;
    const parni_data *data = rows->data;
    json_t *item =
        json_pack("{sIsosisoso}", "row", (json_int_t)folds_source_row(rows->plan->design, row) + 1,
                  "sample", folds_sample(rows->plan->design, row), "fold", (int)rows->fold[row],
                  "prediction", json_finite(rows->score[WHOLE_MODEL][row]), "fixed_only",
                  json_finite(rows->score[FIXED_ONLY][row]));
    if (data->weights)
        item = with_member(item, "weight", json_finite(data->weights[row]));
    if (!data->event)
        return with_member(item, "observed", json_finite(rows->response[row]));
    if (data->entry)
        item = with_member(item, "entry", json_finite(data->entry[row]));
    item = with_member(item, "time", json_finite(data->response[row]));
    item = with_member(item, "event", json_finite(data->event[row]));
    return with_member(item, "risk", json_finite(rows->mean[WHOLE_MODEL][row]));
}

static json_t *array_item(void *array, size_t index)
{
    return json_incref(json_array_get(array, index));
}

static void head_estimate(headings *names, const char *name)
{
    static const char *const parts[] = {"estimate", "se", "lower", "upper"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        headings_add(names, "%s.%s", name, parts[i]);
}

static void head_predictions(headings *names, const parni_data *data)
{
    headings_add_words(names, "row sample fold");
    headings_add_words(names, data->entry ? "entry" : "");
    headings_add_words(names, data->event ? "time event" : "observed");
    headings_add_words(names, data->weights ? "weight" : "");
    headings_add_words(names, data->event ? "prediction fixed_only risk" : "prediction fixed_only");
}

static bool reply_table(request *call, validation *found, table_choice choice, failure *why)
{
    listing list = {.item = array_item, .name = TABLES[choice], .extra = describe(found)};
    const char *rank = scores_rank_name(&found->rows);
    headings names = {0};
    json_t *items = json_object_get(list.extra, TABLES[choice]);
    if (choice == PREDICTIONS) {
        head_predictions(&names, found->rows.data);
    } else if (choice == SCORES) {
        headings_add(&names, "score");
        head_estimate(&names, "model");
        head_estimate(&names, "fixed_only");
        head_estimate(&names, "difference");
    } else if (choice == CALIBRATION) {
        items = json_object_get(items, "bins");
        headings_add_words(&names, "rows predicted");
        head_estimate(&names, "observed");
    } else if (choice == FOLDS) {
        headings_add_words(&names, "number id converged cpu_seconds rows size");
        headings_add_words(&names, rank ? rank : "");
    } else {
        items = json_object_get(items, "variables");
        headings_add_variable(&names, found->job);
        headings_add_words(&names, "pip least_pip greatest_pip selected_in");
    }
    list.context = items;
    list.total = json_array_size(items);
    if (choice == PREDICTIONS && !found->is_withheld)
        list = (listing){found->rows.data->rows, row_item, &found->rows, .name = "cross-validation",
                         .extra = list.extra};
    return reply_headed(call, list, &names, why);
}

/* Scores at chosen times would tell when each event happened. */
static bool read_time(const request *call, const validation *found, double *time, failure *why)
{
    const parni_data *data = found->job->data;
    if (!query_number(call, "time", 0, 1e300, time, why))
        return false;
    if (!isnan(*time) && (!data->event || data->entry))
        return failure_set(why, 400, "invalid_query",
                           "time applies only to survival without delayed entry. Leave it out.");
    if (isnan(*time))
        return true;
    if (found->is_withheld)
        return failure_set(why, 403, "withheld",
                           "time can only be chosen by those who may see the job's data.");
    double longest = held_out_longest_time(data);
    return *time <= longest ||
           failure_set(why, 400, "invalid_query",
                       "time must be at most %.15g, since no row was followed for longer.",
                       longest);
}

static bool compute(request *call, validation *found, failure *why)
{
    const posterior *job = found->job;
    double time = NAN;
    if (!withhold_applies(call, job->spec, &found->is_withheld, why) ||
        !read_time(call, found, &time, why))
        return false;
    transaction *work = db_read(call->service->database);
    found->folds = derived_list(work, call->id, DERIVED_FOLD);
    size_t folds = json_array_size(found->folds);
    bool ok = db_finish(work, why) && check_folds(call, found, why) &&
              held_out_start(&found->rows, job->plan, time, why) &&
              (stability_start(&found->selection, job->design, folds, &found->rows.memory) ||
               failure_no_memory(why));
    for (size_t fold = 0; ok && fold < folds; fold++)
        ok = add_fold(call, found, fold, why);
    return ok;
}

static void free_validation(validation *found)
{
    pool_free(&found->rows.memory);
    json_decref(found->folds);
}

static bool reply_validation(request *call, const posterior *job, failure *why)
{
    validation found = {.job = job};
    size_t choice = PREDICTIONS;
    if (job->spec->cross_validation.folds == PARNI_UNSET)
        return failure_set(why, 409, "no_cross_validation",
                           "The job was submitted without cross-validation. Submit its spec again "
                           "with \"cross_validation\": {\"folds\": 5}.");
    bool ok = query_choice(call, "table", TABLES, &choice, why) && compute(call, &found, why) &&
              reply_table(call, &found, (table_choice)choice, why);
    free_validation(&found);
    return ok;
}

bool api_cross_validation(request *call, failure *why)
{
    return posterior_answer(call, reply_validation, why);
}
