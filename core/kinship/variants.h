/* Genotypes standardised by their allele frequency p: z = (x - 2p) / sqrt(2p (1 - p)), and 0 where
 * the call is missing. */
#ifndef PARNI_CORE_VARIANTS_H
#define PARNI_CORE_VARIANTS_H

#include "../design/design.h"

/* Variants are taken this many at a time, for the matrix products. */
enum { PARNI_VARIANT_BLOCK = 256 };

typedef struct parni_variants {
    parni_design design;
    double *values; /* the long vector that was read last */
} parni_variants;

void parni_variants_init(parni_variants *variants, const parni_data *data, parni_arena *arena);

/* Must precede the reading of a variant. False for a rare one, which must not be read. */
bool parni_variants_measure(parni_variants *variants, size_t variant);

/* Fills `rows` values. */
void parni_variants_read(parni_variants *variants, size_t variant, float *out);

#endif
