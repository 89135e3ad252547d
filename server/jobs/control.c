#include "jobs/control.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "clock.h"
#include "jobs/run.h"
#include "jobs/scheduler.h"
#include "jobs/snapshot.h"
#include "jobs/watch.h"
#include "log.h"
#include "store/results.h"

static void check_datasets(transaction *work, const caller *who, const job_spec *spec)
{
    const char *ids[] = {spec->dataset, spec->phenotypes.dataset};
    const char *fields[] = {"dataset", "phenotypes.dataset"};
    for (size_t i = 0; i < 2; i++)
        if (ids[i] && !owners_may_see(work, who, RESOURCE_DATASET, ids[i]))
            failure_set(db_refusal(work), 422, "dataset_not_found",
                        "%s: there is no data set with the id \"%s\" that you may see. "
                        "GET /v1/datasets lists them.",
                        fields[i], ids[i]);
}

job_plan *control_prepare(const service *parts, const caller *who, const json_t *body, failure *why)
{
    job_spec *spec;
    if (!spec_read(body, &spec, why))
        return NULL;
    transaction *work = db_read(parts->database);
    check_datasets(work, who, spec);
    if (!db_finish(work, why)) {
        spec_free(spec);
        return NULL;
    }
    job_plan *plan = plan_build(parts->settings->data_dir, spec, why);
    if (!plan || plan_memory(plan) <= parts->settings->max_memory_bytes)
        return plan;
    failure_set(why, 422, "memory_limit",
                "The job would need about %.1f MiB of memory, and max_memory_bytes allows %.1f "
                "MiB. Use fewer chains or candidates, or a smaller prior.max_size.",
                (double)plan_memory(plan) / (1 << 20),
                (double)parts->settings->max_memory_bytes / (1 << 20));
    plan_release(plan);
    return NULL;
}

/* True if the request has been seen before; otherwise it checks the user's limits. */
static bool check_submission(transaction *work, const service *parts, const caller *who,
                             const idempotency *mark, char id[ID_SIZE])
{
    if (owners_find_repeat(work, who->user, mark, id))
        return true;
    jobs_check_queue(work, who->user, parts->settings->max_queued_jobs);
    owners_check_space(work, who->user, 0, parts->settings->max_stored_bytes);
    return false;
}

/* Sets `id` to the earlier job's if a retry of the request has got there first. */
static bool insert_job(const service *parts, const caller *who, const job_plan *plan,
                       const job_head *head, const idempotency *mark, char id[ID_SIZE],
                       failure *why)
{
    json_t *described = design_to_json(plan->design);
    json_t *warnings = warnings_to_json(design_warnings(plan->design));
    new_job row = {head,
                   plan->text,
                   described,
                   warnings,
                   .datasets = {plan->spec->dataset, plan->spec->phenotypes.dataset},
                   .variables = snapshot_encode_variables(plan->design)};
    transaction *work = db_write(parts->database, DB_DURABLE);
    if (!described || !warnings || !row.variables.bytes)
        failure_no_memory(db_refusal(work));
    if (!check_submission(work, parts, who, mark, id)) {
        check_datasets(work, who, plan->spec);
        jobs_insert(work, &row);
        owners_remember(work, who->user, mark, head->id);
    }
    bool ok = db_finish(work, why);
    json_decref(described);
    json_decref(warnings);
    free(row.variables.bytes);
    return ok;
}

bool control_submit(const service *parts, const caller *who, const json_t *body,
                    const idempotency *mark, char id[ID_SIZE], failure *why)
{
    double cpu = clock_thread_cpu();
    transaction *work = db_read(parts->database);
    bool repeated = check_submission(work, parts, who, mark, id);
    if (!db_finish(work, why))
        return false;
    job_plan *plan = repeated ? NULL : control_prepare(parts, who, body, why);
    if (!plan)
        return repeated;
    job_head head = {.memory = plan_memory(plan), .cpu_seconds = clock_thread_cpu() - cpu};
    identity_new_id(head.id, 'j');
    memcpy(head.owner, who->user, sizeof head.owner);
    memcpy(id, head.id, sizeof head.id);
    job_hold hold;
    scheduler_hold(parts->scheduler, &hold, head.id);
    bool ok = insert_job(parts, who, plan, &head, mark, id, why);
    if (ok && strcmp(id, head.id) == 0) {
        plan_cache_put(parts->plans, id, plan);
        run_announce(parts, &head, NULL);
        ok = scheduler_add(parts->scheduler, &head, why);
    }
    scheduler_release(parts->scheduler, &hold);
    plan_release(plan);
    return ok;
}

static bool read_head(const service *parts, const char *id, job_head *head, failure *why)
{
    transaction *work = db_read(parts->database);
    *head = jobs_head(work, id);
    return db_finish(work, why);
}

/* Gives a withdrawn job back to the workers if the store says that it should run. */
static bool take_up(const service *parts, const char *id, bool changed, failure *why)
{
    job_head head;
    if (!read_head(parts, id, &head, why))
        return false;
    if (changed)
        run_announce(parts, &head, NULL);
    return !job_is_active(head.state) || scheduler_add(parts->scheduler, &head, why);
}

/* Ends a change to a withdrawn job, whether it is made or refused. */
static bool settle(const service *parts, transaction *work, const char *id, failure *why)
{
    failure later;
    bool ok = db_finish(work, why);
    return take_up(parts, id, ok, ok ? why : &later) && ok;
}

static void check_move(transaction *work, const service *parts, const job_head *head,
                       job_state wanted)
{
    const char *state = job_state_names[head->state];
    if (wanted == JOB_QUEUED && head->state == JOB_SUCCEEDED)
        failure_set(db_refusal(work), 409, "wrong_state",
                    "The job has succeeded, so there is nothing to resume. To run it for longer, "
                    "extend it.");
    else if (wanted == JOB_QUEUED)
        jobs_check_queue(work, head->owner, parts->settings->max_queued_jobs);
    else if (!job_is_active(head->state) && head->state != JOB_PAUSED)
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
    scheduler_withdraw(parts->scheduler, id, true);
    transaction *work = db_write(parts->database, DB_DURABLE);
    head = jobs_head(work, id);
    check_move(work, parts, &head, wanted);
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
        scheduler_withdraw(parts->scheduler, id, true);
        plan_cache_put(parts->plans, id, plan);
        transaction *work = db_write(parts->database, DB_DURABLE);
        job_head head = jobs_head(work, id);
        check_new_end(work, &head, plan->spec);
        if (!job_is_active(head.state))
            jobs_check_queue(work, head.owner, parts->settings->max_queued_jobs);
        jobs_set_spec(work, id, plan->text);
        jobs_set_state(work, id, JOB_QUEUED, NULL);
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
        db_shrink(parts->database);
    } else {
        failure later;
        take_up(parts, id, false, &later);
    }
    scheduler_release(parts->scheduler, &hold);
    return ok;
}
