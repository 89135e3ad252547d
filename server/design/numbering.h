/* Numbers the keys of two tables, so that rows have the same number if they have the same key. */
#ifndef SERVER_DESIGN_NUMBERING_H
#define SERVER_DESIGN_NUMBERING_H

#include "design/keys.h"
#include "design/pool.h"
#include "dictionary.h"

/* The two ends of one join are DATASET and PHENOTYPES. */
enum { ENDS = 2 };

enum { NO_KEY = 0 }; /* the number of a row without an id */

typedef struct numbering {
    uint32_t *of[ENDS]; /* for each row */
    size_t count;       /* every number is less */
} numbering;

/* Both are false if memory ran out. */
bool numbering_make(const key_rule keys[ENDS], pool *memory, numbering *numbers);
/* Numbers one key among those `seen`, from 1. */
bool numbering_add(dictionary *seen, const sample_key *key, uint32_t *number);

#endif
