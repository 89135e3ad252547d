/* Loci from positions and p-values alone: a window round each hit, merged where they overlap. */
#ifndef SERVER_JOBS_WINDOWS_H
#define SERVER_JOBS_WINDOWS_H

#include <stddef.h>
#include <stdint.h>

typedef struct window_hit {
    int64_t position;
    double log_p;
    size_t variant; /* the caller's own number */
} window_hit;

typedef struct window {
    int64_t start, end; /* both included */
    size_t hits;
    window_hit lead; /* with the least p-value */
} window;

/* Sorts one chromosome's hits, and returns how many windows it put in `out`, which has room for one
 * for each hit. */
size_t windows_merge(window_hit *hits, size_t count, int64_t flank, window *out);

#endif
