/* What credible sets are built from: the candidates that chains visited, with identical ones joined
 * into one unit, each with the draws that hold it. */
#ifndef PARNI_CORE_UNITS_H
#define PARNI_CORE_UNITS_H

#include "../design/design.h"
#include "draws.h"

typedef struct parni_unit {
    size_t first_member; /* a place in `visited` */
    size_t width;        /* its columns */
    double *values;      /* standardised; NULL until a correlation needs them */
    uint64_t *draws;     /* a bit for each draw */
    size_t held;         /* how many are set */
} parni_unit;

typedef struct parni_units {
    parni_design design;                   /* of the data, or of their LD panel */
    const struct parni_statistics *matrix; /* or the correlations are looked up here */
    size_t words;                          /* in a set of draws */
    parni_arena *arena;
    size_t count;
    parni_unit *items; /* by falling `held` */
    size_t visited_count;
    parni_ranked *visited; /* candidates, by falling probability */
    size_t *next_member;   /* for each of those, the next of its unit, or 0 */
} parni_units;

parni_status parni_units_build(parni_units *units, const parni_data *data, parni_records records,
                               const parni_draws *draws, parni_arena *arena);

/* The absolute correlation; between factors, the largest of any two of their columns. If memory
 * runs out it is 0, and the arena has failed. */
double parni_units_correlation(const parni_units *units, parni_unit *a, parni_unit *b);

#endif
