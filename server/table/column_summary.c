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

enum { CODES_AT_ONCE = 512 };

typedef struct code_sums {
    uint64_t codes, squares, missing;
    uint16_t least, above_greatest;
} code_sums;

/* In signed 16-bit halves, so that with a constant `count` the compiler can use any processor's
 * vectors. */
static inline __attribute__((always_inline)) void add_codes(code_sums *sums, const uint16_t *codes,
                                                            size_t count)
{
    int32_t sum = 0, high_high = 0, high_low = 0, low_low = 0;
    int16_t missing = 0, least = INT16_MAX, above_greatest = INT16_MIN;
    for (size_t i = 0; i < count; i++) {
        uint16_t above = (uint16_t)(codes[i] + 1); /* 0 if it is missing */
        uint16_t code = (uint16_t)(codes[i] & -(above != 0));
        int16_t high = (int16_t)(code >> 8), low = (int16_t)(code & 0xff);
        int16_t shifted = (int16_t)(codes[i] ^ 0x8000), shifted_above = (int16_t)(above ^ 0x8000);
        sum += code;
        high_high += high * high;
        high_low += high * low;
        low_low += low * low;
        missing = (int16_t)(missing + !above);
        least = (int16_t)(shifted < least ? shifted : least);
        above_greatest = (int16_t)(shifted_above > above_greatest ? shifted_above : above_greatest);
    }
    sums->codes += (uint64_t)sum;
    sums->squares += ((uint64_t)high_high << 16) + ((uint64_t)high_low << 9) + (uint64_t)low_low;
    sums->missing += (uint64_t)missing;
    if (least + 0x8000 < sums->least)
        sums->least = (uint16_t)(least + 0x8000);
    if (above_greatest + 0x8000 > sums->above_greatest)
        sums->above_greatest = (uint16_t)(above_greatest + 0x8000);
}

void column_summarise_dosages(const uint16_t *codes, size_t rows, column_file_entry *entry)
{
    code_sums sums = {.least = UINT16_MAX};
    size_t row = 0;
    for (; row + CODES_AT_ONCE <= rows; row += CODES_AT_ONCE)
        add_codes(&sums, codes + row, CODES_AT_ONCE);
    add_codes(&sums, codes + row, rows - row);
    entry->missing = (uint32_t)sums.missing;
    uint64_t count = rows - sums.missing, sum = sums.codes, squares = sums.squares;
    if (!count)
        return;
    double scale = entry->dosage_scale;
    entry->minimum = sums.least / scale;
    entry->maximum = (sums.above_greatest - 1) / scale;
    entry->mean = (double)sum / (double)count / scale;
    /* The squares about the whole part of the mean are exact, so nothing cancels. */
    uint64_t whole = sum / count, rest = sum % count;
    double spread =
        (double)(squares - whole * (sum + rest)) - (double)(rest * rest) / (double)count;
    if (count > 1)
        entry->standard_deviation = sqrt(spread / (double)(count - 1)) / scale;
}
