/* Allocations that are freed together. A zeroed pool is empty. */
#ifndef SERVER_DESIGN_POOL_H
#define SERVER_DESIGN_POOL_H

#include <jansson.h>
#include <stddef.h>

typedef struct pool {
    struct pool_block *last;
    json_t *values;
    size_t bytes;
} pool;

/* Zeroed, and aligned and padded to 64 bytes for the vector kernels. NULL if memory ran out. */
void *pool_array(pool *memory, size_t count, size_t size);

/* Takes over `value` and returns it. NULL if it is NULL or memory ran out. */
json_t *pool_keep(pool *memory, json_t *value);

void pool_free(pool *memory);

#endif
