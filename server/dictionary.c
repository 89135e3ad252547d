#include "dictionary.h"

#include <stdlib.h>

/* FNV-1a, with the high half folded in because tables use the low bits. */
static uint64_t hash_part(const char *text, size_t length)
{
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ (uint8_t)text[i]) * UINT64_C(0x100000001b3);
    return hash ^ (hash >> 32);
}

uint64_t dictionary_hash(const char *text)
{
    return hash_part(text, strlen(text));
}

const char *dictionary_at(const dictionary *set, size_t number)
{
    return set->text.data + ((const size_t *)set->offsets.data)[number];
}

static uint32_t *find_slot(const dictionary *set, const char *text, size_t length)
{
    size_t mask = set->slot_count - 1;
    size_t slot = hash_part(text, length) & mask;
    for (; set->slots[slot]; slot = (slot + 1) & mask) {
        const char *known = dictionary_at(set, set->slots[slot] - 1);
        if (strncmp(known, text, length) == 0 && known[length] == '\0')
            break;
    }
    return &set->slots[slot];
}

bool dictionary_reserve(dictionary *set, size_t count)
{
    if (2 * count <= set->slot_count)
        return true;
    size_t slot_count = 16;
    while (slot_count < 2 * count)
        slot_count *= 2;
    uint32_t *slots = calloc(slot_count, sizeof *slots);
    if (!slots)
        return false;
    free(set->slots);
    set->slots = slots;
    set->slot_count = slot_count;
    for (size_t number = 0; number < set->count; number++) {
        const char *text = dictionary_at(set, number);
        *find_slot(set, text, strlen(text)) = (uint32_t)number + 1;
    }
    return true;
}

bool dictionary_add_part(dictionary *set, const char *text, size_t length, uint32_t *number)
{
    if (!dictionary_reserve(set, set->count + 1))
        return false;
    uint32_t *slot = find_slot(set, text, length);
    if (!*slot) {
        size_t offset = set->text.length;
        if (set->count >= UINT32_MAX - 1 || !bytes_append(&set->text, text, length) ||
            !bytes_append(&set->text, "", 1) ||
            !bytes_append(&set->offsets, &offset, sizeof offset))
            return false;
        *slot = (uint32_t)++set->count;
    }
    *number = *slot - 1;
    return true;
}

bool dictionary_add(dictionary *set, const char *text, uint32_t *number)
{
    return dictionary_add_part(set, text, strlen(text), number);
}

void dictionary_free(dictionary *set)
{
    bytes_free(&set->text);
    bytes_free(&set->offsets);
    free(set->slots);
    *set = (dictionary){0};
}
