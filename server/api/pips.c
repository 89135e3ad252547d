#include <math.h>
#include <stdlib.h>

#include "api/associations.h"
#include "api/handlers.h"
#include "api/resource.h"
#include "api/withhold.h"
#include "jobs/snapshot.h"
#include "store/batches.h"
#include "store/results.h"

/* One job's snapshot. */
typedef struct source {
    const json_t *member; /* the job as its batch lists it, or NULL */
    json_t *summary;
    blob names;
    blob estimates;
    variable_names variables;
} source;

typedef struct rank {
    double pip;
    uint32_t source;
    uint32_t candidate;
} rank;

typedef struct ranking {
    source *sources;
    size_t source_count;
    bool has_loci;
    rank *ranks;
    size_t count;
    const associations *tests; /* of a single job, or NULL */
} ranking;

static void read_source(transaction *work, const char *job, int64_t number, source *one)
{
    one->summary = results_snapshot(work, job, number, &one->estimates);
    one->names = results_variables(work, job);
    size_t candidates = snapshot_estimate_count(one->estimates);
    if (!snapshot_index_variables(one->names, &one->variables))
        failure_no_memory(db_refusal(work));
    else if (candidates && candidates != one->variables.count)
        failure_set(db_refusal(work), 500, "database_error",
                    "The stored snapshot does not match the job's variables.");
}

static void free_ranking(ranking *ranked)
{
    for (source *one = ranked->sources; one < ranked->sources + ranked->source_count; one++) {
        json_decref(one->summary);
        free(one->names.bytes);
        free(one->estimates.bytes);
        free((void *)one->variables.starts);
    }
    free(ranked->ranks);
}

static int compare_ranks(const void *left, const void *right)
{
    const rank *a = left;
    const rank *b = right;
    if (a->pip != b->pip)
        return a->pip > b->pip ? -1 : 1;
    if (a->source != b->source)
        return a->source < b->source ? -1 : 1;
    return (a->candidate > b->candidate) - (a->candidate < b->candidate);
}

static bool rank_candidates(const request *call, ranking *ranked, failure *why)
{
    double least = 0;
    if (!query_number(call, "min_pip", 0, 1, &least, why))
        return false;
    size_t total = 1;
    for (size_t i = 0; i < ranked->source_count; i++)
        total += snapshot_estimate_count(ranked->sources[i].estimates);
    ranked->ranks = calloc(total, sizeof *ranked->ranks);
    if (!ranked->ranks)
        return failure_no_memory(why);
    for (uint32_t i = 0; i < ranked->source_count; i++) {
        const source *one = &ranked->sources[i];
        ranked->has_loci |= one->variables.has_loci;
        for (uint32_t j = 0; j < snapshot_estimate_count(one->estimates); j++) {
            double pip = fmax(snapshot_mean(one->estimates, j), 0);
            if (pip >= least)
                ranked->ranks[ranked->count++] = (rank){pip, i, j};
        }
    }
    qsort(ranked->ranks, ranked->count, sizeof *ranked->ranks, compare_ranks);
    return true;
}

static json_t *pip_item(void *context, size_t index)
{
    const ranking *ranked = context;
    const source *one = &ranked->sources[ranked->ranks[index].source];
    size_t candidate = ranked->ranks[index].candidate;
    json_t *item = snapshot_add_estimate(snapshot_describe_variable(&one->variables, candidate),
                                         "pip", snapshot_estimate(one->estimates, candidate));
    if (ranked->tests)
        return with_association(item, ranked->tests, candidate);
    if (!one->member ||
        json_object_update_new(item, json_pack("{s:O,s:O,s:O}", "response",
                                               json_object_get(one->member, "response"), "job",
                                               json_object_get(one->member, "id"), "converged",
                                               json_object_get(one->member, "converged"))) == 0)
        return item;
    json_decref(item);
    return NULL;
}

