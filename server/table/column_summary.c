#include "table/column_summary.h"

#include <math.h>

#include "bytes.h"

void column_summarise_values(const double *values, size_t rows, column_file_entry *entry)
{
    double minimum = INFINITY;
    double maximum = -INFINITY;
    double sum = 0;
    for (size_t row = 0; row < rows; row++) {
        double value = values[row];
        if (isfinite(value)) {
            minimum = value < minimum ? value : minimum;
            maximum = value > maximum ? value : maximum;
            sum += value;
        } else if (isnan(value)) {
            entry->missing++;
        } else {
            entry->infinite++;
        }
    }
    size_t count = rows - entry->missing - entry->infinite;
    if (!count)
        return;
    /* A constant column must not get a spread from rounding. */
    double mean = minimum == maximum ? minimum : sum / (double)count;
    double squares = 0;
    for (size_t row = 0; row < rows; row++)
        if (isfinite(values[row]))
            squares += (values[row] - mean) * (values[row] - mean);
    entry->minimum = minimum;
    entry->maximum = maximum;
    entry->mean = mean;
    if (count > 1)
        entry->standard_deviation = sqrt(squares / (double)(count - 1));
}

void column_summarise_singles(const float *values, size_t rows, column_file_entry *entry)
{
    float minimum = INFINITY;
    float maximum = -INFINITY;
    double sum = 0;
    double squares = 0;
    for (size_t row = 0; row < rows; row++) {
        float value = values[row];
        if (isnan(value)) {
            entry->missing++;
            continue;
        }
        minimum = value < minimum ? value : minimum;
        maximum = value > maximum ? value : maximum;
        sum += value;
        squares += (double)value * value;
    }
    double count = (double)(rows - entry->missing);
    if (count > 0) {
        entry->minimum = minimum;
        entry->maximum = maximum;
        entry->mean = sum / count;
    }
    if (count > 1)
        entry->standard_deviation =
            minimum == maximum ? 0 : sqrt(fmax(squares - sum * sum / count, 0) / (count - 1));
}

/* Counts the set bits of a word that has only even-numbered ones. */
static size_t count_even_bits(uint64_t bits)
{
    bits = (bits + (bits >> 2)) & EACH_BYTE(0x33);
    bits = (bits + (bits >> 4)) & EACH_BYTE(0x0f);
    return (size_t)((bits * EACH_BYTE(1)) >> 56);
}

void column_summarise_calls(const uint8_t *calls, size_t rows, column_file_entry *entry)
{
    size_t size = calls_size(rows);
    size_t missing = 0;
    size_t one = 0;
    size_t none = 0;
    for (size_t start = 0; start < size; start += 8) {
        uint64_t word = 0;
        if (size - start >= 8)
            word = word_load((const char *)calls + start);
        else
            memcpy(&word, calls + start, size - start);
        uint64_t low = word & EACH_BYTE(0x55);
        uint64_t high = word >> 1 & EACH_BYTE(0x55);
        missing += count_even_bits(low & ~high);
        one += count_even_bits(high & ~low);
        none += count_even_bits(high & low);
    }
    entry->missing = (uint32_t)missing;
    size_t count = rows - missing;
    if (!count)
        return;
    size_t two = count - one - none;
    double mean = (double)(one + 2 * two) / (double)count;
    double squares = (double)none * mean * mean + (double)one * (1 - mean) * (1 - mean) +
                     (double)two * (2 - mean) * (2 - mean);
    entry->minimum = none ? 0 : one ? 1 : 2;
    entry->maximum = two ? 2 : one ? 1 : 0;
    entry->mean = mean;
    if (count > 1)
        entry->standard_deviation = sqrt(squares / (double)(count - 1));
}
