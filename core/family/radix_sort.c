#include "radix_sort.h"

#include <string.h>

enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS };

/* One digit of an integer that rises as the score falls. */
static size_t digit_of(double score, unsigned shift)
{
    uint64_t bits;
    score += 0.0; /* so that -0 is 0 */
    memcpy(&bits, &score, sizeof bits);
    return ((score < 0 ? bits : bits ^ INT64_MAX) >> shift) % DIGITS;
}

static void sort_by_digit(const parni_ranked *from, size_t count, unsigned shift, parni_ranked *to)
{
    size_t next[DIGITS + 1] = {0};
    for (size_t i = 0; i < count; i++)
        next[digit_of(from[i].score, shift) + 1]++;
    for (size_t digit = 1; digit < DIGITS; digit++)
        next[digit] += next[digit - 1];
    for (size_t i = 0; i < count; i++)
        to[next[digit_of(from[i].score, shift)]++] = from[i];
}

void parni_radix_sort(parni_ranked *items, size_t count, parni_ranked *spare)
{
    for (unsigned shift = 0; shift < 64; shift += 2 * DIGIT_BITS) {
        sort_by_digit(items, count, shift, spare);
        sort_by_digit(spare, count, shift + DIGIT_BITS, items);
    }
}
