/* Little-endian numbers and runs of bytes, from a file that must not end before them. */
#ifndef SERVER_INGEST_FORMATS_BINARY_FILE_H
#define SERVER_INGEST_FORMATS_BINARY_FILE_H

#include "ingest/reading/byte_stream.h"

/* As for a line of text. */
#define BINARY_LARGEST_RECORD (UINT64_C(1) << 30)

typedef struct binary_file {
    reading *run;
    byte_stream *stream;
    const char *extension; /* for messages */
} binary_file;

/* Close the file even if this fails. */
bool binary_open(binary_file *file, reading *run, const ingest_file *source, const char *extension);
void binary_close(binary_file *file); /* accepts a zeroed one */

bool binary_number(binary_file *file, size_t size, uint64_t *number);

/* Appends, and leaves BYTES_SLACK zeros after the bytes. */
bool binary_append(binary_file *file, uint64_t size, bytes *buffer);

bool binary_skip(binary_file *file, uint64_t size);
bool binary_skip_to(binary_file *file, uint64_t position);

#endif
