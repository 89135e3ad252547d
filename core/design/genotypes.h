/* Genotypes packed as in a PLINK .bed file: four calls a byte, the first in the lowest bits. */
#ifndef PARNI_CORE_GENOTYPES_H
#define PARNI_CORE_GENOTYPES_H

#include "../base.h"

/* The codes of the calls. */
enum { PARNI_TWO_COPIES, PARNI_NO_CALL, PARNI_ONE_COPY, PARNI_NO_COPY, PARNI_CODES };

static inline unsigned parni_genotype_code(const uint8_t *calls, size_t row)
{
    return (calls[row / 4] >> (2 * (row % 4))) & 3;
}

/* Packs a long vector. False at the first value that is not 0, 1, 2 or NaN. */
bool parni_genotypes_pack(const double *values, size_t length, uint8_t *out);

/* Packs the calls of these rows. */
void parni_genotypes_select(const uint8_t *calls, const uint32_t *row_index, size_t rows,
                            uint8_t *out);

#endif
