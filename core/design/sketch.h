/* A 512-bit sketch of each candidate, for finding correlated ones wherever they stand.
 *
 * The bits are the signs of random projections of the centred column. Two columns at an angle t
 * differ in a share t / pi of them, so cos(pi * share) estimates the correlation, with a standard
 * deviation of 0.07 near 0 and 0.02 near 0.9. The projection is a fold of the rows with random
 * signs and a Walsh-Hadamard transform, so it costs O(n) a column. */
#ifndef PARNI_CORE_SKETCH_H
#define PARNI_CORE_SKETCH_H

#include "design.h"

enum { PARNI_SKETCH_BITS = 512, PARNI_SKETCH_WORDS = 8 };

typedef struct parni_sketches {
    float *signs, *room;
    uint64_t *words;
} parni_sketches;

void parni_sketches_init(parni_sketches *sketches, const parni_design *design, parni_arena *arena);
void parni_sketches_set(parni_sketches *sketches, const parni_design *design, size_t candidate,
                        double *scratch);

/* The same from a long vector that has the column's correlations, and is no longer than it. */
void parni_sketches_set_from(const parni_sketches *sketches, const parni_design *design,
                             size_t candidate, const int16_t *values, size_t length);

/* For each candidate, how many bits tell it from this one or from its negative: at most 256. */
void parni_sketches_compare(const parni_sketches *sketches, const parni_design *design,
                            size_t candidate, uint16_t *distances);

#endif
