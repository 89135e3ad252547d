/* The files of one import, held open while they are read. */
#ifndef SERVER_STORE_IMPORT_H
#define SERVER_STORE_IMPORT_H

#include "ingest/reading/request.h"
#include "store/import_dirs.h"

typedef struct file_import file_import;

/* `paths` is an array of strings. Genotypes bring the files beside them. NULL on failure. */
file_import *import_open(const import_dirs *dirs, const char *user, const json_t *paths,
                         bool with_indexes, failure *why);
void import_close(file_import *source); /* accepts NULL */

/* These are owned by the import. */
const ingest_file *import_files(const file_import *source, size_t *count);
json_t *import_paths(const file_import *source);
/* Of the files' paths, sizes and times of change. Hashing their contents would take too long. */
const char *import_sha256(const file_import *source);

/* Fails if a file has been written to since it was opened. */
bool import_check_unchanged(const file_import *source, failure *why);

#endif
