/* From uploaded files to a column file. Any number of threads may ingest at once. */
#ifndef SERVER_INGEST_INGEST_H
#define SERVER_INGEST_INGEST_H

#include <stdint.h>

#include "failure.h"

typedef struct ingest_file {
    const char *path;      /* a regular file, as it was uploaded */
    const char *part_name; /* of a multipart form, or NULL */
    const char *file_name; /* as the client sent it, or NULL; used in messages, never opened */
} ingest_file;

typedef struct ingest_limits {
    uint64_t bytes; /* of each file, after decompression */
    uint64_t rows;  /* samples */
    uint64_t columns;
    uint64_t cell_bytes;
} ingest_limits;

/* Messages call the limits by the names of the daemon's settings: max_decompressed_bytes, max_rows,
 * max_columns and max_cell_bytes. */
#define INGEST_DEFAULT_BYTES (UINT64_C(64) << 30)
#define INGEST_DEFAULT_ROWS 10000000
#define INGEST_DEFAULT_COLUMNS 10000000
#define INGEST_DEFAULT_CELL_BYTES 1048576
#define INGEST_DEFAULT_LIMITS                                                                      \
    ((ingest_limits){INGEST_DEFAULT_BYTES, INGEST_DEFAULT_ROWS, INGEST_DEFAULT_COLUMNS,            \
                     INGEST_DEFAULT_CELL_BYTES})

/* A query option that overrides one guess. */
typedef struct ingest_option {
    const char *name;
    const char *choices; /* separated by '|'; NULL if the value is a number or free text */
    const char *help;
} ingest_option;

/* The declared options in order, and NULL after the last. */
const ingest_option *ingest_option_at(size_t index);

/* `options` is an object of strings, as the query gave them, or NULL. An unknown name or a bad
 * value is a 400. ingest_run checks them too; call this to refuse a request before its body is
 * read. */
bool ingest_check_options(const json_t *options, failure *why);

typedef struct ingest_request {
    const ingest_file *files; /* one, or PLINK's three in any order */
    size_t file_count;
    const json_t *options;
    ingest_limits limits;
    /* Must not exist. It is synced before success and removed on failure; renaming it into place is
     * left to the caller. Scratch files, which have no name, take space in the same directory. */
    const char *output_path;
    /* Optional. Polled on the calling thread every few milliseconds; true ends the run with 503
     * "interrupted". */
    bool (*should_stop)(void *context);
    void *context;
} ingest_request;

typedef struct ingest_result {
    /* Static: "csv", "tsv", "text", "geo", "plink", "plink-raw", "vcf", "bcf" or "xlsx". */
    const char *format;
    size_t rows, columns;
    /* An object of what was detected or given, under the names of the options that override it,
     * with `variables` (columns that are neither ids nor annotations) and `sample_id`. */
    json_t *detected;
    warning_list warnings;
} ingest_result;

/* Blocks until the table is stored. After success the caller frees `result`. A file that cannot be
 * read is a 422, and one over a limit a 413. */
bool ingest_run(const ingest_request *request, ingest_result *result, failure *why);
void ingest_result_free(ingest_result *result);

#endif
