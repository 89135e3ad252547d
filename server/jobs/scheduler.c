/* Locking: one mutex guards the queue, the holds and every entry, and is never held while a chain
 * advances or the store is used. A worker takes a task under it, works without it, and reports
 * back under it. Several workers may advance a job's chains at once; opening and reviewing it wait
 * until no other is on it, and keep others off. Advancing chains read only the two atomic flags. */
#include "jobs/scheduler.h"

#include <math.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "clock.h"
#include "jobs/ledger.h"
#include "jobs/queue.h"
#include "log.h"

static const double slice_seconds = 0.025;
static const double retry_seconds = 1;

typedef struct lane {
    uint64_t iteration;
    bool busy;
} lane;

typedef struct job_entry {
    ticket ticket; /* first, so that a ticket is its entry */
    char id[ID_SIZE];
    job_run run;
    lane *lanes; /* one for each chain, while the run is open */
    size_t workers;
    bool exclusive;
    double timed_at; /* up to when the slices' time is in run.head */
    bool parking;
    failure *error;
    double retry_at;       /* if not even the failure could be stored */
    atomic_bool gathering; /* chains should yield, for a review */
    atomic_bool withdrawn; /* chains should stop at once */
} entry;

struct scheduler {
    const service *parts;
    pthread_mutex_t lock;
    pthread_cond_t work_changed;
    pthread_cond_t job_changed; /* a hold was released, or a worker left a withdrawn job */
    queue line;
    void *by_id; /* a search tree of the ids of the entries in the queue */
    LIST_HEAD(, job_hold) holds;
    bool stopping;
    size_t busy;
    size_t thread_count;
    pthread_t threads[];
};

struct request_place {
    claim claim; /* first, so that a claim is its place */
    pthread_cond_t started;
};

typedef struct slice {
    entry *job;
    double yield_at;
    double abandon_at;
} slice;

static parni_signal poll_slice(void *context)
{
    const slice *turn = context;
    double now = clock_now();
    if (atomic_load(&turn->job->withdrawn) || now >= turn->abandon_at)
        return PARNI_ABANDON;
    return now >= turn->yield_at || atomic_load(&turn->job->gathering) ? PARNI_YIELD
                                                                       : PARNI_CONTINUE;
}

/* A job's set-up cannot be resumed, so it does not yield. */
static parni_signal poll_setup(void *context)
{
    return atomic_load(&((entry *)context)->withdrawn) ? PARNI_ABANDON : PARNI_CONTINUE;
}

/* The free chain that is furthest behind the target, or NULL. */
static lane *next_lane(const entry *job)
{
    lane *best = NULL;
    for (lane *one = job->lanes; one < job->lanes + job->run.chain_count; one++)
        if (!one->busy && one->iteration < (best ? best->iteration : job->run.target))
            best = one;
    return best;
}

static bool is_out_of_time(const job_run *run)
{
    return run->head.elapsed_seconds >= review_time_limit(run->plan->spec);
}

static bool can_advance(const entry *job)
{
    return job->lanes && !job->error && !atomic_load(&job->gathering) && next_lane(job);
}

static bool is_ready(const ticket *place, double now)
{
    const entry *job = (const entry *)place;
    if (job->exclusive || atomic_load(&job->withdrawn) || now < job->retry_at)
        return false;
    return !job->workers || can_advance(job);
}

static void close_run(entry *job)
{
    run_close(&job->run);
    free(job->lanes);
    job->lanes = NULL;
}

static int compare_ids(const void *left, const void *right)
{
    return strcmp(left, right);
}

static void remove_entry(scheduler *pool, entry *job, double now)
{
    queue_remove(&pool->line, &job->ticket, now);
    tdelete(job->id, &pool->by_id, compare_ids);
}

static void free_entry(entry *job)
{
    close_run(job);
    free(job->error);
    free(job);
}

/* Without memory for the reason, the work that failed is tried again. */
static void keep_error(entry *job, const failure *why)
{
    if (!job->error && (job->error = malloc(sizeof *job->error)))
        *job->error = *why;
}

/* A job's time runs while any worker is on it. */
static void add_slice_time(entry *job, double now)
{
    if (job->workers)
        job->run.head.elapsed_seconds += now - job->timed_at;
    job->timed_at = now;
}

