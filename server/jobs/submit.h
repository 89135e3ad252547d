/* From requests to queued jobs. */
#ifndef SERVER_JOBS_SUBMIT_H
#define SERVER_JOBS_SUBMIT_H

#include "jobs/batch.h"
#include "service.h"
#include "spec/spec.h"
#include "store/jobs.h"

/* Checks a spec as submit_job would. A new object for a dry run, or NULL on failure. */
json_t *submit_preview(const service *parts, const caller *who, const json_t *spec, failure *why);

/* Queues a job and gives its id, or the id of the job that the same request made before. */
bool submit_job(const service *parts, const caller *who, const json_t *spec,
                const idempotency *mark, char id[ID_SIZE], failure *why);

/* Queues a job that is derived from `parent` (store/derived.h), for the parent's owner and on its
 * executor, unless `id` exists already. It takes over `spec`. */
bool submit_derived(const service *parts, const caller *who, const char *parent, const char *id,
                    json_t *spec, failure *why);

/* As the first two, for a batch. Either all its jobs are queued or none is. */
json_t *submit_preview_batch(const service *parts, const caller *who, const json_t *body,
                             failure *why);
bool submit_batch(const service *parts, const caller *who, const json_t *body,
                  const idempotency *mark, char id[ID_SIZE], failure *why);

/* Checks that a request for a batch has a spec, and that the caller may see its data set. */
bool submit_check_batch(const service *parts, const caller *who, const json_t *body, failure *why);

/* Reads a job's spec, whose data sets the caller must be able to see. NULL on failure. */
job_spec *submit_read_spec(const service *parts, const caller *who, const json_t *body,
                           failure *why);

typedef struct later_submission {
    const char *batch;
    const parni_interrupt *interrupt; /* polled before each job's design */
    /* Runs in the transaction that has inserted the jobs, and may fail it. */
    void (*settle)(transaction *work, void *context);
    void *context;
} later_submission;

/* Queues all of `jobs` in a batch that exists, or none. It gives each member its job's `id`. */
bool submit_later(const service *parts, const caller *who, const batch_jobs *jobs,
                  const later_submission *later, failure *why);

#endif
