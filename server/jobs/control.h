/* The changes that users ask for. Each is on the disk before it returns true. */
#ifndef SERVER_JOBS_CONTROL_H
#define SERVER_JOBS_CONTROL_H

#include "jobs/plan.h"
#include "store/jobs.h"

/* Checks the caller's right to the data sets, builds the design and checks the memory that the job
 * would need. NULL on failure. */
job_plan *control_prepare(const service *parts, const caller *who, const json_t *body,
                          failure *why);

/* Queues a job and gives its id, or the id of the job that the same request made before. */
bool control_submit(const service *parts, const caller *who, const json_t *body,
                    const idempotency *mark, char id[ID_SIZE], failure *why);

/* `wanted` is JOB_CANCELLED, JOB_PAUSED or, to resume, JOB_QUEUED. Asking again does no harm. */
bool control_move(const service *parts, const char *id, job_state wanted, failure *why);

bool control_extend(const service *parts, const char *id, const json_t *body, failure *why);
bool control_delete(const service *parts, const char *id, failure *why);

#endif
