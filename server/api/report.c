/* GET /v1/jobs/{id}/report. It is made of the other routes' answers to the same caller, so it
 * withholds what they withhold. */
#include "api/report.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/associations.h"
#include "api/costs.h"
#include "api/handlers.h"
#include "api/posterior.h"
#include "api/validation.h"
#include "report/derived.h"
#include "report/page.h"
#include "store/datasets.h"
#include "store/jobs.h"
#include "store/sizes.h"
#include "text.h"

#define TEXT_OF(number) #number
#define QUOTED(number) TEXT_OF(number)
#define LIST(...) ((const char *const[]){__VA_ARGS__, NULL})

/* The figures show this many of the most probable variables, and the marginal tests of a job that
 * has no more. */
#define MOST_PLOTTED 50000
#define MOST_TABULATED 20
enum { MOST_REGIONS = 3, REGION_REACH = 500000, ITEM_BYTES = 2000 };

typedef struct gathering {
    request *call;
    json_t *answers;
    failure *why;
} gathering;

/* Keeps a route's answer under this name. With `members`, only those of its items are kept. */
static bool gather(const gathering *work, const char *name, route_handler *handle,
                   const char *const *query, const char *const *members)
{
    json_t *answer = request_inner(work->call, handle, query, work->why);
    return answer && ((!json_object_set_new(work->answers, name, answer) &&
                       (!members || derived_keep_columns(answer, members))) ||
                      failure_no_memory(work->why));
}

/* For a check that may be unfinished, or may not apply to the job. The page then does without. */
static bool gather_check(const gathering *work, const char *name, route_handler *handle,
                         const char *const *query)
{
    return gather(work, name, handle, query, NULL) || work->why->status == 409 ||
           work->why->status == 422;
}

static json_t *of_job(const gathering *work, const char *part, const char *member)
{
    return json_object_get(json_object_get(json_object_get(work->answers, "job"), part), member);
}

/* `named` is a spec, or a member of one that names a data set. */
static void add_table(transaction *reading, const caller *who, const json_t *named, const char *use,
                      json_t *tables)
{
    const char *id = json_string_value(json_object_get(named, "dataset"));
    if (id && owners_may_see(reading, who, RESOURCE_DATASET, id) &&
        json_array_append_new(
            tables, with_member(datasets_get(reading, id), "role", json_string(use))) != 0)
        failure_no_memory(db_refusal(reading));
}

/* The job's data sets that the caller may see. */
static bool gather_tables(const gathering *work)
{
    json_t *tables = json_array();
    if (json_object_set_new(work->answers, "tables", tables) != 0)
        return failure_no_memory(work->why);
    json_t *spec = json_object_get(json_object_get(work->answers, "job"), "spec");
    transaction *reading = db_read(work->call->service->database);
    add_table(reading, &work->call->caller, spec, "data", tables);
    const char *use;
    const json_t *member;
    json_object_foreach(spec, use, member)
    {
        add_table(reading, &work->call->caller, member, use, tables);
        for (size_t i = 0; i < json_array_size(member); i++)
            add_table(reading, &work->call->caller, json_array_get(member, i), use, tables);
    }
    return db_finish(reading, work->why);
}

static bool gather_versions(const gathering *work)
{
    transaction *reading = db_read(work->call->service->database);
    if (json_object_set_new(work->answers, "versions", jobs_versions(reading, work->call->id)) != 0)
        failure_no_memory(db_refusal(reading));
    return db_finish(reading, work->why);
}

static bool is_near(const json_t *item, const json_t *lead)
{
    double gap = json_number_value(json_object_get(item, "position")) -
                 json_number_value(json_object_get(lead, "position"));
    return fabs(gap) <= REGION_REACH &&
           json_equal(json_object_get(item, "chromosome"), json_object_get(lead, "chromosome"));
}

/* The correlations with a credible set's first variant of those near it, unless none or all are. */
static bool gather_region(const gathering *work, const json_t *set, json_t *regions)
{
    const json_t *lead = json_array_get(json_object_get(set, "variables"), 0);
    if (json_number_value(json_object_get(lead, "position")) <= 0)
        return true;
    const char *name = json_string_value(json_object_get(lead, "variable"));
    json_t *answer =
        request_inner(work->call, api_associations, LIST("limit", "all", "lead", name), work->why);
    if (!answer)
        return false;
    const json_t *items = json_object_get(answer, "items");
    json_t *near = json_array();
    for (size_t i = 0; i < json_array_size(items); i++)
        if (is_near(json_array_get(items, i), lead))
            near = with_item(near, json_incref(json_array_get(items, i)));
    bool is_part = json_array_size(near) > 1 && json_array_size(near) < json_array_size(items);
    answer = with_member(answer, "items", near);
    answer = with_member(answer, "set", json_incref(json_object_get(set, "set")));
    bool ok = answer && (!is_part || (derived_keep_columns(answer, LIST("variable", "r2")) &&
                                      !json_array_append(regions, answer)));
    json_decref(answer);
    return ok || failure_no_memory(work->why);
}

