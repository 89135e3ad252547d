/* This daemon's part of the shared work directory, and the traffic between it and the store:
 *
 *     NAME/task.sh          the batch script
 *     NAME/datasets/        copies of the column files that tasks map
 *     NAME/tasks/JOB-N/     one task's files (handover.h); N is the job's generation
 *
 * Nothing here is needed to recover: the store has every checkpoint that was imported. */
#ifndef SERVER_JOBS_SLURM_WORKSPACE_H
#define SERVER_JOBS_SLURM_WORKSPACE_H

#include "jobs/slurm/handover.h"
#include "jobs/slurm/tools.h"
#include "store/directory.h"

typedef struct workspace {
    const service *parts;
    char name[ID_SIZE + 8]; /* tells our tasks and files from another daemon's */
    file_path root;
    file_path script;
    file_path program;
} workspace;

/* `lock` is slurm.lock, which holds the name. */
bool workspace_open(workspace *space, const service *parts, int lock, failure *why);

/* Slurm's name for the job's task. Its end, after the workspace's name and a dash, names the task's
 * directory. */
const char *workspace_task_name(const workspace *space, const job_head *head,
                                char name[TASK_NAME_SIZE]);
file_path workspace_task_directory(const workspace *space, const job_head *head);

/* Lays out what a task needs, unless it is there, and sets the request's cpus and memory. */
bool workspace_stage(const workspace *space, const job_head *head, const job_plan *plan,
                     task_request *wanted, failure *why);

/* Stores what the task has saved since `head`, or its failure, and brings `head` up to date. *plan
 * is acquired if it is NULL and needed. */
bool workspace_import(const workspace *space, job_head *head, job_plan **plan, failure *why);

/* The end of the task's log, on one line. */
const char *workspace_last_words(const workspace *space, const job_head *head, char *text,
                                 size_t size);

/* Removes the tasks' directories that are not wanted, and the copies of deleted data sets. */
void workspace_sweep(const workspace *space,
                     bool (*is_wanted)(void *context, const char *task_name), void *context);

#endif
