/* A Slurm task: runs one job's chains from the files in its directory, with the same rounds and the
 * same stop rule as the daemon's workers. It needs neither the database nor the daemon. */
#ifndef SERVER_JOBS_SLURM_NODE_H
#define SERVER_JOBS_SLURM_NODE_H

#include "failure.h"

/* Returns when the job has ended or its order is gone, or after saving on SIGTERM. */
bool node_run(const char *directory, failure *why);

#endif