#define ESTIMATE_COLUMNS "variable", "pip", "mcse", "rhat", "ess"
#define LOCUS_COLUMNS "chromosome", "position", "allele"
#define MEMBER_COLUMNS "response", "job", "converged"

static bool reply_ranking(request *call, ranking *ranked, bool gathered, failure *why)
{
    static const char *const columns[3][2][16] = {
        {{ESTIMATE_COLUMNS}, {ESTIMATE_COLUMNS, LOCUS_COLUMNS}},
        {{ESTIMATE_COLUMNS, MEMBER_COLUMNS}, {ESTIMATE_COLUMNS, LOCUS_COLUMNS, MEMBER_COLUMNS}},
        {{ESTIMATE_COLUMNS, ASSOCIATION_COLUMNS},
         {ESTIMATE_COLUMNS, LOCUS_COLUMNS, ASSOCIATION_COLUMNS}}};
    if (!rank_candidates(call, ranked, why))
        return false;
    listing list = {ranked->count, pip_item, ranked,
                    columns[ranked->tests ? 2 : gathered][ranked->has_loci], .name = "pips"};
    if (!gathered)
        list.extra =
            json_pack("{s:O?}", "snapshot", json_object_get(ranked->sources->summary, "snapshot"));
    return reply_listing(call, &list, why);
}

static bool reply_tested(request *call, ranking ranked, failure *why)
{
    job_plan *plan = plan_acquire(call->service, call->id, why);
    if (!plan)
        return withhold_from_refusal(call, why);
    associations tests;
    ranked.tests = &tests;
    bool ok = associations_find(call, plan, NULL, 0, &tests, why) &&
              reply_ranking(call, &ranked, false, why);
    free(ranked.ranks);
    associations_free(&tests);
    plan_release(plan);
    return ok;
}

bool api_pips(request *call, failure *why)
{
    int64_t number = 0;
    bool tested = false;
    if (!query_integer(call, "snapshot", 1, INT64_MAX, &number, why) ||
        !query_flag(call, "associations", &tested, why))
        return false;
    source one = {0};
    ranking ranked = {.sources = &one, .source_count = 1};
    transaction *work = request_read_much(call);
    read_source(work, call->id, number, &one);
    if (number && !one.summary)
        failure_set(db_refusal(work), 404, "snapshot_not_found",
                    "The job has no snapshot %lld. Its history is thinned as it grows: "
                    "GET /v1/jobs/%s/snapshots lists those that are kept.",
                    (long long)number, call->id);
    bool ok = request_finish_reading(call, work, why) &&
              (tested ? reply_tested(call, ranked, why) : reply_ranking(call, &ranked, false, why));
    free_ranking(&ranked);
    return ok;
}

bool api_batch_pips(request *call, failure *why)
{
    transaction *work = request_read_much(call);
    json_t *batch = batches_get(work, &call->caller, call->id);
    const json_t *jobs = json_object_get(batch, "jobs");
    ranking ranked = {.sources = calloc(json_array_size(jobs) + 1, sizeof(source))};
    if (!ranked.sources)
        failure_no_memory(db_refusal(work));
    for (; ranked.sources && ranked.source_count < json_array_size(jobs); ranked.source_count++) {
        source *one = &ranked.sources[ranked.source_count];
        one->member = json_array_get(jobs, ranked.source_count);
        read_source(work, json_string_value(json_object_get(one->member, "id")), 0, one);
    }
    bool ok = request_finish_reading(call, work, why) && reply_ranking(call, &ranked, true, why);
    free_ranking(&ranked);
    free(ranked.sources);
    json_decref(batch);
    return ok;
}

bool api_snapshots(request *call, failure *why)
{
    static const char *const columns[] = {
        "snapshot",  "created_at", "total_iterations", "elapsed_seconds", "cpu_seconds",
        "converged", "burning_in", "largest_mcse",     "largest_rhat",    "size.mean",
        NULL};
    return resource_list_stored(call, results_snapshots,
                                (listing){.columns = columns, .name = "snapshots"}, why);
}
