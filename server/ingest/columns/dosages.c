#include "ingest/columns/dosages.h"

#include <math.h>

#include "table/column_file.h"
#include "table/table.h"

bool dosages_round(dosages *column, const double *values, size_t rows)
{
    column->scale = DOSAGE_DECIMAL_SCALE;
    for (size_t row = 0; row < rows; row++) {
        double value = values[row];
        if (value >= 0 && value <= 2)
            column->codes[row] =
                (uint16_t)(((unsigned)(value * (2 * DOSAGE_DECIMAL_SCALE)) + 1) / 2);
        else if (isnan(value))
            column->codes[row] = TABLE_MISSING_SHORT;
        else
            return false;
    }
    return true;
}

static uint32_t common_divisor(uint32_t first, uint32_t second)
{
    while (second) {
        uint32_t rest = first % second;
        first = second;
        second = rest;
    }
    return first;
}

/* For 16-bit numbers, code * reciprocal(d) >> 32 is code / d, and the low 32 bits are below the
 * reciprocal just when d divides the code (Lemire, Kaser and Kurz 2019). */
static uint64_t reciprocal(uint32_t divisor)
{
    return UINT32_MAX / divisor + UINT64_C(1);
}

void dosages_reduce(dosages *column, size_t rows)
{
    uint16_t *codes = column->codes;
    uint32_t divisor = column->scale;
    uint64_t inverse = reciprocal(divisor);
    for (size_t row = 0; row < rows && divisor > 1; row++) {
        if ((uint32_t)(codes[row] * inverse) < inverse || codes[row] == TABLE_MISSING_SHORT)
            continue;
        divisor = common_divisor(divisor, codes[row]);
        inverse = reciprocal(divisor);
    }
    for (size_t row = 0; row < rows && divisor > 1; row++)
        if (codes[row] != TABLE_MISSING_SHORT)
            codes[row] = (uint16_t)(codes[row] * inverse >> 32);
    column->scale /= divisor;
}

void dosages_coarsen(dosages *column, size_t rows, uint32_t scale)
{
    uint16_t *codes = column->codes;
    uint32_t old = column->scale;
    for (size_t row = 0; row < rows; row++)
        if (codes[row] != TABLE_MISSING_SHORT)
            codes[row] = (uint16_t)((codes[row] * scale + old / 2) / old);
    column->scale = scale;
}

bool dosages_fit_bytes(const dosages *column, size_t rows)
{
    /* Adding 1 turns the missing code into 0. */
    for (size_t row = 0; column->scale > DOSAGE_BYTE_SCALE && row < rows; row++)
        if ((uint16_t)(column->codes[row] + 1) > TABLE_MISSING_BYTE)
            return false;
    return true;
}

void dosages_narrow(dosages *column, size_t rows)
{
    uint8_t *narrow = (uint8_t *)column->codes;
    for (size_t row = 0; row < rows; row++)
        narrow[row] = (uint8_t)column->codes[row];
}

void dosages_pack(const dosages *column, size_t rows, uint8_t *calls)
{
    /* The missing code ends in the bits of 3. */
    static const uint8_t call_of[] = {CALL_NONE, CALL_ONE, CALL_TWO, CALL_MISSING};
    for (size_t first = 0; first < rows; first += 4) {
        unsigned four = 0;
        for (size_t i = 0; i < 4 && first + i < rows; i++)
            four |= (unsigned)call_of[column->codes[first + i] & 3] << (2 * i);
        calls[first / 4] = (uint8_t)four;
    }
}
