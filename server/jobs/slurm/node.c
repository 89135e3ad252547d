#include "jobs/slurm/node.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>

#include "clock.h"
#include "jobs/run.h"
#include "jobs/slurm/handover.h"
#include "log.h"

static const double shortest_slice = 0.01;

static atomic_bool stop_requested;

typedef struct task {
    const char *directory;
    const char *spec;
    const char *data_dir;
    size_t threads;
    handover *loaded;
} task;

/* One thread's part of a round: chains `first`, first + threads, and so on. */
typedef struct hand {
    job_run *run;
    size_t first;
    double slice_seconds; /* for each chain */
    double abandon_at;
    double yield_at;
    double look_at; /* when to see whether the order still stands */
    double cpu_seconds;
    pthread_t thread;
    bool on_thread;
    bool ok;
    failure why;
} hand;

static void request_stop(int number)
{
    (void)number;
    atomic_store(&stop_requested, true);
}

static job_plan *begin_run(job_run *run, failure *why)
{
    const task *order = run->context;
    job_spec *spec = plan_read_spec(order->spec, why);
    job_plan *plan = spec ? plan_build(order->data_dir, spec, why) : NULL;
    if (!plan || handover_take_adjustment(order->loaded, plan, why))
        return plan;
    plan_release(plan);
    return NULL;
}

static bool load_chain(job_run *run, size_t chain, blob *saved, failure *why)
{
    (void)why;
    handover *loaded = ((const task *)run->context)->loaded;
    if (chain < loaded->count) {
        *saved = loaded->chains[chain];
        loaded->chains[chain] = (blob){0};
    }
    return true;
}

static bool keep_run(job_run *run, const review *state, const blob *saved, bool last, failure *why)
{
    (void)last;
    const char *directory = ((const task *)run->context)->directory;
    handover next = {state->cause, run->head.elapsed_seconds, run->head.cpu_seconds,
                     run->chain_count, (blob *)saved};
    return !saved || !handover_has(directory, HANDOVER_ORDER) ||
           handover_write(directory, &next, run->plan, why);
}

static parni_signal poll_stop(void *context)
{
    (void)context;
    return atomic_load(&stop_requested) ? PARNI_ABANDON : PARNI_CONTINUE;
}

static parni_signal poll_slice(void *context)
{
    hand *own = context;
    double now = clock_now();
    if (now >= own->look_at) {
        own->look_at = now + 1;
        if (!handover_has(((const task *)own->run->context)->directory, HANDOVER_ORDER))
            request_stop(0);
    }
    if (atomic_load(&stop_requested) || now >= own->abandon_at)
        return PARNI_ABANDON;
    return now >= own->yield_at ? PARNI_YIELD : PARNI_CONTINUE;
}

static void *advance_share(void *context)
{
    hand *own = context;
    size_t threads = ((const task *)own->run->context)->threads;
    double cpu = clock_thread_cpu();
    own->ok = true;
    for (size_t chain = own->first; own->ok && chain < own->run->chain_count; chain += threads) {
        own->yield_at = clock_now() + own->slice_seconds;
        own->ok = run_advance(own->run, chain, &(parni_interrupt){poll_slice, own}, &own->why);
    }
    own->cpu_seconds = clock_thread_cpu() - cpu;
    return NULL;
}

/* Until all chains are at the target, or a report is due. */
static bool advance_all(job_run *run, hand *hands, size_t threads, failure *why)
{
    double started = clock_now();
    double left = review_time_limit(run->plan->spec) - run->head.elapsed_seconds;
    double turns = ceil((double)run->chain_count / (double)threads);
    double slice =
        fmax(fmin(run->report_at - run->head.elapsed_seconds, left) / turns, shortest_slice);
    for (hand *own = hands; own < hands + threads; own++) {
        *own = (hand){run, (size_t)(own - hands), slice, started + left, .look_at = own->look_at};
        own->on_thread = own > hands && pthread_create(&own->thread, NULL, advance_share, own) == 0;
    }
    bool ok = true;
    for (hand *own = hands; own < hands + threads; own++) {
        if (own->on_thread)
            pthread_join(own->thread, NULL);
        else
            advance_share(own);
        run->head.cpu_seconds += own->cpu_seconds;
        if (!own->ok)
            *why = own->why;
        ok = ok && own->ok;
    }
    run->head.elapsed_seconds += clock_now() - started;
    return ok;
}

static bool run_task(const task *order, double checkpoint_seconds, failure *why)
{
    static const run_keeper keeper = {begin_run, load_chain, keep_run};
    job_run run = {&keeper, order, checkpoint_seconds,
                   .head = {.state = JOB_RUNNING,
                            .elapsed_seconds = order->loaded->elapsed_seconds,
                            .cpu_seconds = order->loaded->cpu_seconds}};
    if (!run_open(&run, &(parni_interrupt){poll_stop, NULL}, why))
        return atomic_load(&stop_requested);
    hand *hands = calloc(order->threads, sizeof *hands);
    bool ok = hands || failure_no_memory(why);
    for (bool leaving = false; ok && !leaving && run.head.state == JOB_RUNNING;) {
        ok = advance_all(&run, hands, order->threads, why);
        leaving = atomic_load(&stop_requested);
        ok = ok && run_review(&run, leaving, why);
    }
    if (ok)
        log_event("task", "state", run.head.state == JOB_RUNNING ? "stopped" : "succeeded");
    free(hands);
    run_close(&run);
    return ok;
}

bool node_run(const char *directory, failure *why)
{
    struct sigaction stop = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    sigaction(SIGTERM, &stop, NULL);
    handover loaded = {0};
    task order = {directory, .loaded = &loaded};
    int version = 0;
    int threads = 0;
    double checkpoint_seconds = 0;
    json_t *file = handover_read_json(directory, HANDOVER_ORDER);
    bool ok = json_unpack(file, "{s:i,s:s,s:s,s:i,s:F}", "version", &version, "spec", &order.spec,
                          "data_dir", &order.data_dir, "threads", &threads, "checkpoint_seconds",
                          &checkpoint_seconds) == 0 &&
              version == HANDOVER_VERSION && threads > 0;
    if (!ok)
        failure_set(why, 500, "bad_order",
                    "%s holds no order that this parnid can read. The nodes need the daemon's work "
                    "directory, and its release of parnid.",
                    directory);
    order.threads = (size_t)threads;
    ok = ok && run_prepare_process(why) && handover_read(directory, -1, &loaded, why) &&
         (loaded.cause != STOP_NOT_YET || run_task(&order, checkpoint_seconds, why));
    failure later;
    if (!ok && why->status < 500)
        handover_write_json(directory, HANDOVER_ERROR,
                            json_pack("{s:s,s:s}", "code", why->code, "detail", why->detail),
                            &later);
    handover_free(&loaded);
    json_decref(file);
    return ok;
}
