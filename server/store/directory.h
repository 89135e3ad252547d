/* The data directory:
 *
 *     parni.db        the database, with its -wal and -shm files
 *     datasets/       one column file for each data set
 *     incoming/       uploads in progress; emptied at start
 *     daemon.lock     locked by the one daemon that serves the directory
 *     write.lock      locked for each write to the database, by the daemon and the commands
 *     slurm.lock      locked while a Slurm command runs; holds the name of our work directory
 *     reserve         space that is given up when the disk fills, so that this can be recorded */
#ifndef SERVER_STORE_DIRECTORY_H
#define SERVER_STORE_DIRECTORY_H

#include <limits.h>
#include <stdint.h>

#include "failure.h"

typedef struct file_path {
    char text[PATH_MAX];
} file_path;

/* directory_prepare has checked that the names used here fit. */
file_path directory_path(const char *root, const char *format, ...) PRINTF_LIKE(2, 3);
file_path directory_dataset(const char *root, const char *id);

/* Makes what is missing, readable by this user alone. */
bool directory_prepare(const char *root, failure *why);

/* A descriptor that holds the daemon's lock until it is closed, or -1. */
int directory_claim(const char *root, failure *why);

/* Removes the files in a subdirectory for which `keep`, if given, is false. */
void directory_sweep(const char *root, const char *subdirectory,
                     bool (*keep)(void *context, const char *name), void *context);

/* Renames a synced file, and syncs the directory that it is now in. */
bool directory_publish(const char *from, const char *to, failure *why);

/* False, with errno set, unless all was written. */
bool directory_write_all(int file, const void *bytes, size_t size);

/* Copies a column file to another prepared directory. Column files never change, so a copy that is
 * already there stands. */
bool directory_copy_dataset(const char *root, const char *destination, const char *id,
                            failure *why);

uint64_t directory_free_bytes(const char *root);

/* Sets the reserve aside if it is missing and the disk has room. */
void directory_keep_reserve(const char *root);
void directory_release_reserve(const char *root);

#endif
