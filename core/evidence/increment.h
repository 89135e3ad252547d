/* The exact likelihood of many rows, as an increment from the centre c of the count sketch. Most
 * families have f(z) = outcome'z - A(z). With m = outcome - score, the slopes of A at c,
 *
 *     f(c + d) = f(c) + score'd - R(d),    R(d) = A(c + d) - A(c) - m'd.
 *
 * The first two terms follow from the columns' slopes, and are as large as n. Only the remainder R
 * takes a pass over the rows. It is about d'Hd / 2, which is some tens for a probable model however
 * large n is, so single precision gives it to about 1e-5, with the fixed columns in two bytes. That
 * reads a fifth of the bytes that f(z) would. */
#ifndef PARNI_CORE_INCREMENT_H
#define PARNI_CORE_INCREMENT_H

#include "count_sketch.h"

typedef struct parni_increments {
    const parni_problem *problem;
    const parni_count_sketch *sketch;
    parni_expansion expansion; /* at the centre */
    float *rates, *means;      /* as for the family's `partition_change`, and m */
    struct parni_vector *base; /* the base's columns, and then the offset */
    double information;        /* the sum of the rows' weights, times the family's multiplier */
} parni_increments;

/* One chain's room. */
typedef struct parni_increment_room {
    const parni_increments *increments;
    float *changes, *stream_changes;
    parni_term *terms;
} parni_increment_room;

/* Keeps a copy of the expansion at the sketch's last centre. NULL without memory, or if the family
 * or the data do not allow increments. */
const parni_increments *parni_increments_make(const parni_problem *problem,
                                              const parni_expansion *expansion, parni_arena *arena);

void parni_increment_room_init(parni_increment_room *room, const parni_increments *increments,
                               parni_arena *arena);

/* f at these coefficients of ascending design columns, or NaN if that is too far from the centre.
 * `scratch` is as an expansion's. */
double parni_increment_value(parni_increment_room *room, const uint32_t *columns,
                             const double *coefficients, size_t count, double scale,
                             double *scratch);

#endif
