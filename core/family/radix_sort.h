/* Sorts as many items as there are rows, in linear time. */
#ifndef PARNI_CORE_RADIX_SORT_H
#define PARNI_CORE_RADIX_SORT_H

#include "../base.h"

/* By falling score, which must not be NaN. Items with equal scores keep their order. `spare` has
 * room for `count` items. */
void parni_radix_sort(parni_ranked *items, size_t count, parni_ranked *spare);

#endif
