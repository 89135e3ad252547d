#include "store/batches.h"

#include "api/handlers.h"
#include "api/resource.h"
#include "jobs/batch.h"
#include "jobs/cascade.h"
#include "jobs/scanner.h"

bool api_create_batch(request *call, failure *why)
{
    return request_check_members(call, BATCH_MEMBERS, why) &&
           resource_submit(call, RESOURCE_BATCH, why);
}

bool api_list_batches(request *call, failure *why)
{
    page asked;
    if (!query_page(call, &asked, why))
        return false;
    transaction *work = db_read(call->service->database);
    json_t *list = batches_list(work, &call->caller, asked.offset, asked.limit);
    return resource_reply_list(call, work, RESOURCE_BATCH, list, why);
}

/* Does something to each job. One that has been deleted, or is in no state for it, is passed over.
 */
static bool each_job(request *call, bool (*act)(request *, const char *, const void *, failure *),
                     const void *argument, failure *why)
{
    transaction *work = db_read(call->service->database);
    json_t *batch = batches_get(work, &call->caller, call->id);
    const json_t *jobs = json_object_get(batch, "jobs");
    bool ok = db_finish(work, why);
    for (size_t i = 0; ok && i < json_array_size(jobs); i++) {
        const char *id = json_string_value(json_object_get(json_array_get(jobs, i), "id"));
        ok = act(call, id, argument, why) || why->status == 404 || why->status == 409;
    }
    json_decref(batch);
    return ok;
}

static bool wait_for_job(request *call, const char *id, const void *deadline, failure *why)
{
    return resource_wait(call, id, *(const double *)deadline, why);
}

bool api_get_batch(request *call, failure *why)
{
    double deadline;
    return resource_read_deadline(call, &deadline, why) &&
           (deadline == 0 || (resource_wait_for_scan(call, deadline, why) &&
                              each_job(call, wait_for_job, &deadline, why))) &&
           resource_show(call, RESOURCE_BATCH, call->id, 200, why);
}

bool api_change_batch(request *call, failure *why)
{
    return resource_share(call, RESOURCE_BATCH, why) && api_get_batch(call, why);
}

static bool delete_job(request *call, const char *id, const void *unused, failure *why)
{
    (void)unused;
    return cascade_delete(call->service, id, why);
}

bool api_delete_batch(request *call, failure *why)
{
    /* The scan stops first, so that it makes no jobs behind these. */
    return scanner_move(call->service, call->id, JOB_CANCELLED, why) &&
           each_job(call, delete_job, NULL, why) && scanner_delete(call->service, call->id, why) &&
           reply_empty(call, why);
}

static bool move_job(request *call, const char *id, const void *state, failure *why)
{
    return cascade_move(call->service, id, *(const job_state *)state, why);
}

static bool move_batch(request *call, job_state state, failure *why)
{
    return scanner_move(call->service, call->id, state, why) &&
           each_job(call, move_job, &state, why) && api_get_batch(call, why);
}

bool api_cancel_batch(request *call, failure *why)
{
    return move_batch(call, JOB_CANCELLED, why);
}

bool api_pause_batch(request *call, failure *why)
{
    return move_batch(call, JOB_PAUSED, why);
}

bool api_resume_batch(request *call, failure *why)
{
    return move_batch(call, JOB_QUEUED, why);
}
