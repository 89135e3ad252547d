/* The Gaussian family's exact quadratic, for columns that are read as a stream. A product that is
 * not in the table takes a pass over both columns, when a chain first has them in a model. */
#ifndef PARNI_CORE_STREAMED_QUADRATIC_H
#define PARNI_CORE_STREAMED_QUADRATIC_H

#include "evidence.h"
#include "product_table.h"

/* NULL without memory. */
parni_quadratic *parni_streamed_quadratic_open(const parni_product_table *tabulated,
                                               size_t capacity, parni_arena *arena);

#endif
