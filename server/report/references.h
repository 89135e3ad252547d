/* The works that a report cites. A zeroed value has cited none. */
#ifndef SERVER_REPORT_REFERENCES_H
#define SERVER_REPORT_REFERENCES_H

#include <stdint.h>

#include "output.h"

typedef struct citations {
    uint64_t cited; /* a bit for each work */
} citations;

/* Writes the authors and the year. False if there is no such work. */
bool references_cite(citations *made, const char *key, output *page);

/* Writes a list item for each work that was cited. */
void references_list(citations made, output *page);

#endif
