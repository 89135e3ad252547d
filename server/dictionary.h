/* A set of strings, numbered from 0 in the order of their arrival. */
#ifndef SERVER_DICTIONARY_H
#define SERVER_DICTIONARY_H

#include "bytes.h"

/* A zeroed dictionary is empty. */
typedef struct dictionary {
    bytes text;      /* the strings, each with its NUL */
    bytes offsets;   /* size_t: where each starts */
    uint32_t *slots; /* a string's number plus one, or 0 */
    size_t slot_count;
    size_t count;
} dictionary;

/* Column files store an index by this hash, so it must never change. */
uint64_t dictionary_hash(const char *text);

/* Gives the string's number, adding it if it is new. False if memory ran out. */
bool dictionary_add(dictionary *set, const char *text, uint32_t *number);
/* The same for the first `length` bytes, none of which may be NUL. */
bool dictionary_add_part(dictionary *set, const char *text, size_t length, uint32_t *number);

/* Saves growing by steps to `count` strings. False if memory ran out. */
bool dictionary_reserve(dictionary *set, size_t count);

/* Valid until the next addition. */
const char *dictionary_at(const dictionary *set, size_t number);
void dictionary_free(dictionary *set);

#endif
