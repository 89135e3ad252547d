#include "jobs/scanner.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "clock.h"
#include "design/panel.h"
#include "jobs/plan.h"
#include "jobs/scan.h"
#include "jobs/scheduler.h"
#include "jobs/submit.h"
#include "jobs/watch.h"
#include "log.h"
#include "parni/kinship.h"
#include "store/batches.h"
#include "store/sizes.h"

/* How often a thread looks at the store and the queue, as it works and as it waits. */
static const double working_gap = 0.05;
static const double waiting_gap = 0.25;

struct scanner {
    const service *parts;
    pthread_mutex_t lock;
    pthread_cond_t ended;
    size_t threads;
    atomic_bool stopping;
};

typedef struct scan_thread {
    scanner *all;
    scan_turn turn;
    uint64_t memory;
    request_place *place;
    double check_at;
    bool abandoned;
} scan_thread;

/* A store that cannot be read is left for the next write to meet. */
static bool is_wanted(const scan_thread *thread)
{
    if (thread->all->stopping)
        return false;
    failure why;
    transaction *work = db_read(thread->all->parts->database);
    scans_check_turn(work, &thread->turn);
    return db_finish(work, &why) || why.status != 409;
}

static parni_signal poll_turn(void *context)
{
    scan_thread *thread = context;
    while (!thread->abandoned && clock_now() >= thread->check_at) {
        thread->abandoned = !is_wanted(thread);
        if (!thread->abandoned && scheduler_await(thread->all->parts->scheduler, thread->place,
                                                  clock_now() + waiting_gap))
            thread->check_at = clock_now() + working_gap;
    }
    return thread->abandoned ? PARNI_ABANDON : PARNI_CONTINUE;
}

static void announce(const service *parts, const char *batch, const char *state)
{
    log_event("scan", "family state", batch, state);
    watch_notify(parts->watches, batch);
}

static void record_failure(const service *parts, const scan_turn *turn, const failure *error)
{
    failure why;
    transaction *work = db_write(parts->database, DB_DURABLE);
    scans_check_turn(work, turn);
    scans_set_state(work, turn->batch, JOB_FAILED, error);
    if (db_finish(work, &why))
        announce(parts, turn->batch, job_state_names[JOB_FAILED]);
    else if (why.status != 409)
        log_failure(turn->batch, error);
}

static void count_threads(scanner *all, bool more)
{
    pthread_mutex_lock(&all->lock);
    all->threads = more ? all->threads + 1 : all->threads - 1;
    pthread_cond_broadcast(&all->ended);
    pthread_mutex_unlock(&all->lock);
}

static void *run_thread(void *context)
{
    scan_thread *thread = context;
    scanner *all = thread->all;
    const service *parts = all->parts;
    failure why;
    thread->place = scheduler_enter(parts->scheduler, thread->turn.who.user, thread->memory);
    bool ok = thread->place
                  ? poll_turn(thread) == PARNI_CONTINUE &&
                        scan_run(parts, &thread->turn, &(parni_interrupt){poll_turn, thread}, &why)
                  : failure_no_memory(&why);
    if (thread->place)
        scheduler_leave(parts->scheduler, thread->place);
    if (ok)
        announce(parts, thread->turn.batch, job_state_names[JOB_SUCCEEDED]);
    else if (!thread->abandoned)
        record_failure(parts, &thread->turn, &why);
    free(thread);
    count_threads(all, false);
    return NULL;
}

/* The rows are not known yet, so all of the data set's count. */
static uint64_t memory_to_adjust(const json_t *spec, table_size data)
{
    const char *family = json_string_value(json_object_get(spec, "family"));
    size_t components = (size_t)json_number_value(json_object_get(spec, "principal_components"));
    bool has_kinship = json_is_object(json_object_get(spec, "kinship"));
    parni_data part = {.rows = data.rows < PARNI_MOST_KINSHIP_ROWS ? data.rows
                                                                   : PARNI_MOST_KINSHIP_ROWS,
                       .candidates = PART_VARIANTS};
    return (components ? parni_components_memory(data.rows, MOST_PANEL_VARIANTS, components) : 0) +
           (has_kinship ? plan_kinship_memory(&part, family) : 0);
}

/* A design, and the vectors of the fits. */
static uint64_t memory_of(transaction *work, const char *batch)
{
    enum { ROW_BYTES = 840, COLUMN_BYTES = 128, LEAST_BYTES = 1 << 20, VARIANTS_A_COLUMN = 4 };
    json_t *request = scans_request(work, batch);
    table_size data = sizes_of_dataset(
        work, json_string_value(json_object_get(json_object_get(request, "spec"), "dataset")));
    uint64_t to_adjust = memory_to_adjust(json_object_get(request, "spec"), data);
    /* The rows of summary statistics are variants. */
    if (batch_given(json_object_get(request, "spec"), "ld"))
        data = (table_size){.columns = data.rows / VARIANTS_A_COLUMN};
    json_decref(request);
    return to_adjust + data.rows * ROW_BYTES + data.columns * COLUMN_BYTES + LEAST_BYTES;
}

