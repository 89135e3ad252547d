#include <stdlib.h>

#include "api/handlers.h"
#include "api/resource.h"
#include "jobs/snapshot.h"
#include "store/results.h"

bool api_chains(request *call, failure *why)
{
    static const char *const columns[] = {
        "chain",        "iteration",     "burning_in", "log_posterior", "size",
        "largest_size", "slab_variance", "shape",      "adaptation",    NULL};
    return resource_list_stored(call, results_chain_reports,
                                (listing){.columns = columns, .name = "chains"}, why);
}

typedef struct trace_set {
    size_t first_chain;
    size_t count;
    blob *traces;
    size_t points;
} trace_set;

static json_t *trace_item(void *context, size_t index)
{
    const trace_set *set = context;
    size_t place = 0;
    for (; index >= snapshot_trace_length(set->traces[place]); place++)
        index -= snapshot_trace_length(set->traces[place]);
    json_t *item = json_pack("{s:I}", "chain", (json_int_t)(set->first_chain + place) + 1);
    json_t *point = snapshot_describe_point(snapshot_trace_point(set->traces[place], index));
    if (json_object_update_new(item, point) == 0)
        return item;
    json_decref(item);
    return NULL;
}

/* Of the chain with this number, or of all with 0. */
static void read_traces(transaction *work, const char *job, size_t number, trace_set *set)
{
    size_t chains = results_chain_count(work, job);
    if (chains && number > chains)
        failure_set(db_refusal(work), 400, "invalid_query", "chain must be from 1 to %zu, not %zu.",
                    chains, number);
    size_t count = number ? 1 : chains;
    set->first_chain = number ? number - 1 : 0;
    set->traces = calloc(count + 1, sizeof *set->traces);
    if (!set->traces)
        failure_no_memory(db_refusal(work));
    for (; set->traces && set->count < count; set->count++) {
        set->traces[set->count] = results_trace(work, job, set->first_chain + set->count);
        set->points += snapshot_trace_length(set->traces[set->count]);
    }
}

bool api_trace(request *call, failure *why)
{
    static const char *const columns[] = {
        "chain", "iteration", "log_posterior", "size", "slab_variance", "shape", NULL};
    int64_t number = 0;
    if (!query_integer(call, "chain", 1, INT64_MAX, &number, why))
        return false;
    trace_set set = {0};
    transaction *work = db_read(call->service->database);
    read_traces(work, call->id, (size_t)number, &set);
    listing list = {set.points, trace_item, &set, .columns = columns, .name = "trace"};
    bool ok = db_finish(work, why) && reply_listing(call, &list, why);
    for (size_t i = 0; i < set.count; i++)
        free(set.traces[i].bytes);
    free(set.traces);
    return ok;
}
