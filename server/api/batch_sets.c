/* GET /v1/families/{id}/credible-sets: what each job's own route gives, in one table. */
#include <stdio.h>
#include <string.h>

#include "api/associations.h"
#include "api/posterior.h"
#include "api/scans.h"
#include "store/batches.h"

typedef struct gathered {
    json_t *sets;
    json_t *misses;
    json_t *members; /* of both kinds, as the CSV has them */
    json_t *without_results;
} gathered;

static bool add_sets(gathered *all, json_t *list, json_t *sets, const json_t *job)
{
    bool ok = true;
    for (size_t i = 0; ok && i < json_array_size(sets); i++) {
        json_t *set = json_array_get(sets, i);
        const json_t *variables = json_object_get(set, "variables");
        ok = json_object_update_new(set, json_pack("{s:O,s:O,s:O?,s:O}", "job",
                                                   json_object_get(job, "id"), "response",
                                                   json_object_get(job, "response"), "locus",
                                                   json_object_get(job, "locus"), "converged",
                                                   json_object_get(job, "converged"))) == 0 &&
             json_array_append(list, set) == 0;
        for (size_t k = 0; ok && k < json_array_size(variables); k++) {
            json_t *member = json_copy(json_array_get(variables, k));
            ok = json_array_append_new(all->members, member) == 0 &&
                 json_object_update(member, set) == 0;
        }
    }
    return ok;
}

static bool gather_job(request *call, const json_t *job, gathered *all, failure *why)
{
    const char *query[9] = {"limit", "all", "associations", "true"};
    size_t used = 4;
    for (const char *const *name = (const char *const[]){"coverage", "purity", NULL}; *name;
         name++) {
        if ((query[used + 1] = query_text(call, *name))) {
            query[used] = *name;
            used += 2;
        }
    }
    char batch[sizeof call->id];
    json_t *id = json_object_get(job, "id");
    memcpy(batch, call->id, sizeof batch);
    snprintf(call->id, sizeof call->id, "%s", json_string_value(id));
    json_t *answer = request_inner(call, api_credible_sets, query, why);
    memcpy(call->id, batch, sizeof batch);
    if (!answer && why->status != 404 && why->status != 409)
        return false;
    bool ok = answer ? add_sets(all, all->sets, json_object_get(answer, "items"), job) &&
                           add_sets(all, all->misses, json_object_get(answer, "near_misses"), job)
                     : json_array_append(all->without_results, id) == 0;
    json_decref(answer);
    return ok || failure_no_memory(why);
}

bool api_batch_credible_sets(request *call, failure *why)
{
    static const char *const columns[] = {"response",  "job",    "locus.lead", "locus.start",
                                          "locus.end", "set",    "status",     "coverage",
                                          "purity",    "size",   "variable",   "chromosome",
                                          "position",  "allele", "pip",        ASSOCIATION_COLUMNS,
                                          "converged", NULL};
    page asked;
    double checked;
    if (!query_page(call, &asked, why) ||
        !query_number(call, "coverage", LEAST_LEVEL, GREATEST_LEVEL, &checked, why) ||
        !query_number(call, "purity", 0, 1, &checked, why))
        return false;
    transaction *work = db_read(call->service->database);
    json_t *batch = batches_get(work, &call->caller, call->id);
    const json_t *jobs = json_object_get(batch, "jobs");
    gathered all = {json_array(), json_array(), json_array(), json_array()};
    bool ok = db_finish(work, why);
    for (size_t i = 0; ok && i < json_array_size(jobs); i++)
        ok = gather_job(call, json_array_get(jobs, i), &all, why);
    json_t *extra =
        ok ? json_pack("{s:O,s:O,s:O}", "near_misses", all.misses, "without_results",
                       all.without_results, "converged", json_object_get(batch, "converged"))
           : NULL;
    ok = ok &&
         (extra ? reply_array(
                      call, json_incref(asked.csv ? all.members : all.sets),
                      (listing){.columns = columns, .name = "credible-sets", .extra = extra}, why)
                : failure_no_memory(why));
    json_decref(all.sets);
    json_decref(all.misses);
    json_decref(all.members);
    json_decref(all.without_results);
    json_decref(batch);
    return ok;
}
