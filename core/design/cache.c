#include "cache.h"

enum { BUDGET_BYTES = 8 << 20, MOST_BYTES = 64 << 20, FEWEST_SLOTS = 128, MOST_SLOTS = 2048 };

size_t parni_cache_budget(size_t length, size_t columns)
{
    size_t slots = parni_min_size(BUDGET_BYTES / (length * sizeof(double)), MOST_SLOTS);
    size_t fewest = parni_min_size(FEWEST_SLOTS, 1 + MOST_BYTES / (length * sizeof(double)));
    return parni_min_size(parni_max_size(slots, fewest), columns);
}

void parni_cache_init(parni_cache *cache, const parni_design *design, size_t most,
                      parni_arena *arena)
{
    size_t budget = parni_cache_budget(design->length, design->layout.columns);
    *cache = (parni_cache){
        .design = design,
        .capacity = parni_min_size(parni_max_size(budget, most + 1), design->layout.columns),
        .active = budget,
        /* An odd number of cache lines keeps the columns out of each other's cache sets. */
        .spacing = design->length + 8,
        .turn = 1,
    };
    cache->slots = PARNI_TAKE(arena, parni_slot, cache->capacity);
    cache->slot_of = PARNI_TAKE(arena, uint32_t, design->layout.columns);
    cache->values = PARNI_TAKE(arena, double, cache->capacity * cache->spacing);
}

/* Takes the longest unused of the next few slots. */
static size_t choose_victim(parni_cache *cache)
{
    size_t victim = cache->hand;
    for (size_t seen = 0; seen < 4 || cache->slots[victim].used == cache->turn; seen++) {
        if (cache->slots[cache->hand].used < cache->slots[victim].used)
            victim = cache->hand;
        cache->hand = cache->hand + 1 < cache->active ? cache->hand + 1 : 0;
    }
    return victim;
}

size_t parni_cache_admit(parni_cache *cache, size_t column)
{
    size_t slot = cache->filled < cache->active ? cache->filled++ : choose_victim(cache);
    parni_slot *taken = &cache->slots[slot];
    if (taken->loaded > 0)
        cache->slot_of[taken->column] = 0;
    taken->column = (uint32_t)column;
    taken->loaded = ++cache->loads;
    cache->slot_of[column] = (uint32_t)slot + 1;
    parni_design_load(cache->design, column, cache->values + slot * cache->spacing);
    return slot;
}
