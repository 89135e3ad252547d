/* The Gaussian family's exact quadratic, for columns that are read as a stream. The products of
 * every column with the base, the response and itself are found once for all chains, in one pass.
 * Those of two candidates take a pass over both, when a chain first has them in a model. */
#ifndef PARNI_CORE_STREAMED_QUADRATIC_H
#define PARNI_CORE_STREAMED_QUADRATIC_H

#include "../design/stream.h"
#include "evidence.h"

typedef struct parni_base_products {
    const parni_stream *stream;
    size_t stride;
    double *products; /* for each design column: x'H with the base, the offset and x */
    double *weights;  /* in the stream's order */
    double offset_square;
} parni_base_products;

parni_status parni_base_products_make(parni_base_products *base, const parni_problem *problem,
                                      const parni_stream *stream, const parni_interrupt *interrupt,
                                      parni_arena *arena);

/* NULL without memory. */
parni_quadratic *parni_streamed_quadratic_open(const parni_base_products *base, size_t capacity,
                                               parni_arena *arena);

#endif
