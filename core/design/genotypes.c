#include "genotypes.h"

#include <math.h>
#include <string.h>

void parni_genotypes_unpack(const uint8_t *calls, const uint32_t *row_index, size_t rows,
                            const double value[PARNI_CODES], double *out)
{
    size_t i = 0;
    if (row_index == NULL) {
        double pairs[16][2];
        for (size_t code = 0; code < 16; code++) {
            pairs[code][0] = value[code & 3];
            pairs[code][1] = value[code >> 2];
        }
        for (; i + 4 <= rows; i += 4) {
            unsigned byte = calls[i / 4];
            memcpy(out + i, pairs[byte & 15], sizeof pairs[0]);
            memcpy(out + i + 2, pairs[byte >> 4], sizeof pairs[0]);
        }
    }
    for (; i < rows; i++)
        out[i] = value[parni_genotype_code(calls, row_index ? row_index[i] : i)];
}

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
