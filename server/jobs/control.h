/* The changes that users ask for. Each is on the disk before it returns true. */
#ifndef SERVER_JOBS_CONTROL_H
#define SERVER_JOBS_CONTROL_H

#include "jobs/plan.h"
#include "store/jobs.h"

/* Hands a job that has just been stored to its executor. */
bool control_start(const service *parts, const char *id, failure *why);

/* `wanted` is JOB_CANCELLED, JOB_PAUSED or, to resume, JOB_QUEUED. Asking again does no harm. */
bool control_move(const service *parts, const char *id, job_state wanted, failure *why);

bool control_extend(const service *parts, const char *id, const json_t *body, failure *why);
bool control_delete(const service *parts, const char *id, failure *why);

#endif
