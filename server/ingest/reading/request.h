/* The files to read, and the limits on them. */
#ifndef SERVER_INGEST_READING_REQUEST_H
#define SERVER_INGEST_READING_REQUEST_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

enum { INGEST_MOST_FILES = 256 };

typedef struct ingest_file {
    const char *path;      /* a regular file, as it was uploaded */
    const char *part_name; /* of a multipart form, or NULL */
    const char *file_name; /* as the client sent it, or NULL; never opened */
    uint64_t member;       /* 0, or which file of the zip archive at `path` is meant, from 1 */
    const struct ingest_file *index; /* NULL in a request; see indexes.h */
} ingest_file;

typedef struct ingest_limits {
    uint64_t bytes; /* of all the files together, after decompression */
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

typedef struct ingest_request {
    const ingest_file *files; /* one, or the genotype files of one data set in any order */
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

#endif
