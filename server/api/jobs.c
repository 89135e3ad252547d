#include "api/handlers.h"
#include "api/resource.h"
#include "clock.h"
#include "jobs/control.h"
#include "jobs/watch.h"

static bool dry_run(request *call, failure *why)
{
    job_plan *plan = control_prepare(call->service, &call->caller, call->body, why);
    if (!plan)
        return false;
    json_t *answer = json_pack("{s:o,s:o,s:o,s:I}", "spec", spec_to_json(plan->spec), "design",
                               design_to_json(plan->design), "warnings",
                               warnings_to_json(design_warnings(plan->design)), "memory_bytes",
                               (json_int_t)plan_memory(plan));
    plan_release(plan);
    return reply_json(call, 200, answer, why);
}

bool api_create_job(request *call, failure *why)
{
    bool dry = false;
    if (!query_flag(call, "dry_run", &dry, why))
        return false;
    if (dry)
        return dry_run(call, why);
    idempotency mark;
    char id[ID_SIZE];
    return resource_read_key(call, json_incref(call->body), &mark, why) &&
           control_submit(call->service, &call->caller, call->body, &mark, id, why) &&
           resource_show(call, RESOURCE_JOB, id, 202, why);
}

bool api_list_jobs(request *call, failure *why)
{
    page asked;
    size_t state = JOB_STATE_COUNT;
    if (!query_page(call, &asked, why) ||
        !query_choice(call, "state", job_state_names, &state, why))
        return false;
    job_filter filter = {job_state_names[state], query_text(call, "dataset"), asked.offset,
                         asked.limit};
    transaction *work = db_read(call->service->database);
    return resource_reply(call, work, 200, jobs_list(work, &call->caller, &filter), why);
}

static bool wait_for_job(request *call, double seconds, failure *why)
{
    double deadline = clock_now() + seconds;
    watch *changes = watch_start(call->service->watches, call->id, request_socket(call), why);
    if (!changes)
        return false;
    call->waits = true;
    job_head head;
    bool ok;
    do {
        transaction *work = db_read(call->service->database);
        head = jobs_head(work, call->id);
        ok = db_finish(work, why);
    } while (ok && job_is_active(head.state) && watch_wait(changes, deadline) == WATCH_CHANGED);
    watch_stop(changes);
    return ok;
}

bool api_get_job(request *call, failure *why)
{
    double seconds = 0;
    return query_number(call, "wait", 0, 1e6, &seconds, why) &&
           (seconds == 0 || wait_for_job(call, seconds, why)) &&
           resource_show(call, RESOURCE_JOB, call->id, 200, why);
}

bool api_change_job(request *call, failure *why)
{
    if (!request_check_members(call, "shared", why))
        return false;
    transaction *work = db_write(call->service->database, DB_DURABLE);
    resource_apply_sharing(call, work, RESOURCE_JOB);
    if (!db_finish(work, why))
        return false;
    watch_notify(call->service->watches, call->id);
    return api_get_job(call, why);
}

bool api_delete_job(request *call, failure *why)
{
    return control_delete(call->service, call->id, why) && reply_empty(call, why);
}

bool api_cancel_job(request *call, failure *why)
{
    return control_move(call->service, call->id, JOB_CANCELLED, why) && api_get_job(call, why);
}

bool api_pause_job(request *call, failure *why)
{
    return control_move(call->service, call->id, JOB_PAUSED, why) && api_get_job(call, why);
}

bool api_resume_job(request *call, failure *why)
{
    return control_move(call->service, call->id, JOB_QUEUED, why) && api_get_job(call, why);
}

bool api_extend_job(request *call, failure *why)
{
    return control_extend(call->service, call->id, call->body, why) && api_get_job(call, why);
}
