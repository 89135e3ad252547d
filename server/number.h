/* Numbers as tables spell them. Every result is the double nearest to what was written. */
#ifndef SERVER_NUMBER_H
#define SERVER_NUMBER_H

#include <stdbool.h>
#include <stddef.h>

/* Reads a whole cell of the form [sign] digits [mark digits] [exponent]. Returns the address of its
 * NUL, or NULL if the cell is anything else. */
const char *number_parse_plain(const char *cell, char mark, double *value);

/* The same, but quicker, for a cell that is followed by eight readable bytes. */
const char *number_parse_padded(const char *cell, char mark, double *value);

/* What a cell can mean: its value with either decimal mark, or NaN where that makes no number.
 * This also knows thousands separators, the Unicode minus and infinity. "1,234" has two values. */
typedef struct number_readings {
    double with_point, with_comma;
} number_readings;

number_readings number_read(const char *cell);
bool number_is_readable(const char *cell);

/* The shortest spelling that reads back. Returns `buffer`, which needs 32 bytes. */
const char *number_format(double value, char *buffer, size_t size);

/* To this many significant digits. */
double number_rounded(double value, int digits);

#define NORMAL_975 1.959963984540054

/* Wilson's 95% interval for a share of `count`. It does not vanish at 0 and 1. */
void number_wilson_interval(double share, double count, double *lower, double *upper);

/* For qsort on doubles. */
int number_compare(const void *left, const void *right);

#endif
