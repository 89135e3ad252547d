/* What a job stores as it runs: variables, snapshots, chains' reports and checkpoints. The caller
 * frees the bytes of each blob that is read. */
#ifndef SERVER_STORE_RESULTS_H
#define SERVER_STORE_RESULTS_H

#include "store/database.h"

void results_put_variables(transaction *work, const char *job, blob variables);
blob results_variables(transaction *work, const char *job);

/* Adds the next snapshot. Those that are as far along, as after a crash, are replaced, and the
 * history is thinned evenly to a bounded size. */
void results_add_snapshot(transaction *work, const char *job, uint64_t total_iterations,
                          const json_t *summary, blob estimates);

/* A new array of the summaries, oldest first, each with its number as `snapshot`. */
json_t *results_snapshots(transaction *work, const char *job);

/* The summary and the estimates of one snapshot, or of the latest with 0. NULL if there is none. */
json_t *results_snapshot(transaction *work, const char *job, int64_t number, blob *estimates);

void results_put_chain(transaction *work, const char *job, size_t chain, const json_t *report,
                       blob trace);

/* A new array, by chain. */
json_t *results_chain_reports(transaction *work, const char *job);

size_t results_chain_count(transaction *work, const char *job);

/* Without bytes if the chain has stored nothing. */
blob results_trace(transaction *work, const char *job, size_t chain);
blob results_checkpoint(transaction *work, const char *job, size_t chain);

void results_put_checkpoint(transaction *work, const char *job, size_t chain, uint64_t iteration,
                            blob state);

/* What a job with kinship or principal components found out first (jobs/adjustment.h). The chains
 * need it to go on, so it is one of the checkpoints, with the chain -1. It is put once, and the
 * job's `design` is then replaced. */
blob results_adjustment(transaction *work, const char *job);
bool results_has_adjustment(transaction *work, const char *job);
void results_put_adjustment(transaction *work, const char *job, blob state, const json_t *report);

/* The iteration of the job's furthest checkpoint, or 0. */
uint64_t results_furthest(transaction *work, const char *job);

/* Brings the job's count of stored bytes up to date. */
void results_count_bytes(transaction *work, const char *job);

#endif
