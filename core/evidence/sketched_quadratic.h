/* One chain's access to the quadratic of a count sketch. */
#ifndef PARNI_CORE_SKETCHED_QUADRATIC_H
#define PARNI_CORE_SKETCHED_QUADRATIC_H

#include "count_sketch.h"

/* NULL without memory. */
parni_quadratic *parni_sketched_quadratic_open(const parni_count_sketch *sketch,
                                               parni_arena *arena);

/* After the sketch has been given another centre. */
void parni_sketched_quadratic_follow(parni_quadratic *form);

#endif
