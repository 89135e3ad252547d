/* The bytes of an uploaded file, with gzip, BGZF or zstd undone. This is where the size limit is
 * enforced, and where a run that was asked to stop notices it. */
#ifndef SERVER_INGEST_READING_BYTE_STREAM_H
#define SERVER_INGEST_READING_BYTE_STREAM_H

#include "ingest/reading/reading.h"

typedef struct byte_stream byte_stream;

/* The file must be one of run->request. */
byte_stream *byte_stream_open(reading *run, const ingest_file *file);
void byte_stream_close(byte_stream *stream); /* accepts NULL */

/* "gzip", "zstd", "zip" or "none". */
const char *byte_stream_compression(const byte_stream *stream);

/* Gives fewer than `size` bytes only at the end of the file. */
bool byte_stream_read(byte_stream *stream, void *data, size_t size, size_t *got);

/* Of the next byte, after decompression. */
uint64_t byte_stream_position(const byte_stream *stream);

/* Moves forward, and says whether the file goes that far. A file without compression is not read in
 * between, and what is passed over there does not count towards the limit. */
bool byte_stream_skip_to(byte_stream *stream, uint64_t position, bool *reached);

/* For indexes. A place in a BGZF file is the offset of a block, shifted left by 16 bits, plus an
 * offset within its contents. The stream stays where it is unless a block starts there. */
bool byte_stream_jump(byte_stream *stream, uint64_t place, bool *jumped);

#endif
