/* A chain's recently used cross-products, by pair of design columns. A new pair takes the place of
 * any other with the same hash. */
#ifndef PARNI_CORE_PAIR_TABLE_H
#define PARNI_CORE_PAIR_TABLE_H

#include "../problem.h"

enum { PARNI_EPOCH_BITS = 64 - 2 * PARNI_COLUMN_BITS };

typedef struct parni_pair {
    uint64_t key; /* the epoch's low bits, which are never all zero, and both columns */
    double product;
} parni_pair;

typedef struct parni_pair_table {
    parni_pair *pairs;
    size_t mask;
} parni_pair_table;

/* A product of short columns is cheaper to compute again than to fetch from a large table. */
static inline parni_pair_table parni_pair_table_make(size_t columns, size_t length,
                                                     parni_arena *arena)
{
    enum { PAIRS_A_ROW = 256, MOST_PAIRS = 1 << 19 };
    size_t wanted = parni_min_size(columns * columns, length * PAIRS_A_ROW), count = 1024;
    while (count < wanted && count < MOST_PAIRS)
        count *= 2;
    return (parni_pair_table){PARNI_TAKE(arena, parni_pair, count), count - 1};
}

static inline uint64_t parni_pair_key(uint64_t epoch, uint64_t a, uint64_t b)
{
    uint64_t low = a < b ? a : b, high = a ^ b ^ low;
    return (epoch << PARNI_COLUMN_BITS | high) << PARNI_COLUMN_BITS | low;
}

static inline parni_pair *parni_pair_at(parni_pair_table table, uint64_t key)
{
    uint64_t columns = key << PARNI_EPOCH_BITS >> PARNI_EPOCH_BITS;
    return &table.pairs[(columns * 0x9e3779b97f4a7c15U >> 44) & table.mask];
}

#endif