/* Only variants get a regional plot. */
static bool gather_associations(const gathering *work)
{
    const json_t *first =
        json_array_get(json_object_get(json_object_get(work->answers, "top"), "items"), 0);
    bool has_variants = json_object_get(first, "position") || of_job(work, "spec", "ld");
    if (!has_variants || json_number_value(of_job(work, "design", "candidates")) > MOST_PLOTTED)
        return true;
    json_t *regions = json_array();
    bool ok =
        (!json_object_set_new(work->answers, "regions", regions) || failure_no_memory(work->why)) &&
        gather(work, "associations", api_associations, LIST("limit", "all"),
               LIST("variable", "neg_log10_p", "r2"));
    const json_t *sets = json_object_get(json_object_get(work->answers, "sets"), "items");
    for (size_t i = 0; ok && i < json_array_size(sets) && i < MOST_REGIONS; i++)
        ok = gather_region(work, json_array_get(sets, i), regions);
    return ok;
}

/* The page gets each row's prediction and outcome, but not its id, its number or its place. */
static bool gather_validation(const gathering *work)
{
    if (!of_job(work, "spec", "cross_validation"))
        return true;
    if (!gather_check(work, "validation", api_cross_validation, LIST("limit", "all")))
        return false;
    json_t *answer = json_object_get(work->answers, "validation");
    if (!answer)
        return true;
    return (derived_sort(answer, "prediction") &&
            derived_keep_columns(answer, LIST("fold", "prediction", "fixed_only", "weight",
                                              "observed", "entry", "time", "event"))) ||
           failure_no_memory(work->why);
}

static bool gather_all(const gathering *work)
{
    char terms[32];
    if (!gather(work, "job", api_get_job, LIST(NULL), NULL))
        return false;
    snprintf(terms, sizeof terms, "%.0f",
             1 + json_number_value(of_job(work, "design", "fixed_columns")) + MOST_TABULATED);
    return gather(work, "sets", api_credible_sets, LIST("limit", "all"), NULL) &&
           gather(work, "effects", api_coefficients, LIST("limit", terms), NULL) &&
           gather_check(work, "evidence", api_evidence, LIST(NULL)) &&
           gather_check(work, "sensitivity", api_prior_sensitivity, LIST("limit", "8")) &&
           gather(work, "top", api_pips,
                  LIST("limit", QUOTED(MOST_TABULATED), "associations", "true"), NULL) &&
           gather(work, "pips", api_pips, LIST("limit", QUOTED(MOST_PLOTTED)),
                  LIST("variable", "chromosome", "position", "pip", "mcse", "rhat")) &&
           gather(work, "chains", api_chains, LIST("limit", "all"), LIST("chain", "leading")) &&
           gather(work, "trace", api_trace, LIST("limit", "all"),
                  LIST("chain", "iteration", "log_posterior", "size", "slab_variance", "shape")) &&
           gather_associations(work) && gather_validation(work) && gather_tables(work) &&
           gather_versions(work);
}

bool api_report(request *call, failure *why)
{
    gathering work = {call, json_object(), why};
    output text = {0};
    bool ok = gather_all(&work) && report_write(work.answers, &text, why);
    json_decref(work.answers);
    if (!ok)
        free(text.bytes);
    if (!ok || !reply_output(call, 200, "text/html; charset=utf-8", &text, why))
        return false;
    /* The sandbox keeps its script from the dashboard's token. */
    reply_header(call, "Content-Security-Policy",
                 REPORT_POLICY "; frame-ancestors 'none'; sandbox allow-scripts allow-downloads "
                               "allow-modals");
    return true;
}

/* The routes answer one at a time. A long answer is held as text and as JSON, beside what is kept
 * of the others. */
uint64_t cost_of_report(const request *call)
{
    failure ignored;
    transaction *work = db_read(call->service->database);
    table_size data = sizes_of_job_data(work, call->id);
    (void)db_finish(work, &ignored);
    uint64_t items = data.columns < MOST_PLOTTED ? data.columns : MOST_PLOTTED;
    return cost_of_evidence(call) + cost_of_pips(call) + cost_of_associations(call) +
           items * ITEM_BYTES + cost_of_validation(call);
}
