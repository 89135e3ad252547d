/* Sums over Cox's risk sets in O(n).
 *
 * Rows are sorted by stratum and falling time, with the events last among equal times, so a risk
 * set is the start of its stratum and its sum is a running sum. Efron's rule takes from the l-th
 * of d tied events a share l / d of the tied events' own sum.
 *
 * With delayed entry a row is at risk for a range of the events, and the sums go through a segment
 * tree in O(n log n). Taking late entrants off a running sum would be O(n), but one large risk
 * among them would cancel every other digit. */
#ifndef PARNI_CORE_RISK_SETS_H
#define PARNI_CORE_RISK_SETS_H

#include "family.h"

/* Places in the running sums, where 0 holds zero and i + 1 the stratum's sum through row i. */
typedef struct parni_risk_set {
    uint32_t through; /* the last tied event */
    uint32_t before;  /* the row before the tied events */
    uint32_t row;     /* the event's own row */
    double share;
} parni_risk_set;

/* The events for which a row is at risk, apart from its own and those tied with it. */
typedef struct parni_event_range {
    uint32_t first, end;
} parni_event_range;

typedef struct parni_risk_sets {
    size_t rows, events, strata;
    uint32_t *order;
    double *times;             /* in the data's order, with ties merged; then any entry times */
    uint32_t *stratum_start;   /* strata + 1 */
    parni_event_range *ranges; /* for each row; NULL without delayed entry */
    parni_risk_set *sets;
} parni_risk_sets;

const parni_risk_sets *parni_risk_sets_create(const parni_data *data, bool efron,
                                              parni_arena *arena);

/* For each event, the sum of a * b over its risk set. `scratch` holds two long vectors and
 * 2 * PARNI_PADDING values more. */
void parni_risk_sets_gather(const parni_response *response, const double *a, const double *b,
                            double *scratch, double *out);

/* The same for small changes x, which it overwrites. They are subtracted where rows leave, so a
 * risk set that is far smaller than a typical row would lose its digits. */
void parni_risk_sets_gather_singles(const parni_response *response, float *x, double *scratch,
                                    double *out);

/* The transpose: for each row, the sum of `values` over the events whose risk set holds it. */
void parni_risk_sets_scatter(const parni_response *response, const double *values, double *scratch,
                             double *out);

/* The mean weight of the events that are tied with this one; see cox.c. */
double parni_cox_event_weight(const parni_response *response, size_t event);

#endif
