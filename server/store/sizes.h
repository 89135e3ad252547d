/* How large the things in the store are, found without reading them. What does not exist has the
 * size 0. */
#ifndef SERVER_STORE_SIZES_H
#define SERVER_STORE_SIZES_H

#include "store/database.h"

typedef struct table_size {
    uint64_t rows, columns, bytes;
} table_size;

table_size sizes_of_dataset(transaction *work, const char *dataset);

/* The largest figures among the job's data sets. */
table_size sizes_of_job_data(transaction *work, const char *job);

typedef struct checkpoint_sizes {
    uint64_t chains, largest_bytes;
} checkpoint_sizes;

checkpoint_sizes sizes_of_checkpoints(transaction *work, const char *job);

/* The bytes of the variables and the latest snapshot of a job, or of all jobs of a batch. */
uint64_t sizes_of_snapshots(transaction *work, const char *job_or_batch);

/* The id of the batch's job that needs most memory. False if it has none. */
bool sizes_largest_job(transaction *work, const char *batch, char *id, size_t size);

#endif