/* Ends a transaction that has queued the scan, and gives the scan a thread. */
static bool finish_and_launch(scanner *all, transaction *work, const char *batch, failure *why)
{
    scan_thread planned = {.all = all, .memory = memory_of(work, batch)};
    bool is_active = scans_find_turn(work, batch, &planned.turn);
    if (!db_finish(work, why))
        return false;
    if (!is_active)
        return true;
    announce(all->parts, batch, job_state_names[JOB_QUEUED]);
    scan_thread *thread = malloc(sizeof *thread);
    pthread_t handle;
    if (thread)
        *thread = planned;
    count_threads(all, true);
    if (thread && pthread_create(&handle, NULL, run_thread, thread) == 0) {
        pthread_detach(handle);
        return true;
    }
    count_threads(all, false);
    free(thread);
    failure error;
    failure_no_memory(&error);
    record_failure(all->parts, &planned.turn, &error);
    return true;
}

bool scanner_start(const service *parts, scanner **made, failure *why)
{
    scanner *all = *made = calloc(1, sizeof *all);
    if (!all)
        return failure_no_memory(why);
    all->parts = parts;
    pthread_mutex_init(&all->lock, NULL);
    pthread_cond_init(&all->ended, NULL);
    json_t *ids = NULL;
    failure unread;
    /* Damage here must not keep the daemon from serving all else. */
    if (!db_list(parts->database, "SELECT family FROM scans WHERE state IN ('queued', 'running')",
                 &ids, &unread))
        log_failure(NULL, &unread);
    for (size_t i = 0; i < json_array_size(ids); i++) {
        const char *id = json_string_value(json_array_get(ids, i));
        if (!finish_and_launch(all, db_read(parts->database), id, &unread))
            log_failure(id, &unread);
    }
    json_decref(ids);
    return true;
}

void scanner_stop(scanner *threads)
{
    if (!threads)
        return;
    threads->stopping = true;
    pthread_mutex_lock(&threads->lock);
    while (threads->threads > 0)
        pthread_cond_wait(&threads->ended, &threads->lock);
    pthread_mutex_unlock(&threads->lock);
    pthread_cond_destroy(&threads->ended);
    pthread_mutex_destroy(&threads->lock);
    free(threads);
}

/* The request with its defaults, or NULL. */
static json_t *check_request(const service *parts, const caller *who, const json_t *body,
                             json_t *datasets, failure *why)
{
    loci_request asked = {0};
    bool ok = (datasets || failure_no_memory(why)) && submit_check_batch(parts, who, body, why) &&
              loci_open(parts->settings->data_dir, body, &asked, why) &&
              scan_check(parts, who, &asked, datasets, why);
    json_t *request = ok ? json_incref(asked.body) : NULL;
    loci_close(&asked);
    return request;
}

json_t *scanner_preview(const service *parts, const caller *who, const json_t *body, failure *why)
{
    json_t *datasets = json_array();
    json_t *request = check_request(parts, who, body, datasets, why);
    json_t *preview = json_pack("{s:[],s:O}", "jobs", "loci", json_object_get(request, "loci"));
    if (request && !preview)
        failure_no_memory(why);
    json_decref(request);
    json_decref(datasets);
    return preview;
}

static bool queue_request(const service *parts, const caller *who, const json_t *request,
                          const json_t *datasets, const idempotency *mark, char id[ID_SIZE],
                          failure *why)
{
    transaction *work = db_write(parts->database, DB_DURABLE);
    if (owners_find_repeat(work, who->user, mark, id))
        return db_finish(work, why);
    identity_new_id(id, 'f');
    owners_check_space(work, who->user, 0, parts->settings->max_stored_bytes);
    batches_insert(work, id, who->user, batch_name(request));
    scans_insert(work, id, who, request, parts->settings->max_queued_jobs);
    for (size_t i = 0; i < json_array_size(datasets); i++) {
        const char *dataset = json_string_value(json_array_get(datasets, i));
        owners_check(work, who, RESOURCE_DATASET, dataset, false);
        scans_use_dataset(work, id, dataset);
    }
    owners_remember(work, who->user, mark, id);
    return finish_and_launch(parts->scanner, work, id, why);
}

bool scanner_submit(const service *parts, const caller *who, const json_t *body,
                    const idempotency *mark, char id[ID_SIZE], failure *why)
{
    json_t *datasets = json_array();
    json_t *request = check_request(parts, who, body, datasets, why);
    bool ok = request && queue_request(parts, who, request, datasets, mark, id, why);
    json_decref(request);
    json_decref(datasets);
    return ok;
}

bool scanner_move(const service *parts, const char *batch, job_state wanted, failure *why)
{
    transaction *work = db_write(parts->database, DB_DURABLE);
    bool moved = scans_move(work, batch, wanted);
    if (moved && wanted == JOB_QUEUED)
        return finish_and_launch(parts->scanner, work, batch, why);
    if (!db_finish(work, why))
        return false;
    if (moved)
        announce(parts, batch, job_state_names[wanted]);
    return true;
}

bool scanner_delete(const service *parts, const char *batch, failure *why)
{
    transaction *work = db_write(parts->database, DB_DURABLE);
    scans_delete(work, batch);
    if (!db_finish(work, why))
        return false;
    watch_notify(parts->watches, batch);
    db_shrink(parts->database);
    return true;
}
