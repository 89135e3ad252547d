#include "api/handlers.h"
#include "api/resource.h"
#include "api/withhold.h"
#include "api/withhold_messages.h"
#include "jobs/cascade.h"
#include "jobs/watch.h"

bool api_create_job(request *call, failure *why)
{
    return resource_submit(call, RESOURCE_JOB, why);
}

bool api_list_jobs(request *call, failure *why)
{
    page asked;
    size_t state = JOB_STATE_COUNT;
    bool derived = true;
    if (!query_page(call, &asked, why) || !query_flag(call, "derived", &derived, why) ||
        !query_choice(call, "state", job_state_names, &state, why))
        return false;
    job_filter filter = {job_state_names[state],
                         query_text(call, "dataset"),
                         query_text(call, "family_id"),
                         asked.offset,
                         asked.limit,
                         !derived};
    transaction *work = db_read(call->service->database);
    json_t *list = jobs_list(work, &call->caller, &filter);
    return resource_reply_list(call, work, RESOURCE_JOB, list, why);
}

bool api_get_job(request *call, failure *why)
{
    double deadline;
    return resource_read_deadline(call, &deadline, why) &&
           (deadline == 0 || resource_wait(call, call->id, deadline, why)) &&
           resource_show(call, RESOURCE_JOB, call->id, 200, why);
}

bool api_change_job(request *call, failure *why)
{
    if (!resource_share(call, RESOURCE_JOB, why))
        return false;
    watch_notify(call->service->watches, call->id);
    return api_get_job(call, why);
}

bool api_delete_job(request *call, failure *why)
{
    return cascade_delete(call->service, call->id, why) && reply_empty(call, why);
}

bool api_cancel_job(request *call, failure *why)
{
    return cascade_move(call->service, call->id, JOB_CANCELLED, why) && api_get_job(call, why);
}

bool api_pause_job(request *call, failure *why)
{
    return cascade_move(call->service, call->id, JOB_PAUSED, why) && api_get_job(call, why);
}

bool api_resume_job(request *call, failure *why)
{
    return cascade_move(call->service, call->id, JOB_QUEUED, why) && api_get_job(call, why);
}

bool api_extend_job(request *call, failure *why)
{
    if (cascade_extend(call->service, call->id, call->body, why))
        return api_get_job(call, why);
    /* It builds the design again, and only a refusal of the data can name rows. */
    bool about_data =
        why->status == 422 &&
        !withhold_is_listed(why->code, "invalid_spec unknown_member slurm_not_configured");
    return about_data && withhold_from_refusal(call, why);
}
