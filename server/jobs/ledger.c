#include "jobs/ledger.h"

#include "jobs/watch.h"
#include "log.h"
#include "store/results.h"

void ledger_announce(const service *parts, const job_head *head, const failure *error)
{
    log_event("job", "id state owner code detail", head->id, job_state_names[head->state],
              head->owner, error ? error->code : NULL, error ? error->detail : NULL);
    watch_notify(parts->watches, head->id);
}

static transaction *begin_write(const service *parts, const job_head *head)
{
    transaction *work = db_write(parts->database, DB_LAZY);
    job_head now = jobs_head(work, head->id);
    if (!job_is_active(now.state) || now.generation != head->generation)
        failure_set(db_refusal(work), 409, "superseded", "The job has been stopped or changed.");
    return work;
}

bool ledger_set_state(const service *parts, job_head *head, job_state state, const failure *error,
                      failure *why)
{
    transaction *work = begin_write(parts, head);
    jobs_set_state(work, head->id, state, error);
    if (!db_finish(work, why))
        return false;
    head->state = state;
    ledger_announce(parts, head, error);
    return true;
}

bool ledger_set_task(const service *parts, const job_head *head, const json_t *task, failure *why)
{
    transaction *work = begin_write(parts, head);
    jobs_set_task(work, head->id, task);
    if (!db_finish(work, why))
        return false;
    watch_notify(parts->watches, head->id);
    return true;
}

static void keep_adjustment(transaction *work, const char *job, const job_plan *plan)
{
    const adjustment *found = atomic_load(&plan->adjustment);
    if (!found || results_has_adjustment(work, job))
        return;
    json_t *report = adjustment_describe(found, plan->design);
    if (!report)
        failure_no_memory(db_refusal(work));
    results_put_adjustment(work, job, adjustment_bytes(found), report);
    json_decref(report);
}

bool ledger_keep(const service *parts, job_head *head, const review *state, const blob *saved,
                 bool exact, failure *why)
{
    /* A changed file is read again here, and not under the database's lock. */
    if (!plan_verify(state->plan, false, why))
        return false;
    bool ended = state->cause != STOP_NOT_YET;
    warning_list warnings = {0};
    bool warned = review_warnings(state, &warnings);
    transaction *work = begin_write(parts, head);
    if (!warned)
        failure_no_memory(db_refusal(work));
    for (size_t chain = 0; saved && chain < state->records.count; chain++)
        results_put_checkpoint(work, head->id, chain, review_iteration(state->records.items[chain]),
                               saved[chain]);
    keep_adjustment(work, head->id, state->plan);
    review_store(work, head, state, &warnings, exact);
    jobs_note_saved(work, head->id);
    warnings_free(&warnings);
    if (!plan_verify(state->plan, false, why))
        *db_refusal(work) = *why;
    if (ended)
        jobs_set_state(work, head->id, JOB_SUCCEEDED, NULL);
    if (!db_finish(work, why))
        return false;
    if (ended) {
        head->state = JOB_SUCCEEDED;
        ledger_announce(parts, head, NULL);
    } else {
        watch_notify(parts->watches, head->id);
    }
    return true;
}

static job_plan *begin_run(job_run *run, failure *why)
{
    return ledger_set_state(run->context, &run->head, JOB_RUNNING, NULL, why)
               ? plan_acquire(run->context, run->head.id, why)
               : NULL;
}

static bool load_chain(job_run *run, size_t chain, blob *saved, failure *why)
{
    transaction *work = db_read(((const service *)run->context)->database);
    *saved = results_checkpoint(work, run->head.id, chain);
    return db_finish(work, why);
}

static bool keep_run(job_run *run, const review *state, const blob *saved, bool last, failure *why)
{
    return ledger_keep(run->context, &run->head, state, saved, last, why);
}

job_run ledger_run(const service *parts, const job_head *head)
{
    static const run_keeper keeper = {begin_run, load_chain, keep_run};
    return (job_run){&keeper, parts, parts->settings->checkpoint_seconds, parts->shelf,
                     .head = *head};
}
