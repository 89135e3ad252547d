/* From whom a job's rows are withheld. */
#include "api/withhold.h"

#include "api/withhold_members.h"
#include "api/withhold_messages.h"
#include "store/jobs.h"
#include "store/scans.h"
#include "text.h"

/* `named` is a spec or one of its joins. */
static bool may_see_table(transaction *work, const caller *who, const json_t *named)
{
    const char *id = json_string_value(json_object_get(named, "dataset"));
    return owners_may_see(work, who, RESOURCE_DATASET, id);
}

static bool may_see_data_of(transaction *work, const caller *who, const json_t *job)
{
    const json_t *spec = json_object_get(job, "spec");
    static const char *const joins[] = {"phenotypes", "kinship", "ld", "prior_weights"};
    const json_t *more = json_object_get(spec, "more_phenotypes");
    bool may = may_see_table(work, who, spec);
    for (size_t i = 0; may && i < COUNT_OF(joins); i++) {
        const json_t *join = json_object_get(spec, joins[i]);
        may = !json_is_string(json_object_get(join, "dataset")) || may_see_table(work, who, join);
    }
    for (size_t i = 0; may && i < json_array_size(more); i++)
        may = may_see_table(work, who, json_array_get(more, i));
    return may;
}

static bool may_see_data_by_id(transaction *work, const caller *who, const char *id)
{
    json_t *job = jobs_get(work, id);
    bool allowed = may_see_data_of(work, who, job);
    json_decref(job);
    return allowed;
}

void withhold_from_job(transaction *work, const caller *who, json_t *job)
{
    if (job && !may_see_data_of(work, who, job) && !withhold_members(job))
        failure_no_memory(db_refusal(work));
}

void withhold_from_batch(transaction *work, const caller *who, json_t *batch)
{
    const json_t *jobs = json_object_get(batch, "jobs");
    json_t *scan_error = json_object_get(json_object_get(batch, "scan"), "error");
    if (json_is_object(scan_error) &&
        !scans_may_see_data(work, who, json_string_value(json_object_get(batch, "id"))) &&
        !withhold_error(scan_error))
        failure_no_memory(db_refusal(work));
    bool checked = false;
    for (size_t i = 0; i < json_array_size(jobs); i++) {
        const json_t *job = json_array_get(jobs, i);
        json_t *error = json_object_get(job, "error");
        if (json_is_null(error))
            continue;
        /* All its jobs have the same data. */
        if (!checked &&
            may_see_data_by_id(work, who, json_string_value(json_object_get(job, "id"))))
            return;
        checked = true;
        if (!withhold_error(error))
            failure_no_memory(db_refusal(work));
    }
}

bool withhold_applies(const request *call, const job_spec *spec, bool *applies, failure *why)
{
    transaction *work = db_read(call->service->database);
    *applies = false;
    for (size_t i = 0; !*applies && spec_table_id(spec, i); i++)
        *applies = !owners_may_see(work, &call->caller, RESOURCE_DATASET, spec_table_id(spec, i));
    return db_finish(work, why);
}

bool withhold_from_refusal(const request *call, failure *why)
{
    const char *detail = withhold_error_detail(why->code);
    if (!detail)
        return false;
    transaction *work = db_read(call->service->database);
    bool allowed = may_see_data_by_id(work, &call->caller, call->id);
    if (db_finish(work, why) && !allowed)
        failure_format(why, why->status, why->code, "%s", detail);
    return false;
}
