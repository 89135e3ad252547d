/* The directories from which users may import files by path: the setting import_dirs. */
#ifndef SERVER_STORE_IMPORT_DIRS_H
#define SERVER_STORE_IMPORT_DIRS_H

#include "config.h"

typedef struct import_dirs import_dirs;

/* Finds where each directory really is, once and for all. NULL on failure. */
import_dirs *import_dirs_resolve(const config *settings, failure *why);
void import_dirs_free(import_dirs *dirs); /* accepts NULL */

/* A new array of the user's directories, or NULL if memory ran out. */
json_t *import_dirs_list(const import_dirs *dirs, const char *user);

/* A descriptor of a regular file that lies in one of the user's directories, or -1. The status is
 * 404 if there is no such file. */
int import_dirs_open(const import_dirs *dirs, const char *user, const char *path, failure *why);

#endif
