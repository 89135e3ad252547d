/* Slurm as an executor. Each queued or running job has one batch task, which runs all its chains.
 *
 * One thread compares, again and again, the jobs that the store wants with the tasks that Slurm has
 * and the files that they have written, and mends the difference. It keeps nothing that a restart
 * needs, and it alone runs Slurm's commands, so no request waits for the controller. */
#ifndef SERVER_JOBS_SLURM_CLUSTER_H
#define SERVER_JOBS_SLURM_CLUSTER_H

#include "service.h"

typedef struct cluster cluster;

/* Leaves *started NULL if Slurm is not set up. The other functions then do nothing. */
bool cluster_start(const service *parts, cluster **started, failure *why);

/* The tasks run on, and the next daemon finds them. */
void cluster_stop(cluster *slurm);

/* Call after changing which jobs are wanted. */
void cluster_wake(cluster *slurm);

/* Stores what the job's task has saved so far, if it has a task. */
void cluster_collect(cluster *slurm, const char *job);

#endif
