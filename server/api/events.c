#include <math.h>
#include <stdlib.h>

#include "api/handlers.h"
#include "api/resource.h"
#include "clock.h"
#include "jobs/watch.h"
#include "store/derived.h"
#include "store/jobs.h"
#include "store/tokens.h"

typedef struct subscription {
    const service *parts;
    char job[sizeof((request){0}).id];
    char token[TOKEN_SIZE];
    caller who; /* for as long as the daemon needs no tokens */
    watch *changes;
    bool has_begun;
} subscription;

/* A stream can last for days, so the right to it is checked at every event. */
static json_t *read_job(const subscription *one, bool *active, failure *why)
{
    caller who = one->who;
    transaction *work = db_read(one->parts->database);
    if (tokens_required(work)) {
        if (tokens_find(work, one->token, &who))
            owners_check(work, &who, RESOURCE_JOB, one->job, false);
        else
            failure_set(db_refusal(work), 401, "invalid_token", "The token is no longer valid.");
    }
    *active = derived_any_active(work, one->job);
    json_t *job = jobs_get(work, one->job);
    resource_present(&who, work, RESOURCE_JOB, job);
    if (db_finish(work, why))
        return job;
    json_decref(job);
    return NULL;
}

static void add_event(output *text, const char *name, json_t *data)
{
    output_format(text, "event: %s\ndata: ", name);
    output_json(text, data);
    output_text(text, "\n\n");
    json_decref(data);
}

static bool next_event(void *context, output *text)
{
    subscription *one = context;
    double heartbeat = fmin(10, one->parts->settings->request_timeout / 3);
    watch_outcome outcome =
        one->has_begun ? watch_wait(one->changes, clock_now() + heartbeat) : WATCH_CHANGED;
    one->has_begun = true;
    if (outcome != WATCH_CHANGED) {
        output_text(text, ":\n\n");
        return outcome == WATCH_TIMED_OUT;
    }
    failure why;
    bool active;
    json_t *job = read_job(one, &active, &why);
    if (!job) {
        add_event(text, "end", json_pack("{s:s,s:s}", "code", why.code, "detail", why.detail));
        return false;
    }
    add_event(text, "job", job);
    if (!active)
        add_event(text, "end", json_object());
    return active;
}

static void unsubscribe(void *context)
{
    subscription *one = context;
    watch_stop(one->changes);
    free(one);
}

bool api_events(request *call, failure *why)
{
    subscription *one = calloc(1, sizeof *one);
    if (!one)
        return failure_no_memory(why);
    const char *token = request_token(call);
    one->parts = call->service;
    one->who = call->caller;
    snprintf(one->job, sizeof one->job, "%s", call->id);
    snprintf(one->token, sizeof one->token, "%s", token ? token : "");
    one->changes = watch_start(call->service->watches, call->id, request_socket(call), why);
    if (!one->changes) {
        free(one);
        return false;
    }
    call->waits = true;
    if (!reply_stream(call, "text/event-stream", (stream){next_event, unsubscribe, one}, why))
        return false;
    reply_header(call, "X-Accel-Buffering", "no");
    return true;
}
