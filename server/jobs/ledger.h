/* Writes what executors find to the store, logs it, and wakes those who wait for the job.
 *
 * A write is dropped, with 409 "superseded" or a 404, if a user has stopped, queued again or
 * deleted the job since `head` was read. */
#ifndef SERVER_JOBS_LEDGER_H
#define SERVER_JOBS_LEDGER_H

#include "jobs/run.h"

/* A run whose keeper is the store. Its context is `parts`. */
job_run ledger_run(const service *parts, const job_head *head);

/* `error` goes with JOB_FAILED. */
bool ledger_set_state(const service *parts, job_head *head, job_state state, const failure *error,
                      failure *why);

bool ledger_set_task(const service *parts, const job_head *head, const json_t *task, failure *why);

/* Stores a review, the checkpoints unless `saved` is NULL, and the job's end if it has come. */
bool ledger_keep(const service *parts, job_head *head, const review *state, const blob *saved,
                 bool exact, failure *why);

/* Logs a state that has been committed, and wakes those who wait for the job. */
void ledger_announce(const service *parts, const job_head *head, const failure *error);

#endif
