#include "number.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "bytes.h"

enum { LONGEST_NUMBER = 400, EXACT_DIGITS = 19, EXACT_POWER = 22 };

static const double powers_of_ten[EXACT_POWER + 1] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static bool is_digit(char c)
{
    return (unsigned)(c - '0') < 10;
}

/* digits x 10^exponent, where one operation on exact operands gives the nearest double. */
static inline bool scale_exactly(uint64_t digits, long exponent, double *value)
{
    if (labs(exponent) > EXACT_POWER)
        return false;
    double power = powers_of_ten[labs(exponent)];
    if (digits <= UINT64_C(1) << DBL_MANT_DIG) {
        *value = exponent < 0 ? (double)(int64_t)digits / power : (double)(int64_t)digits * power;
        return true;
    }
#if LDBL_MANT_DIG == 64
    /* Rounding to 64 bits and then to 53 can err only if the first lands midway between doubles. */
    long double wide = exponent < 0 ? (long double)digits / power : (long double)digits * power;
    uint64_t significand;
    memcpy(&significand, &wide, sizeof significand);
    *value = (double)wide;
    return (significand & 0x7ff) != 0x400;
#else
    return false;
#endif
}

/* Refuses what overflows: 12E3456 is a barcode. */
static bool parse_with_libc(const char *start, const char *end, char mark, double *value)
{
    char copy[LONGEST_NUMBER + 1];
    size_t length = (size_t)(end - start);
    if (length > LONGEST_NUMBER)
        return false;
    memcpy(copy, start, length + 1);
    char *marked = strchr(copy, mark);
    if (marked)
        *marked = '.';
    *value = strtod(copy, NULL);
    return isfinite(*value);
}

static const char *read_digits(const char *next, uint64_t *digits)
{
    uint64_t sum = *digits;
    for (; is_digit(*next); next++)
        sum = 10 * sum + (uint64_t)(*next - '0');
    *digits = sum;
    return next;
}

/* Takes up to eight digits at a time, without a branch that depends on how many there are. */
static inline const char *read_digits_by_word(const char *next, uint64_t *digits)
{
    static const uint64_t scales[] = {1,      10,      100,      1000,     10000,
                                      100000, 1000000, 10000000, 100000000};
    size_t count;
    do {
        uint64_t word = word_load(next) ^ EACH_BYTE('0');
        uint64_t others = word_below(word, 10) ^ EACH_BYTE(0x80);
        count = others ? mask_first(others) : 8;
        word = word << (32 - 4 * count) << (32 - 4 * count);
        word = (word * 10 + (word >> 8)) & UINT64_C(0x00ff00ff00ff00ff);
        word = (word * 100 + (word >> 16)) & UINT64_C(0x0000ffff0000ffff);
        *digits = *digits * scales[count] + (uint32_t)(word * 10000 + (word >> 32));
        next += count;
    } while (count == 8 && is_digit(*next));
    return next;
}

static const char *read_exponent(const char *next, long *exponent)
{
    if (*next != 'e' && *next != 'E')
        return NULL;
    bool negative = *++next == '-';
    next += negative || *next == '+';
    uint64_t size = 0;
    const char *end = read_digits(next, &size);
    if (end == next || end - next > 4 || *end)
        return NULL;
    *exponent += negative ? -(long)size : (long)size;
    return end;
}

/* Zeros before the first significant digit do not overflow the sum. */
static long leading_zeros(const char *next, char mark)
{
    long count = 0;
    for (; *next == '0' || *next == mark; next++)
        count += *next == '0';
    return count;
}

__attribute__((always_inline)) static inline const char *parse(const char *cell, char mark,
                                                               bool padded, double *value)
{
    static const double signs[] = {1, -1};
    bool negative = *cell == '-';
    const char *start = cell + (negative | (*cell == '+'));
    uint64_t digits = 0;
    const char *end = read_digits(start, &digits);
    long count = end - start;
    long exponent = 0;
    if (*end == mark) {
        const char *fraction = end + 1;
        end = padded ? read_digits_by_word(fraction, &digits) : read_digits(fraction, &digits);
        exponent = fraction - end;
        count -= exponent;
    }
    if (*end)
        end = read_exponent(end, &exponent);
    if (!end || !count)
        return NULL;
    bool fits = count <= EXACT_DIGITS || count - leading_zeros(start, mark) <= EXACT_DIGITS;
    double size;
    if (!(fits && scale_exactly(digits, exponent, &size)) &&
        !parse_with_libc(start, end, mark, &size))
        return NULL;
    *value = size * signs[negative] + 0.0; /* adding 0 turns -0 into 0 */
    return end;
}

const char *number_parse_plain(const char *cell, char mark, double *value)
{
    return parse(cell, mark, false, value);
}

const char *number_parse_padded(const char *cell, char mark, double *value)
{
    return parse(cell, mark, true, value);
}

/* Reads an unsigned number whose whole part may be in groups of three. */
static double read_grouped(const char *cell, char mark)
{
    double value;
    if (!is_digit(*cell) && *cell != mark)
        return NAN;
    if (number_parse_plain(cell, mark, &value))
        return value;
    size_t length = strspn(cell, "0123456789");
    char separator = cell[length];
    if (!length || length > 3 || *cell == '0' || !separator || separator == mark ||
        !strchr(",. '", separator) || strlen(cell) > LONGEST_NUMBER)
        return NAN;
    char copy[LONGEST_NUMBER + 1];
    memcpy(copy, cell, length);
    for (cell += length; *cell == separator; cell += 4, length += 3) {
        if (strspn(cell + 1, "0123456789") != 3)
            return NAN;
        memcpy(copy + length, cell + 1, 3);
    }
    memcpy(copy + length, cell, strlen(cell) + 1);
    return (!*cell || *cell == mark) && number_parse_plain(copy, mark, &value) ? value : NAN;
}

number_readings number_read(const char *cell)
{
    static const char unicode_minus[] = "\u2212";
    size_t minus = *cell == '-' ? 1 : strncmp(cell, unicode_minus, 3) == 0 ? 3 : 0;
    double sign = minus ? -1 : 1;
    cell += minus ? minus : *cell == '+';
    if ((*cell | 0x20) == 'i' && (!strcasecmp(cell, "inf") || !strcasecmp(cell, "infinity")))
        return (number_readings){sign * INFINITY, sign * INFINITY};
    return (number_readings){sign * read_grouped(cell, '.') + 0.0,
                             sign * read_grouped(cell, ',') + 0.0};
}

bool number_is_readable(const char *cell)
{
    double value;
    if (number_parse_plain(cell, '.', &value))
        return true;
    number_readings readings = number_read(cell);
    return !isnan(readings.with_point) || !isnan(readings.with_comma);
}

const char *number_format(double value, char *buffer, size_t size)
{
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(buffer, size, "%.*g", digits, value);
        if (strtod(buffer, NULL) == value)
            break;
    }
    return buffer;
}

double number_rounded(double value, int digits)
{
    char text[40];
    snprintf(text, sizeof text, "%.*g", digits, value);
    return strtod(text, NULL);
}

void number_wilson_interval(double share, double count, double *lower, double *upper)
{
    double extra = NORMAL_975 * NORMAL_975 / count;
    double half = sqrt(extra * (share * (1 - share) + extra / 4));
    *lower = fmax(0, (share + extra / 2 - half) / (1 + extra));
    *upper = fmin(1, (share + extra / 2 + half) / (1 + extra));
}

int number_compare(const void *left, const void *right)
{
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a > b) - (a < b);
}
