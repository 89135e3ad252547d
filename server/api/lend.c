#include "api/lend.h"

#include <stdlib.h>

#include "api/withhold.h"
#include "store/datasets.h"
#include "store/owners.h"
#include "store/records.h"

static void read_records(transaction *work, const char *id, lent_job *job)
{
    size_t chains = (size_t)job->plan->spec->settings.chains;
    const parni_record **items = calloc(chains, sizeof(parni_record *));
    job->records.items = items;
    if (!items)
        failure_no_memory(db_refusal(work));
    for (size_t chain = 0; items && chain < chains && db_ok(work); chain++) {
        items[job->records.count] = records_read(work, id, chain);
        job->records.count += items[job->records.count] != NULL;
    }
    if (!job->records.count)
        failure_set(db_refusal(work), 409, "no_results",
                    "The job has saved no draws. If it is queued or running, ask again later.");
}

bool lend_job(const request *call, const char *id, lent_job *job, failure *why)
{
    *job = (lent_job){.plan = plan_acquire(call->service, id, why)};
    if (!job->plan)
        return withhold_from_refusal(call, why);
    transaction *work = request_read_much(call);
    read_records(work, id, job);
    if (request_finish_reading(call, work, why) && plan_require_adjustment(job->plan, why))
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

/* Whether two data sets have the same value of this member. Either id may be NULL. */
static bool agree_in(transaction *work, const char *member, const char *one, const char *other)
{
    if (!one || !other)
        return false;
    json_t *both[] = {datasets_get(work, one), datasets_get(work, other)};
    bool same = json_equal(json_object_get(both[0], member), json_object_get(both[1], member));
    json_decref(both[0]);
    json_decref(both[1]);
    return same;
}

static bool may_see_or_has(transaction *work, const caller *who, const char *id,
                           const job_spec *named)
{
    bool may = owners_may_see(work, who, RESOURCE_DATASET, id);
    for (size_t i = 0; !may && spec_table_id(named, i); i++)
        may = agree_in(work, "sha256", id, spec_table_id(named, i));
    return may;
}

bool lend_training_access(const request *call, const job_spec *training, const job_spec *named,
                          training_access *access, failure *why)
{
    const caller *who = &call->caller;
    transaction *work = db_read(call->service->database);
    access->may_see = true;
    for (size_t i = 0; access->may_see && spec_table_id(training, i); i++)
        access->may_see = may_see_or_has(work, who, spec_table_id(training, i), named);
    /* The options choose among a workbook's sheets, for example. */
    access->same_table = agree_in(work, "sha256", training->dataset, named->dataset) &&
                         agree_in(work, "options", training->dataset, named->dataset);
    return db_finish(work, why);
}
