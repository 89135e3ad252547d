#include "genotypes.h"

#include <math.h>

bool parni_genotypes_pack(const double *values, size_t length, uint8_t *out)
{
    for (size_t i = 0; i < length; i += 4) {
        unsigned byte = 0, known = 0;
#pragma GCC unroll 4
        for (unsigned k = 0; k < 4; k++) {
            double value = values[i + k];
            unsigned none = value == 0, one = value == 1, missing = isnan(value) != 0;
            byte |= (3 * none + 2 * one + missing) << 2 * k;
            known += none + one + missing + (value == 2);
        }
        if (known < 4)
            return false;
        out[i / 4] = (uint8_t)byte;
    }
    return true;
}

void parni_genotypes_select(const uint8_t *calls, const uint32_t *row_index, size_t rows,
                            uint8_t *out)
{
    for (size_t i = 0; i < rows; i += 4) {
        unsigned byte = 0;
#pragma GCC unroll 4
        for (unsigned k = 0; k < 4; k++)
            byte |= parni_genotype_code(calls, row_index[parni_min_size(i + k, rows - 1)]) << 2 * k;
        out[i / 4] = (uint8_t)byte;
    }
}
