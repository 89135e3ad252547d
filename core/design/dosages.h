/* Dosages as codes of one or two bytes. */
#ifndef PARNI_CORE_DOSAGES_H
#define PARNI_CORE_DOSAGES_H

#include <math.h>

#include "parni/problem.h"

static inline bool parni_column_has_dosages(const parni_column *column)
{
    return column->byte_dosages != NULL || column->short_dosages != NULL;
}

/* The value in a row of the source, or NaN. */
static inline double parni_dosage(const parni_column *column, size_t row)
{
    unsigned code = column->byte_dosages ? column->byte_dosages[row] : column->short_dosages[row];
    unsigned missing = column->byte_dosages ? UINT8_MAX : UINT16_MAX;
    return code == missing ? NAN : code * column->dosage_step;
}

#endif
