#include "jobs/control.h"

#include <inttypes.h>
#include <stdlib.h>

#include "jobs/ledger.h"
#include "jobs/scheduler.h"
#include "jobs/slurm/cluster.h"
#include "jobs/watch.h"
#include "log.h"
#include "store/results.h"

static bool read_head(const service *parts, const char *id, job_head *head, failure *why)
{
    transaction *work = db_read(parts->database);
    *head = jobs_head(work, id);
    return db_finish(work, why);
}

/* Brings the store up to date with the job's chains, and keeps the workers off it. A Slurm task
 * runs on until the store says that it is no longer wanted. */
static void withdraw(const service *parts, const char *id)
{
    scheduler_withdraw(parts->scheduler, id, true);
    cluster_collect(parts->cluster, id);
}

/* Gives a withdrawn job back to its executor if the store says that it should run. */
static bool take_up(const service *parts, const char *id, bool changed, failure *why)
{
    job_head head;
    if (!read_head(parts, id, &head, why))
        return false;
    if (changed)
        ledger_announce(parts, &head, NULL);
    if (head.on_slurm)
        cluster_wake(parts->cluster);
    return head.on_slurm || !job_is_active(head.state) ||
           scheduler_add(parts->scheduler, &head, why);
}

bool control_start(const service *parts, const char *id, failure *why)
{
    job_hold hold;
    scheduler_hold(parts->scheduler, &hold, id);
    /* Another request may have got to it first, so it starts from what the store says. */
    withdraw(parts, id);
    bool ok = take_up(parts, id, true, why) || why->status == 404;
    scheduler_release(parts->scheduler, &hold);
    return ok;
}

/* Ends a change to a withdrawn job, whether it is made or refused. */
static bool settle(const service *parts, transaction *work, const char *id, failure *why)
{
    failure later;
    bool ok = db_finish(work, why);
    return take_up(parts, id, ok, ok ? why : &later) && ok;
}

static void requeue(transaction *work, const service *parts, const job_head *head)
{
    if (!job_is_active(head->state))
        jobs_check_queue(work, head->owner, 1, parts->settings->max_queued_jobs);
    if (head->on_slurm && !parts->cluster)
        failure_set(
            db_refusal(work), 422, "slurm_not_configured",
            "The job runs on Slurm, and this daemon is not set up for it. Ask the admin to set "
            "slurm_work_dir.");
    jobs_requeue(work, head->id);
}

static void check_move(transaction *work, const job_head *head, job_state wanted)
{
    const char *state = job_state_names[head->state];
    if (wanted == JOB_QUEUED && head->state == JOB_SUCCEEDED)
        failure_set(db_refusal(work), 409, "wrong_state",
                    "The job has succeeded, so there is nothing to resume. To run it for longer, "
                    "extend it.");
    else if (wanted != JOB_QUEUED && !job_is_active(head->state) && head->state != JOB_PAUSED)
        failure_set(db_refusal(work), 409, "wrong_state",
                    "The job has ended (its state is %s), so it cannot be %s.", state,
                    job_state_names[wanted]);
}

static bool move_held(const service *parts, const char *id, job_state wanted, failure *why)
{
    job_head head;
    if (!read_head(parts, id, &head, why))
        return false;
    if (wanted == JOB_QUEUED ? job_is_active(head.state) : head.state == wanted)
        return true;
    withdraw(parts, id);
    transaction *work = db_write(parts->database, DB_DURABLE);
    head = jobs_head(work, id);
    check_move(work, &head, wanted);
    if (wanted == JOB_QUEUED)
        requeue(work, parts, &head);
    else
        jobs_set_state(work, id, wanted, NULL);
    return settle(parts, work, id, why);
}

bool control_move(const service *parts, const char *id, job_state wanted, failure *why)
{
    job_hold hold;
    scheduler_hold(parts->scheduler, &hold, id);
    bool ok = move_held(parts, id, wanted, why);
    scheduler_release(parts->scheduler, &hold);
    return ok;
}

/* The job's plan under its extended spec, or NULL. */
static job_plan *extend_plan(const service *parts, const char *id, const json_t *body, failure *why)
{
    transaction *work = db_read(parts->database);
    char *text = jobs_spec(work, id);
    job_spec *spec = db_finish(work, why) ? plan_read_spec(text, why) : NULL;
    free(text);
    if (spec && spec_extend(spec, body, why))
        return plan_build(parts->settings->data_dir, spec, why);
    if (spec)
        spec_free(spec);
    return NULL;
}

static void check_new_end(transaction *work, const job_head *head, const job_spec *spec)
{
    const parni_settings *settings = &spec->settings;
    int64_t done = (int64_t)results_furthest(work, head->id) - settings->burn_in;
    if (review_has_fixed_length(settings) && settings->iterations < done)
        failure_set(db_refusal(work), 422, "invalid_spec",
                    "iterations is the new total for each chain, and a chain has already done "
                    "%" PRId64 " after its burn-in. Give a larger number.",
                    done);
    if (head->elapsed_seconds >= review_time_limit(spec))
        failure_set(db_refusal(work), 422, "invalid_spec",
                    "stop.max_seconds is the new total, and the job has already run for %.3g "
                    "seconds. Give a larger number.",
                    head->elapsed_seconds);
}

bool control_extend(const service *parts, const char *id, const json_t *body, failure *why)
{
    job_hold hold;
    scheduler_hold(parts->scheduler, &hold, id);
    job_plan *plan = extend_plan(parts, id, body, why);
    bool ok = plan != NULL;
    if (ok) {
        withdraw(parts, id);
        plan_cache_put(parts->plans, id, plan);
        transaction *work = db_write(parts->database, DB_DURABLE);
        job_head head = jobs_head(work, id);
        check_new_end(work, &head, plan->spec);
        jobs_set_spec(work, id, plan->text);
        requeue(work, parts, &head);
        ok = settle(parts, work, id, why);
    }
    scheduler_release(parts->scheduler, &hold);
    plan_release(plan);
    return ok;
}

bool control_delete(const service *parts, const char *id, failure *why)
{
    job_hold hold;
    scheduler_hold(parts->scheduler, &hold, id);
    scheduler_withdraw(parts->scheduler, id, false);
    transaction *work = db_write(parts->database, DB_DURABLE);
    jobs_delete(work, id);
    bool ok = db_finish(work, why);
    if (ok) {
        plan_cache_put(parts->plans, id, NULL);
        log_event("job", "id state", id, "deleted");
        watch_notify(parts->watches, id);
        cluster_wake(parts->cluster);
        db_shrink(parts->database);
    } else {
        failure later;
        take_up(parts, id, false, &later);
    }
    scheduler_release(parts->scheduler, &hold);
    return ok;
}
