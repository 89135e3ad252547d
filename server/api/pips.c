#include <math.h>
#include <stdlib.h>

#include "api/handlers.h"
#include "api/resource.h"
#include "jobs/snapshot.h"
#include "store/results.h"

typedef struct rank {
    double pip;
    size_t candidate;
} rank;

typedef struct ranking {
    blob names;
    blob estimates;
    variable_list variables;
    rank *ranks;
    size_t count;
} ranking;

static int compare_ranks(const void *left, const void *right)
{
    const rank *a = left;
    const rank *b = right;
    if (a->pip != b->pip)
        return a->pip > b->pip ? -1 : 1;
    return (a->candidate > b->candidate) - (a->candidate < b->candidate);
}

static bool rank_candidates(ranking *table, double least, failure *why)
{
    size_t candidates = snapshot_estimate_count(table->estimates);
    table->ranks = calloc(candidates + 1, sizeof *table->ranks);
    if (!table->ranks || !snapshot_index_variables(table->names, &table->variables))
        return failure_no_memory(why);
    if (candidates && candidates != table->variables.count)
        return failure_set(why, 500, "database_error",
                           "The stored snapshot does not match the job's variables.");
    for (size_t j = 0; j < candidates; j++) {
        double pip = fmax(snapshot_mean(table->estimates, j), 0);
        if (pip >= least)
            table->ranks[table->count++] = (rank){pip, j};
    }
    qsort(table->ranks, table->count, sizeof *table->ranks, compare_ranks);
    return true;
}

static json_t *pip_item(void *context, size_t index)
{
    const ranking *table = context;
    size_t candidate = table->ranks[index].candidate;
    return snapshot_add_estimate(snapshot_describe_variable(&table->variables, candidate), "pip",
                                 snapshot_estimate(table->estimates, candidate));
}

bool api_pips(request *call, failure *why)
{
    static const char *const plain[] = {"variable", "pip", "mcse", "rhat", "ess", NULL};
    static const char *const with_loci[] = {"variable",   "pip",      "mcse",   "rhat", "ess",
                                            "chromosome", "position", "allele", NULL};
    int64_t number = 0;
    double least = 0;
    if (!query_integer(call, "snapshot", 1, INT64_MAX, &number, why) ||
        !query_number(call, "min_pip", 0, 1, &least, why))
        return false;
    ranking table = {0};
    transaction *work = db_read(call->service->database);
    json_t *summary = results_snapshot(work, call->id, number, &table.estimates);
    table.names = results_variables(work, call->id);
    if (number && !summary)
        failure_set(db_refusal(work), 404, "snapshot_not_found",
                    "The job has no snapshot %lld. Its history is thinned as it grows: "
                    "GET /v1/jobs/%s/snapshots lists those that are kept.",
                    (long long)number, call->id);
    bool ok = db_finish(work, why) && rank_candidates(&table, least, why) &&
              reply_listing(call,
                            &(listing){.total = table.count,
                                       .item = pip_item,
                                       .context = &table,
                                       .columns = table.variables.has_loci ? with_loci : plain,
                                       .name = "pips",
                                       .extra = json_pack("{s:O?}", "snapshot",
                                                          json_object_get(summary, "snapshot"))},
                            why);
    json_decref(summary);
    free(table.names.bytes);
    free(table.estimates.bytes);
    free((void *)table.variables.starts);
    free(table.ranks);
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
