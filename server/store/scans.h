/* The scan of a batch for loci, under the batch's id. It has a job's states. A "split" is one
 * response on one chromosome, and its variants' tests are stored in parts as they are made. */
#ifndef SERVER_STORE_SCANS_H
#define SERVER_STORE_SCANS_H

#include "store/jobs.h"

/* A part is an array of these, little-endian. The form is part of the database's format. */
typedef struct scan_test {
    uint64_t column; /* in the data set */
    double mean, effect, standard_error, z, log_p;
} scan_test;

/* One spell of work on a scan. It may write only until the scan is stopped or queued again. */
typedef struct scan_turn {
    char batch[ID_SIZE];
    caller who;
    int64_t generation;
} scan_turn;

/* The batch must exist. Fails the transaction with 429 if the user has `limit` active scans. */
void scans_insert(transaction *work, const char *batch, const caller *who, const json_t *request,
                  uint64_t limit);
void scans_use_dataset(transaction *work, const char *batch, const char *dataset);
void scans_delete(transaction *work, const char *batch);

/* The API's object, or NULL if the batch has no scan. */
json_t *scans_get(transaction *work, const char *batch);

/* These give new values: the request, and an object from each job's id to its locus. The second is
 * null until the jobs are made. Both are NULL without a scan. */
json_t *scans_request(transaction *work, const char *batch);
json_t *scans_loci(transaction *work, const char *batch);

bool scans_is_active(transaction *work, const char *batch);
bool scans_any_active(transaction *work);
bool scans_may_see_data(transaction *work, const caller *who, const char *batch);
uint64_t scans_bytes(transaction *work, const char *batch);

/* Pauses, cancels or queues it, if its state allows. True if that changed it. */
bool scans_move(transaction *work, const char *batch, job_state wanted);

/* False unless the scan is active. */
bool scans_find_turn(transaction *work, const char *batch, scan_turn *turn);

/* Fails the transaction with 409 once the turn is over. Call it before each of the rest. */
void scans_check_turn(transaction *work, const scan_turn *turn);

/* `error` is NULL unless the state is JOB_FAILED. */
void scans_set_state(transaction *work, const char *batch, job_state state, const failure *error);
void scans_add_progress(transaction *work, const char *batch, double fraction, double cpu_seconds);
void scans_add_part(transaction *work, const char *batch, size_t split, size_t first,
                    const scan_test *tests, size_t count);
void scans_end_split(transaction *work, const char *batch, const json_t *summary);

/* Records the jobs that have just been inserted, and shares them if the batch is shared. */
void scans_set_loci(transaction *work, const char *batch, const json_t *loci);

size_t scans_count_tests(transaction *work, const char *batch, size_t split);

/* Visits a split's tests in order. `visit` is false if memory ran out. */
void scans_visit_tests(transaction *work, const char *batch, size_t split,
                       bool (*visit)(void *context, const scan_test *test), void *context);

#endif