/* A chain that is still finding its start cannot yield, and the others would idle for it. */
static bool all_have_started(const entry *job)
{
    for (size_t chain = 0; chain < job->run.chain_count; chain++)
        if (!job->lanes[chain].iteration)
            return false;
    return true;
}

static bool any_is_parking(const scheduler *pool)
{
    for (const ticket *one = TAILQ_FIRST(&pool->line.admitted); one; one = TAILQ_NEXT(one, link))
        if (((const entry *)one)->parking)
            return true;
    return false;
}

static void decide_on_review(const scheduler *pool, entry *job, double now)
{
    const job_run *run = &job->run;
    bool started = all_have_started(job);
    if (started && !any_is_parking(pool))
        job->parking = queue_should_park(&pool->line, &job->ticket, now);
    if (job->error || job->parking || (started && run->head.elapsed_seconds >= run->report_at) ||
        is_out_of_time(run))
        atomic_store(&job->gathering, true);
}

static void advance_chain(scheduler *pool, entry *job, double started)
{
    job_run *run = &job->run;
    lane *own = next_lane(job);
    size_t chain = (size_t)(own - job->lanes);
    add_slice_time(job, started);
    slice turn = {job, started + slice_seconds,
                  started + review_time_limit(run->plan->spec) - run->head.elapsed_seconds};
    own->busy = true;
    job->workers++;
    pthread_mutex_unlock(&pool->lock);

    failure why;
    double cpu = clock_thread_cpu();
    bool ok = run_advance(run, chain, &(parni_interrupt){poll_slice, &turn}, &why);
    cpu = clock_thread_cpu() - cpu;

    pthread_mutex_lock(&pool->lock);
    double now = clock_now();
    add_slice_time(job, now);
    run->head.cpu_seconds += cpu;
    *own = (lane){.iteration = review_iteration(run->records[chain])};
    job->workers--;
    if (!ok)
        keep_error(job, &why);
    queue_charge(&job->ticket, now - started, now);
    decide_on_review(pool, job, now);
}

static bool open_run(entry *job, failure *why)
{
    if (!run_open(&job->run, &(parni_interrupt){poll_setup, job}, why))
        return atomic_load(&job->withdrawn);
    job->lanes = calloc(job->run.chain_count, sizeof *job->lanes);
    if (!job->lanes)
        return failure_no_memory(why);
    for (size_t chain = 0; chain < job->run.chain_count; chain++)
        job->lanes[chain].iteration = review_iteration(job->run.records[chain]);
    return true;
}

static void record_error(entry *job)
{
    failure why;
    close_run(job);
    if (!ledger_set_state(job->run.context, &job->run.head, JOB_FAILED, job->error, &why) &&
        job->retry_at == 0)
        log_failure(job->id, &why);
}

/* The work that needs the job to itself. */
static void attend(entry *job, bool parking)
{
    failure why;
    job_run *run = &job->run;
    bool ok = job->error || (job->lanes ? run_review(run, parking, &why) : open_run(job, &why));
    if (ok && !job->error && parking && run->head.state == JOB_RUNNING)
        ok = ledger_set_state(run->context, &run->head, JOB_QUEUED, NULL, &why);
    if (!ok)
        keep_error(job, &why);
    if (job->error)
        record_error(job);
    else if (!ok || run->head.state != JOB_RUNNING)
        close_run(job);
}

static void attend_to_job(scheduler *pool, entry *job, double started)
{
    bool opening = !job->lanes;
    bool parking = job->parking;
    job->run.spare_memory = queue_spare_memory(&pool->line);
    job->exclusive = true;
    job->workers++;
    pthread_mutex_unlock(&pool->lock);
    double cpu = clock_thread_cpu();
    attend(job, parking);
    cpu = clock_thread_cpu() - cpu;
    pthread_mutex_lock(&pool->lock);
    double now = clock_now();
    job->exclusive = job->parking = false;
    job->workers--;
    atomic_store(&job->gathering, job->lanes && is_out_of_time(&job->run));
    queue_charge(&job->ticket, now - started, now);
    if (opening)
        job->ticket.setup_seconds = cpu;
    if (!job_is_active(job->run.head.state)) {
        remove_entry(pool, job, now);
        free_entry(job);
    } else if (job->error) {
        job->retry_at = now + retry_seconds;
    } else if (parking) {
        queue_park(&pool->line, &job->ticket, now);
    }
}

