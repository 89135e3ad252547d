/* The daemon's settings. A flag overrides the environment, which overrides the file. */
#ifndef SERVER_CONFIG_H
#define SERVER_CONFIG_H

#include <stdint.h>
#include <stdio.h>

#include "failure.h"

/* Text is owned by the struct, and NULL when it is not set. config.c describes each member. */
typedef struct config {
    char *config;
    char *data_dir;
    char *listen;
    uint64_t workers;
    char *tls_certificate;
    char *tls_key;
    char *cors_origins;
    char *import_dirs;
    uint64_t max_connections;
    double request_timeout;
    uint64_t max_json_bytes;
    uint64_t max_upload_bytes;
    uint64_t max_decompressed_bytes;
    uint64_t max_rows;
    uint64_t max_columns;
    uint64_t max_cell_bytes;
    uint64_t max_stored_bytes;
    uint64_t max_memory_bytes;
    uint64_t max_mapped_bytes;
    uint64_t max_queued_jobs;
    uint64_t max_running_jobs;
    double turn_seconds;
    double checkpoint_seconds;
    double private_idle_seconds;
    char *executor;
    char *slurm_work_dir;
    char *slurm_partition;
    char *slurm_account;
    char *slurm_time;
    char *slurm_program;
    uint64_t slurm_max_cpus;
    double slurm_poll_seconds;
} config;

/* Takes the settings' flags out of `arguments`, and leaves the other words there in order. The
 * caller frees `settings` even after a failure. */
bool config_load(config *settings, int *count, char **arguments, failure *why);
void config_free(config *settings);

/* Describes every setting, for --help. */
void config_print_help(FILE *stream);

#endif
