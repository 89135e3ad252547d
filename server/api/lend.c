#include "api/lend.h"

#include <stdlib.h>

#include "store/owners.h"
#include "store/results.h"

static void read_records(transaction *work, const char *id, lent_job *job)
{
    size_t chains = (size_t)job->plan->spec->settings.chains;
    const parni_record **items = calloc(chains, sizeof(parni_record *));
    job->records.items = items;
    if (!items)
        failure_no_memory(db_refusal(work));
    for (size_t chain = 0; items && chain < chains && db_ok(work); chain++) {
        blob state = results_checkpoint(work, id, chain);
        if (!state.bytes)
            continue;
        parni_record *record = NULL;
        parni_status status = parni_record_read(state.bytes, state.size, &record);
        if (status == PARNI_OK)
            items[job->records.count++] = record;
        else
            failure_core(db_refusal(work), status, NULL);
        free(state.bytes);
    }
    if (!job->records.count)
        failure_set(db_refusal(work), 409, "no_results",
                    "The job has saved no draws. If it is queued or running, ask again later.");
}

bool lend_job(const request *call, lent_job *job, failure *why)
{
    *job = (lent_job){.plan = plan_acquire(call->service, call->id, why)};
    if (!job->plan)
        return false;
    transaction *work = db_read(call->service->database);
    read_records(work, call->id, job);
    if (db_finish(work, why))
        return true;
    lend_return_job(job);
    return false;
}

void lend_return_job(lent_job *job)
{
    for (size_t i = 0; i < job->records.count; i++)
        parni_record_free((parni_record *)job->records.items[i]);
    free((void *)job->records.items);
    plan_release(job->plan);
    *job = (lent_job){0};
}

table *lend_dataset(const request *call, const char *id, failure *why)
{
    transaction *work = db_read(call->service->database);
    owners_check(work, &call->caller, RESOURCE_DATASET, id, false);
    if (!db_finish(work, why))
        return NULL;
    return plan_open_table(call->service->settings->data_dir, id, why);
}
