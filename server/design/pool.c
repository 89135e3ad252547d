#include "design/pool.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64 };

struct pool_block {
    struct pool_block *previous;
};

void *pool_array(pool *memory, size_t count, size_t size)
{
    if (count > SIZE_MAX / 2 / size)
        return NULL;
    size_t bytes = ((count * size / ALIGNMENT) + 2) * ALIGNMENT;
    struct pool_block *block = aligned_alloc(ALIGNMENT, bytes);
    if (!block)
        return NULL;
    memset(block, 0, bytes);
    block->previous = memory->last;
    memory->last = block;
    memory->bytes += bytes;
    return (char *)block + ALIGNMENT;
}

json_t *pool_keep(pool *memory, json_t *value)
{
    if (!memory->values)
        memory->values = json_array();
    return json_array_append_new(memory->values, value) == 0 ? value : NULL;
}

void pool_free(pool *memory)
{
    while (memory->last) {
        struct pool_block *previous = memory->last->previous;
        free(memory->last);
        memory->last = previous;
    }
    json_decref(memory->values);
    *memory = (pool){0};
}
