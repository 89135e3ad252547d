#ifndef PARNI_CORE_CONCORDANCE_H
#define PARNI_CORE_CONCORDANCE_H

#include "../base.h"

typedef struct parni_scored_row {
    uint32_t stratum;
    bool event;
    double time;
    double score;
} parni_scored_row;

/* Harrell's index in O(n log n): among pairs of one stratum in which one row has its event while
 * the other is still at risk, the share in which that row has the higher score, with ties as a
 * half. With cases as events at time 0 and controls censored then, it is the AUC. It reorders the
 * rows, and is NaN without such a pair. */
double parni_concordance(parni_scored_row *rows, size_t count, parni_arena *arena);

#endif
