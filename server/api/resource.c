#include "api/resource.h"

#include <stdlib.h>
#include <string.h>

#include "api/withhold.h"
#include "clock.h"
#include "jobs/scanner.h"
#include "jobs/submit.h"
#include "jobs/watch.h"
#include "store/batches.h"
#include "store/datasets.h"
#include "store/derived.h"
#include "store/jobs.h"
#include "store/scans.h"
#include "text.h"

enum { LONGEST_KEY = 255 };

bool resource_reply(request *call, transaction *work, unsigned status, json_t *value, failure *why)
{
    if (db_finish(work, why))
        return reply_json(call, status, value, why);
    json_decref(value);
    return false;
}

void resource_present(const caller *who, transaction *work, resource_kind kind, json_t *value)
{
    if (!warnings_set_levels(json_object_get(value, "warnings")))
        failure_no_memory(db_refusal(work));
    if (kind == RESOURCE_JOB)
        withhold_from_job(work, who, value);
    else if (kind == RESOURCE_BATCH)
        withhold_from_batch(work, who, value);
}

bool resource_reply_list(request *call, transaction *work, resource_kind kind, json_t *list,
                         failure *why)
{
    const json_t *items = json_object_get(list, "items");
    for (size_t i = 0; i < json_array_size(items); i++)
        resource_present(&call->caller, work, kind, json_array_get(items, i));
    return resource_reply(call, work, 200, list, why);
}

bool resource_show(request *call, resource_kind kind, const char *id, unsigned status, failure *why)
{
    transaction *work = db_read(call->service->database);
    json_t *value = kind == RESOURCE_JOB     ? jobs_get(work, id)
                    : kind == RESOURCE_BATCH ? batches_get(work, &call->caller, id)
                                             : datasets_get(work, id);
    resource_present(&call->caller, work, kind, value);
    if (!resource_reply(call, work, status, value, why))
        return false;
    if (status != 200) {
        char location[64];
        snprintf(location, sizeof location, "%s/%s", owners_route(kind), id);
        reply_header(call, "Location", location);
    }
    return true;
}

bool resource_list_stored(request *call, json_t *(*read)(transaction *work, const char *job),
                          listing list, failure *why)
{
    transaction *work = db_read(call->service->database);
    json_t *items = read(work, call->id);
    if (db_finish(work, why))
        return reply_array(call, items, list, why);
    json_decref(items);
    return false;
}

void resource_apply_sharing(const request *call, transaction *work, resource_kind kind)
{
    const json_t *shared = json_object_get(call->body, "shared");
    if (json_is_boolean(shared))
        owners_share(work, kind, call->id, json_is_true(shared));
    else if (shared)
        failure_set(db_refusal(work), 422, "invalid_member", "shared must be true or false.");
}

bool resource_share(const request *call, resource_kind kind, failure *why)
{
    if (!request_check_members(call, "shared", why))
        return false;
    transaction *work = db_write(call->service->database, DB_DURABLE);
    resource_apply_sharing(call, work, kind);
    return db_finish(work, why);
}

bool resource_submit(request *call, resource_kind kind, failure *why)
{
    bool single = kind == RESOURCE_JOB;
    const json_t *loci = batch_given(call->body, "loci");
    bool scans = loci && !json_is_false(loci);
    bool dry = false;
    if (!query_flag(call, "dry_run", &dry, why))
        return false;
    if (dry) {
        json_t *preview =
            (single  ? submit_preview
             : scans ? scanner_preview
                     : submit_preview_batch)(call->service, &call->caller, call->body, why);
        return preview && reply_json(call, 200, preview, why);
    }
    idempotency mark;
    char id[ID_SIZE];
    return resource_read_key(call, json_pack("[s,O]", call->route->path, call->body), &mark, why) &&
           (single  ? submit_job
            : scans ? scanner_submit
                    : submit_batch)(call->service, &call->caller, call->body, &mark, id, why) &&
           resource_show(call, kind, id, 202, why);
}

bool resource_read_deadline(const request *call, double *deadline, failure *why)
{
    double seconds = 0;
    bool ok = query_number(call, "wait", 0, 1e6, &seconds, why);
    *deadline = seconds > 0 ? clock_now() + seconds : 0;
    return ok;
}

static bool job_goes_on(transaction *work, const char *job)
{
    return job_is_active(jobs_head(work, job).state) || derived_any_active(work, job);
}

static bool wait_while(request *call, bool (*goes_on)(transaction *work, const char *id),
                       const char *id, double deadline, failure *why)
{
    watch *changes = watch_start(call->service->watches, id, request_socket(call), why);
    if (!changes)
        return false;
    call->waits = true;
    bool is_active;
    bool ok;
    do {
        transaction *work = db_read(call->service->database);
        is_active = goes_on(work, id);
        ok = db_finish(work, why);
    } while (ok && is_active && watch_wait(changes, deadline) == WATCH_CHANGED);
    watch_stop(changes);
    return ok;
}

bool resource_wait(request *call, const char *job, double deadline, failure *why)
{
    return wait_while(call, job_goes_on, job, deadline, why);
}

bool resource_wait_for_scan(request *call, double deadline, failure *why)
{
    return wait_while(call, scans_is_active, call->id, deadline, why);
}

bool resource_read_key(const request *call, json_t *meaning, idempotency *mark, failure *why)
{
    mark->key = request_header(call, "Idempotency-Key");
    size_t length = mark->key ? strlen(mark->key) : 0;
    char *text = length ? json_dumps(meaning, JSON_COMPACT | JSON_SORT_KEYS) : NULL;
    bool hashed = text != NULL;
    if (text)
        identity_hash(mark->fingerprint, text, strlen(text));
    free(text);
    json_decref(meaning);
    if (mark->key && (!length || length > LONGEST_KEY || !text_is_utf8(mark->key, length)))
        return failure_set(why, 400, "invalid_header",
                           "Idempotency-Key must have from 1 to %d characters, such as a UUID.",
                           LONGEST_KEY);
    return !mark->key || hashed || failure_no_memory(why);
}
