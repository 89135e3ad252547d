#include "jobs/windows.h"

#include <stdlib.h>

static int by_position(const void *left, const void *right)
{
    const window_hit *a = left;
    const window_hit *b = right;
    if (a->position != b->position)
        return a->position < b->position ? -1 : 1;
    return (a->variant > b->variant) - (a->variant < b->variant);
}

size_t windows_merge(window_hit *hits, size_t count, int64_t flank, window *out)
{
    size_t made = 0;
    if (count > 0)
        qsort(hits, count, sizeof *hits, by_position);
    for (const window_hit *hit = hits; hit < hits + count; hit++) {
        int64_t start = hit->position > flank ? hit->position - flank : 0;
        if (made == 0 || start > out[made - 1].end)
            out[made++] = (window){.start = start, .lead = *hit};
        window *last = &out[made - 1];
        last->end = hit->position + flank;
        last->hits++;
        if (hit->log_p < last->lead.log_p)
            last->lead = *hit;
    }
    return made;
}
