#ifndef PARNI_CORE_PRUNING_H
#define PARNI_CORE_PRUNING_H

#include "variants.h"

/* Lists in `kept` the common variants that are all but uncorrelated, and measures them. */
parni_status parni_variants_prune(parni_variants *variants, const parni_interrupt *interrupt,
                                  parni_arena *arena, size_t *kept, size_t *count);

#endif