static void *work(void *context)
{
    scheduler *pool = context;
    pthread_setname_np(pthread_self(), "parnid-worker");
    pthread_mutex_lock(&pool->lock);
    while (!pool->stopping) {
        double now = clock_now();
        bool has_place = pool->busy < queue_job_workers(&pool->line);
        entry *job = has_place ? (entry *)queue_pick(&pool->line, is_ready, now) : NULL;
        if (!job) {
            clock_wait_until(&pool->work_changed, &pool->lock,
                             now + (pool->line.admitted_count ? retry_seconds : 3600));
            continue;
        }
        /* Each worker that finds work wakes one more, in case there is more. */
        pthread_cond_signal(&pool->work_changed);
        pool->busy++;
        if (can_advance(job))
            advance_chain(pool, job, now);
        else
            attend_to_job(pool, job, now);
        pool->busy--;
        if (!LIST_EMPTY(&pool->holds))
            pthread_cond_broadcast(&pool->job_changed);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

static bool is_held(const scheduler *pool, const char *id)
{
    for (const job_hold *hold = LIST_FIRST(&pool->holds); hold; hold = LIST_NEXT(hold, link))
        if (strcmp(hold->id, id) == 0)
            return true;
    return false;
}

void scheduler_hold(scheduler *pool, job_hold *hold, const char *id)
{
    pthread_mutex_lock(&pool->lock);
    while (is_held(pool, id))
        pthread_cond_wait(&pool->job_changed, &pool->lock);
    hold->id = id;
    LIST_INSERT_HEAD(&pool->holds, hold, link);
    pthread_mutex_unlock(&pool->lock);
}

void scheduler_release(scheduler *pool, job_hold *hold)
{
    pthread_mutex_lock(&pool->lock);
    LIST_REMOVE(hold, link);
    pthread_cond_broadcast(&pool->job_changed);
    pthread_mutex_unlock(&pool->lock);
}

/* With NULL, any job. */
static entry *find_entry(const scheduler *pool, const char *id)
{
    if (!id) {
        ticket *first = TAILQ_FIRST(&pool->line.admitted);
        return (entry *)(first ? first : TAILQ_FIRST(&pool->line.waiting));
    }
    char *const *found = tfind(id, &pool->by_id, compare_ids);
    return found ? (entry *)(*found - offsetof(entry, id)) : NULL;
}

bool scheduler_add(scheduler *pool, const job_head *head, failure *why)
{
    entry *job = calloc(1, sizeof *job);
    if (!job)
        return failure_no_memory(why);
    job->run = ledger_run(pool->parts, head);
    job->ticket = (ticket){.memory = head->memory, .has_run = head->elapsed_seconds > 0};
    memcpy(job->id, head->id, sizeof job->id);
    pthread_mutex_lock(&pool->lock);
    bool ok = tsearch(job->id, &pool->by_id, compare_ids) &&
              queue_add(&pool->line, &job->ticket, head->owner, clock_now());
    if (!ok)
        tdelete(job->id, &pool->by_id, compare_ids);
    pthread_cond_signal(&pool->work_changed);
    pthread_mutex_unlock(&pool->lock);
    if (!ok)
        free(job);
    return ok || failure_no_memory(why);
}

/* If the chains cannot be stored, the job will go on from its last checkpoint. */
static void save_run(entry *job)
{
    failure why;
    if (job->lanes && !job->error && !run_review(&job->run, true, &why))
        log_failure(job->id, &why);
}

void scheduler_withdraw(scheduler *pool, const char *id, bool save)
{
    pthread_mutex_lock(&pool->lock);
    entry *job = find_entry(pool, id);
    if (job)
        atomic_store(&job->withdrawn, true);
    /* A worker that finishes the job meanwhile frees its entry. */
    for (; job && job->workers; job = find_entry(pool, id))
        pthread_cond_wait(&pool->job_changed, &pool->lock);
    if (job) {
        remove_entry(pool, job, clock_now());
        pthread_cond_signal(&pool->work_changed);
    }
    pthread_mutex_unlock(&pool->lock);
    if (job && save)
        save_run(job);
    if (job)
        free_entry(job);
}

size_t scheduler_busy_workers(scheduler *pool)
{
    pthread_mutex_lock(&pool->lock);
    size_t busy = pool->busy;
    pthread_mutex_unlock(&pool->lock);
    return busy;
}

static void start_requests(scheduler *pool, double now)
{
    for (claim *next; (next = queue_start_claim(&pool->line, now));)
        pthread_cond_signal(&((request_place *)next)->started);
}

request_place *scheduler_enter(scheduler *pool, const char *user, uint64_t memory)
{
    request_place *place = calloc(1, sizeof *place);
    if (!place)
        return NULL;
    place->claim.memory = memory;
    clock_condition_init(&place->started);
    pthread_mutex_lock(&pool->lock);
    bool ok = queue_add_claim(&pool->line, &place->claim, user);
    start_requests(pool, clock_now());
    pthread_mutex_unlock(&pool->lock);
    if (ok)
        return place;
    pthread_cond_destroy(&place->started);
    free(place);
    return NULL;
}

bool scheduler_await(scheduler *pool, request_place *place, double deadline)
{
    pthread_mutex_lock(&pool->lock);
    double now = clock_now();
    queue_rotate_claim(&pool->line, &place->claim, now);
    start_requests(pool, now);
    if (!place->claim.running)
        clock_wait_until(&place->started, &pool->lock, deadline);
    bool running = place->claim.running;
    pthread_mutex_unlock(&pool->lock);
    return running;
}

void scheduler_leave(scheduler *pool, request_place *place)
{
    pthread_mutex_lock(&pool->lock);
    double now = clock_now();
    queue_remove_claim(&pool->line, &place->claim, now);
    start_requests(pool, now);
    pthread_cond_signal(&pool->work_changed);
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_destroy(&place->started);
    free(place);
}

scheduler_load scheduler_read_load(scheduler *pool)
{
    const queue *line = &pool->line;
    pthread_mutex_lock(&pool->lock);
    scheduler_load load = {line->running_claim_count, line->waiting_claim_count,
                           line->admitted_memory + line->claimed_memory};
    pthread_mutex_unlock(&pool->lock);
    return load;
}

static bool recover_job(void *pool, const job_head *head)
{
    failure why;
    return scheduler_add(pool, head, &why);
}

scheduler *scheduler_start(const service *parts, failure *why)
{
    size_t workers = parts->settings->workers;
    scheduler *pool = calloc(1, sizeof *pool + workers * sizeof(pthread_t));
    if (!pool) {
        failure_no_memory(why);
        return NULL;
    }
    pool->parts = parts;
    pthread_mutex_init(&pool->lock, NULL);
    clock_condition_init(&pool->work_changed);
    clock_condition_init(&pool->job_changed);
    queue_init(&pool->line, parts->settings);
    transaction *recovery = db_write(parts->database, DB_LAZY);
    jobs_recover(recovery);
    jobs_visit_active(recovery, false, recover_job, pool);
    bool ok = db_finish(recovery, why);
    while (ok && pool->thread_count < workers) {
        int error = pthread_create(&pool->threads[pool->thread_count], NULL, work, pool);
        ok = !error || failure_errno(why, error, "Cannot start %zu workers", workers);
        pool->thread_count += ok;
    }
    if (!ok)
        scheduler_stop(pool);
    return ok ? pool : NULL;
}

void scheduler_stop(scheduler *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->stopping = true;
    for (ticket *one = TAILQ_FIRST(&pool->line.admitted); one; one = TAILQ_NEXT(one, link))
        atomic_store(&((entry *)one)->withdrawn, true);
    pthread_cond_broadcast(&pool->work_changed);
    pthread_mutex_unlock(&pool->lock);
    for (size_t i = 0; i < pool->thread_count; i++)
        pthread_join(pool->threads[i], NULL);
    for (const entry *job = find_entry(pool, NULL); job; job = find_entry(pool, NULL))
        scheduler_withdraw(pool, job->id, true);
    queue_free(&pool->line);
    pthread_cond_destroy(&pool->work_changed);
    pthread_cond_destroy(&pool->job_changed);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}
