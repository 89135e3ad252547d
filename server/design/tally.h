/* Counts things, and keeps the names of the first few for a message or a report. */
#ifndef SERVER_DESIGN_TALLY_H
#define SERVER_DESIGN_TALLY_H

#include "design/pool.h"
#include "failure.h"

enum { TALLY_KEPT = 200 };

typedef struct tally {
    size_t count;
    json_t *names; /* at most TALLY_KEPT */
    char text[640];
} tally;

tally tally_start(pool *memory);
void tally_add(tally *things, const char *format, ...) PRINTF_LIKE(2, 3);

/* Such as "a, b, c and 12 more". Valid until the next call on this tally. */
const char *tally_text(tally *things);

/* "" for one, and otherwise "s". */
const char *plural(size_t count);

#endif
