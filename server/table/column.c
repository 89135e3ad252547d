#include "table/column.h"

#include <math.h>

#include "table/column_file.h"

static const double copies[] = {
    [CALL_TWO] = 2, [CALL_MISSING] = NAN, [CALL_ONE] = 1, [CALL_NONE] = 0};

static double call_value(const uint8_t *calls, size_t row)
{
    return copies[calls[row / 4] >> (2 * (row % 4)) & 3];
}

/* A quotient, so that a dosage of 0.009 is the double nearest to that. */
static double dosage_value(unsigned code, unsigned missing, double scale)
{
    return code == missing ? NAN : code / scale;
}

double table_value(const table_column *column, size_t row)
{
    if (column->calls)
        return call_value(column->calls, row);
    if (column->byte_dosages)
        return dosage_value(column->byte_dosages[row], TABLE_MISSING_BYTE, column->dosage_scale);
    if (column->short_dosages)
        return dosage_value(column->short_dosages[row], TABLE_MISSING_SHORT, column->dosage_scale);
    if (column->singles)
        return column->singles[row];
    return column->values ? column->values[row] : NAN;
}

void table_read_values(const table_column *column, const uint32_t *rows, size_t count,
                       double *restrict values)
{
    double scale = column->dosage_scale;
    if (column->calls) {
        for (size_t at = 0; at < count; at++)
            values[at] = call_value(column->calls, rows ? rows[at] : at);
    } else if (column->byte_dosages) {
        double value_of[TABLE_MISSING_BYTE + 1];
        for (unsigned code = 0; code <= TABLE_MISSING_BYTE; code++)
            value_of[code] = dosage_value(code, TABLE_MISSING_BYTE, scale);
        for (size_t at = 0; at < count; at++)
            values[at] = value_of[column->byte_dosages[rows ? rows[at] : at]];
    } else if (column->short_dosages) {
        for (size_t at = 0; at < count; at++)
            values[at] = dosage_value(column->short_dosages[rows ? rows[at] : at],
                                      TABLE_MISSING_SHORT, scale);
    } else if (column->values) {
        for (size_t at = 0; at < count; at++)
            values[at] = column->values[rows ? rows[at] : at];
    } else {
        for (size_t at = 0; at < count; at++)
            values[at] = table_value(column, rows ? rows[at] : at);
    }
}

parni_column table_core_column(const table_column *column)
{
    return (parni_column){.values = column->values,
                          .genotypes = column->calls,
                          .byte_dosages = column->byte_dosages,
                          .short_dosages = column->short_dosages,
                          .dosage_step = column->dosage_scale ? 1.0 / column->dosage_scale : 0};
}
