/* Long candidate columns, read a block at a time where they are stored. Unpacked, one column of a
 * biobank is larger than the processor's cache, and all of them are larger than the memory.
 *
 * A stream has the design's rows if all its columns are stored in that order. Otherwise it has the
 * source's rows, and vectors are moved to that order in place of the columns to ours. */
#ifndef PARNI_CORE_STREAM_H
#define PARNI_CORE_STREAM_H

#include "design.h"

typedef struct parni_stream {
    const parni_design *design;
    size_t rows, length;
    const uint32_t *row_index; /* our place for each of the design's rows, or NULL for the same */
} parni_stream;

/* In the source's order, which serves before the design has measured its columns. */
parni_stream parni_stream_of_source(const parni_design *design, const parni_data *data);

/* After it has. */
parni_stream parni_stream_open(const parni_design *design, const parni_data *data);

static inline size_t parni_stream_block(const parni_stream *stream, size_t first)
{
    return parni_min_size(PARNI_BLOCK_ROWS, stream->length - first);
}

/* A candidate's design column as it is stored. */
parni_column parni_stream_column(const parni_stream *stream, size_t column);

/* The block of such a column from the row `first`, as the sampler sees it. */
void parni_stream_read(const parni_stream *stream, size_t column, size_t first, double *out);

/* For each of our rows, the sum of a * b over the design's rows that it serves. `b` may be NULL. */
void parni_stream_spread(const parni_stream *stream, const double *a, const double *b, double *out);

/* Finds the scaling of a column of calls or dosages. `copies` says how many of the design's rows
 * each of ours serves. */
parni_scaling parni_stream_measure(const parni_stream *stream, size_t column, const float *copies);

/* Adds the columns of candidates times their coefficients to the design's long vector z. `scratch`
 * has the stream's length. */
void parni_stream_add(const parni_stream *stream, const uint32_t *columns,
                      const double *coefficients, size_t count, double *scratch, double *z);

#endif
