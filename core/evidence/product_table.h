/* The Gaussian family's exact cross-products of every column with a few vectors: the offset, which
 * is the response, the base, and the candidates that nearly every model holds. They are found once
 * for all chains, in passes that read each column only once for all the vectors. */
#ifndef PARNI_CORE_PRODUCT_TABLE_H
#define PARNI_CORE_PRODUCT_TABLE_H

#include "../design/stream.h"
#include "../problem.h"

enum { PARNI_TABULATED_CANDIDATES = 24 };

typedef struct parni_product_table {
    const parni_stream *stream;
    size_t count, stride; /* of the vectors, and the room for them */
    double *products;     /* a row for each design column, in which the offset comes first */
    uint32_t *place_of;   /* for each design column, its place among the vectors, or 0 */
    double *weights;      /* in the stream's order */
    const uint8_t *mask;  /* the same for the kernel `count_pairs`, if all are 0 or 1; or NULL */
    double total_weight, offset_square;
} parni_product_table;

parni_status parni_product_table_make(parni_product_table *table, const parni_problem *problem,
                                      const parni_stream *stream, const parni_interrupt *interrupt,
                                      parni_arena *arena);

bool parni_product_table_has_room(const parni_product_table *table, const uint32_t *columns,
                                  size_t count);

/* Makes vectors of those design columns that are none yet. There must be room. */
parni_status parni_product_table_add(parni_product_table *table, const uint32_t *columns,
                                     size_t count, const parni_interrupt *interrupt);

/* The place 0 is the offset's. */
static inline double parni_product_table_at(const parni_product_table *table, size_t column,
                                            size_t place)
{
    return table->products[column * table->stride + place];
}

#endif
