#include "jobs/run.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>

#include "clock.h"
#include "jobs/preparation.h"

/* Reports come often at first, and never take more than about one part in COST_RATIO of a job's
 * time, unless checkpoint_seconds asks for that. */
static const double shortest_report_gap = 0.25;
static const double longest_report_gap = 2;
static const double shortest_checkpoint_gap = 1;
enum { COST_RATIO = 200 };

bool run_prepare_process(failure *why)
{
    if (openblas_get_parallel() == 0)
        return failure_set(why, 500, "unsafe_blas",
                           "This OpenBLAS is the serial build, which gives wrong results on "
                           "several threads. Install libopenblas0-pthread.");
    openblas_set_num_threads(1);
    return true;
}

static void start_timing(job_run *run)
{
    run->wall_mark = clock_now();
    run->cpu_mark = clock_thread_cpu();
}

static void add_time(job_run *run)
{
    double wall = run->wall_mark;
    double cpu = run->cpu_mark;
    start_timing(run);
    run->head.elapsed_seconds += run->wall_mark - wall;
    run->head.cpu_seconds += run->cpu_mark - cpu;
}

static bool open_chain(job_run *run, size_t chain, failure *why)
{
    blob saved = {0};
    bool ok = run->keeper->load(run, chain, &saved, why);
    if (ok) {
        parni_chain **slot = &run->chains[chain];
        parni_status status = saved.bytes
                                  ? parni_chain_restore(run->problem, saved.bytes, saved.size, slot)
                                  : parni_chain_create(run->problem, chain, slot);
        ok = status == PARNI_OK || failure_core(why, status, NULL);
    }
    if (ok)
        run->records[chain] = parni_chain_record(run->chains[chain]);
    free(saved.bytes);
    return ok;
}

static bool open_chains(job_run *run, const parni_interrupt *interrupt, failure *why)
{
    const parni_data *data = design_data(run->plan->design);
    const parni_settings *settings = &run->plan->spec->settings;
    if (run->shelf && !run->plan->spec->kinship)
        shared_work_keep_within(run->shelf, run->spare_memory);
    if (!preparation_run(&(setup){run->plan, run->shelf, interrupt}, &run->whitened, why))
        return false;
    parni_data adjusted = *data;
    adjusted.whitened = run->whitened;
    parni_error error = {0};
    parni_status status =
        parni_problem_create(&adjusted, settings, interrupt, &run->problem, &error);
    if (status != PARNI_OK)
        return failure_core(why, status, &error);
    run->chains = calloc((size_t)settings->chains, sizeof(parni_chain *));
    run->records = calloc((size_t)settings->chains, sizeof(parni_record *));
    run->inclusion = calloc(data->candidates, sizeof *run->inclusion);
    if (!run->chains || !run->records || !run->inclusion)
        return failure_no_memory(why);
    run->chain_count = (size_t)settings->chains;
    uint64_t furthest = 0;
    for (size_t chain = 0; chain < run->chain_count; chain++) {
        if (!open_chain(run, chain, why))
            return false;
        uint64_t iteration = review_iteration(run->records[chain]);
        furthest = iteration > furthest ? iteration : furthest;
    }
    run->target = review_due_check(settings, furthest);
    return true;
}

static void plan_reports(job_run *run, double cost, bool checkpointed)
{
    double elapsed = run->head.elapsed_seconds;
    double gap = fmin(fmax(elapsed / 10, shortest_report_gap), longest_report_gap);
    if (checkpointed)
        run->checkpoint_at =
            elapsed + fmin(fmax(fmax(elapsed, shortest_checkpoint_gap), COST_RATIO * cost),
                           run->checkpoint_seconds);
    run->report_at = fmin(elapsed + fmax(gap, COST_RATIO * cost), run->checkpoint_at);
}

bool run_open(job_run *run, const parni_interrupt *interrupt, failure *why)
{
    start_timing(run);
    run->plan = run->keeper->begin(run, why);
    bool ok = run->plan && open_chains(run, interrupt, why);
    ok = run->plan && plan_verify(run->plan, false, why) && ok;
    add_time(run);
    plan_reports(run, 0, true);
    if (!ok)
        run_close(run);
    return ok;
}

void run_close(job_run *run)
{
    for (size_t chain = 0; chain < run->chain_count; chain++)
        if (run->chains[chain])
            parni_chain_free(run->chains[chain]);
    if (run->problem)
        parni_problem_free(run->problem);
    parni_whitened_free(run->whitened);
    plan_release(run->plan);
    free((void *)run->chains);
    free((void *)run->records);
    free(run->inclusion);
    *run = (job_run){run->keeper, run->context, run->checkpoint_seconds, run->shelf,
                     .head = run->head};
}

bool run_advance(job_run *run, size_t chain, const parni_interrupt *interrupt, failure *why)
{
    parni_status status = parni_chain_advance(run->chains[chain], run->target, interrupt);
    if (status == PARNI_OK || status == PARNI_INTERRUPTED)
        return true;
    if (!plan_verify(run->plan, true, why))
        return false;
    failure_core(why, status, NULL);
    return failure_set(why, why->status, why->code, "Chain %zu: %s", chain + 1, why->detail);
}

static bool store(job_run *run, const review *state, bool checkpoint, bool last, failure *why)
{
    if (!plan_verify(run->plan, checkpoint, why))
        return false;
    size_t count = checkpoint ? run->chain_count : 0;
    blob *saved = calloc(count + 1, sizeof *saved);
    if (!saved)
        return failure_no_memory(why);
    parni_status status = PARNI_OK;
    for (size_t chain = 0; chain < count && status == PARNI_OK; chain++)
        status = parni_chain_save(run->chains[chain], &saved[chain].bytes, &saved[chain].size);
    bool ok = status == PARNI_OK || failure_core(why, status, NULL);
    add_time(run);
    ok = ok && run->keeper->keep(run, state, checkpoint ? saved : NULL, last, why);
    for (size_t chain = 0; chain < count; chain++)
        free(saved[chain].bytes);
    free(saved);
    return ok;
}

static bool is_at_target(const job_run *run)
{
    for (size_t chain = 0; chain < run->chain_count; chain++)
        if (review_iteration(run->records[chain]) < run->target)
            return false;
    return true;
}

bool run_review(job_run *run, bool leaving, failure *why)
{
    start_timing(run);
    double cpu_before = run->head.cpu_seconds;
    double elapsed = run->head.elapsed_seconds;
    bool at_check = is_at_target(run);
    review state = {.plan = run->plan,
                    .records = {run->records, run->chain_count},
                    .inclusion = run->inclusion};
    bool ok = review_judge(&state, at_check, elapsed, why);
    bool last = leaving || state.cause != STOP_NOT_YET;
    bool checkpoint = last || elapsed >= run->checkpoint_at;
    bool report = checkpoint || !run->has_reported || elapsed >= run->report_at;
    ok = ok && (!report || store(run, &state, checkpoint, last, why));
    add_time(run);
    if (ok && state.cause != STOP_NOT_YET) {
        run->head.state = JOB_SUCCEEDED;
    } else if (ok && report) {
        run->has_reported = true;
        plan_reports(run, run->head.cpu_seconds - cpu_before, checkpoint);
    }
    if (at_check)
        run->target = review_next_check(&run->plan->spec->settings, run->target);
    return ok;
}
