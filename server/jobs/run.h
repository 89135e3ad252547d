/* A job's chains in this process. There are no locks here: different chains may advance at once,
 * and every other call needs the run to itself. Those calls add their own time to `head`.
 *
 * Chains advance to `target`, and a review there applies the stop rule. Reports and checkpoints go
 * by the clock instead, since a resumed chain computes the same numbers again. */
#ifndef SERVER_JOBS_RUN_H
#define SERVER_JOBS_RUN_H

#include "jobs/review.h"

typedef struct job_run job_run;

/* Where a run's plan and checkpoints come from and go: the store, or a Slurm task's files. */
typedef struct run_keeper {
    job_plan *(*begin)(job_run *run, failure *why); /* NULL on failure */
    /* Leaves `saved` without bytes for a chain that has no checkpoint. */
    bool (*load)(job_run *run, size_t chain, blob *saved, failure *why);
    /* `saved` has a checkpoint for each chain, or is NULL when none is due. */
    bool (*keep)(job_run *run, const review *state, const blob *saved, bool last, failure *why);
} run_keeper;

struct job_run {
    const run_keeper *keeper;
    const void *context; /* the keeper's */
    double checkpoint_seconds;
    struct shared_work *shelf; /* NULL shares nothing with other jobs */
    job_head head;
    uint64_t spare_memory; /* what max_memory_bytes leaves beside the admitted work */

    /* The rest is set while the run is open. */
    job_plan *plan;
    parni_whitened *whitened; /* with a polygenic effect */
    parni_problem *problem;
    size_t chain_count;
    parni_chain **chains;
    const parni_record **records;
    parni_estimate *inclusion;
    uint64_t target;
    /* In the job's elapsed seconds. */
    double report_at;
    double checkpoint_at;
    bool has_reported;
    double wall_mark, cpu_mark;
};

/* Call once, before any run. */
bool run_prepare_process(failure *why);

/* Makes or restores its chains. The run is closed after a failure. */
bool run_open(job_run *run, const parni_interrupt *interrupt, failure *why);
void run_close(job_run *run);

/* True also when it was interrupted. */
bool run_advance(job_run *run, size_t chain, const parni_interrupt *interrupt, failure *why);

/* Applies the stop rule, stores what is due and moves `target` on. With `leaving`, all is stored,
 * so that the run can be closed. head.state is JOB_SUCCEEDED afterwards if the job has ended. */
bool run_review(job_run *run, bool leaving, failure *why);

#endif
