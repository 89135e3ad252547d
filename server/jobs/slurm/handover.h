/* The files through which the daemon and a task talk. A task's directory holds:
 *
 *     order.json   from the daemon: what to run. The task stops when it is removed.
 *     state        the chains: from the daemon at first, and then from the task
 *     error.json   from the task: a failure that running again would only repeat
 *     log          what the task and Slurm print
 *
 * Each is replaced whole, by a rename, so a reader sees the old file or the new one. */
#ifndef SERVER_JOBS_SLURM_HANDOVER_H
#define SERVER_JOBS_SLURM_HANDOVER_H

#include "jobs/review.h"

#define HANDOVER_ORDER "order.json"
#define HANDOVER_STATE "state"
#define HANDOVER_ERROR "error.json"
#define HANDOVER_LOG "log"

enum { HANDOVER_VERSION = 1 };

typedef struct handover {
    stop_cause cause;
    double elapsed_seconds;
    double cpu_seconds;
    size_t count;
    /* One has no bytes if its chain is yet to start. The job's adjustment follows, once it is
     * known. */
    blob *chains;
} handover;

/* Adds the plan's adjustment after the chains. */
bool handover_write(const char *directory, const handover *state, const job_plan *plan,
                    failure *why);

/* Reads the chains only if the state is later than `after_seconds`. The caller frees `state` even
 * after a failure. */
bool handover_read(const char *directory, double after_seconds, handover *state, failure *why);
void handover_free(handover *state);

/* Moves any adjustment from the state to the plan. */
bool handover_take_adjustment(handover *state, job_plan *plan, failure *why);

/* Takes over `value`. */
bool handover_write_json(const char *directory, const char *name, json_t *value, failure *why);

/* A new value, or NULL if the file is missing or unreadable. */
json_t *handover_read_json(const char *directory, const char *name);

bool handover_write_text(const char *directory, const char *name, const char *text, failure *why);

/* False only if the file is certainly missing. */
bool handover_has(const char *directory, const char *name);

#endif
