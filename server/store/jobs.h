/* The rows that describe jobs. They are also the queue. */
#ifndef SERVER_STORE_JOBS_H
#define SERVER_STORE_JOBS_H

#include "store/owners.h"

typedef enum job_state {
    JOB_QUEUED,
    JOB_RUNNING,
    JOB_PAUSED,
    JOB_SUCCEEDED,
    JOB_FAILED,
    JOB_CANCELLED,
    JOB_STATE_COUNT
} job_state;

/* By state, and then NULL. */
extern const char *const job_state_names[JOB_STATE_COUNT + 1];

job_state job_state_named(const char *name);

static inline bool job_is_active(job_state state)
{
    return state == JOB_QUEUED || state == JOB_RUNNING;
}

/* What scheduling needs to know. */
typedef struct job_head {
    char id[ID_SIZE];
    char owner[USER_SIZE];
    job_state state;
    bool on_slurm;
    int64_t generation; /* how often a user has queued it */
    uint64_t memory;
    double elapsed_seconds;
    double cpu_seconds;
} job_head;

typedef struct new_job {
    const job_head *head;
    const char *spec;
    const json_t *design;
    const json_t *warnings;
    const char *const *datasets; /* until NULL */
    blob variables;
    const char *batch; /* this and the next two may be NULL */
    const char *chromosome;
    const char *response;
} new_job;

typedef struct job_progress {
    uint64_t total_iterations;
    double elapsed_seconds;
    double cpu_seconds;
    double fraction;           /* the stored one never goes back */
    double seconds_left;       /* NaN if unknown */
    const char *stopped_by;    /* NULL unless it succeeded */
    const json_t *diagnostics; /* NULL keeps the stored ones */
    const json_t *warnings;    /* may be NULL */
} job_progress;

void jobs_insert(transaction *work, const new_job *row);
void jobs_delete(transaction *work, const char *id);

/* These four fail the transaction with 404 if there is no such job. */
json_t *jobs_get(transaction *work, const char *id);
job_head jobs_head(transaction *work, const char *id);
char *jobs_spec(transaction *work, const char *id); /* the caller frees it */
/* The release that began the job, and then the one that ran it last if that is another. */
json_t *jobs_versions(transaction *work, const char *id);

typedef struct job_filter {
    const char *state;   /* or NULL */
    const char *dataset; /* or NULL */
    const char *batch;   /* or NULL */
    size_t offset;
    size_t limit;
    bool hides_derived; /* see derived.h */
} job_filter;

/* {"items", "total"} of those that the caller may see, newest first. */
json_t *jobs_list(transaction *work, const caller *who, const job_filter *filter);

/* `error` is NULL unless the state is JOB_FAILED. */
void jobs_set_state(transaction *work, const char *id, job_state state, const failure *error);
void jobs_set_progress(transaction *work, const char *id, const job_progress *progress);
/* After jobs_set_progress: notes how far the checkpoints reach. */
void jobs_note_saved(transaction *work, const char *id);

/* Queues the job at a user's request, which begins a new generation. */
void jobs_requeue(transaction *work, const char *id);

/* What Slurm says of the job's task. Its member `warning`, if any, is shown among the warnings. */
void jobs_set_task(transaction *work, const char *id, const json_t *task);

/* Sets a spec's member `executor`, which is stored apart from it. */
void jobs_name_executor(json_t *spec, bool on_slurm);

/* Also forgets the verdict that the job reached under its old spec. */
void jobs_set_spec(transaction *work, const char *id, const char *spec);

/* Fails the transaction with 429 if `more` jobs would leave the user with over `limit` queued or
 * running. */
void jobs_check_queue(transaction *work, const char *user, uint64_t more, uint64_t limit);

void jobs_count_by_state(transaction *work, int64_t counts[JOB_STATE_COUNT]);

/* Queues the jobs that were on the workers when the daemon stopped. */
void jobs_recover(transaction *work);

/* Visits one executor's queued and running jobs, oldest first. `visit` is false if memory ran out.
 */
void jobs_visit_active(transaction *work, bool on_slurm,
                       bool (*visit)(void *context, const job_head *head), void *context);

#endif
