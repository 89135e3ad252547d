/* Runs the active scans, each on a thread of its own that takes turns like a heavy request.
 *
 * The store alone says whether a scan should run. Its thread looks there a few times a second, and
 * every write of its own checks too, so stopping or deleting a scan needs no word to the thread.
 * One mutex guards the count of threads. */
#ifndef SERVER_JOBS_SCANNER_H
#define SERVER_JOBS_SCANNER_H

#include "service.h"
#include "store/jobs.h"

typedef struct scanner scanner;

/* Takes up the scans that the store holds as active. Stop *made after a failure too. */
bool scanner_start(const service *parts, scanner **made, failure *why);

/* Returns when the threads have ended. Their scans go on at the next start. Accepts NULL. */
void scanner_stop(scanner *threads);

/* Checks a request for loci. A new object for a dry run, or NULL on failure. */
json_t *scanner_preview(const service *parts, const caller *who, const json_t *body, failure *why);

/* Queues its scan, and gives the batch's id, or that of the batch that it made before. */
bool scanner_submit(const service *parts, const caller *who, const json_t *body,
                    const idempotency *mark, char id[ID_SIZE], failure *why);

/* These do nothing to a batch without a scan, or to a scan that is in no state for it. */
bool scanner_move(const service *parts, const char *batch, job_state wanted, failure *why);
bool scanner_delete(const service *parts, const char *batch, failure *why);

#endif
