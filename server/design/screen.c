#include "design/screen.h"

#include <ctype.h>
#include <endian.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { CALLS_PER_WORD = 32, FEWEST_ROWS_TO_SUSPECT = 12 };

#define LOW_BITS 0x5555555555555555U

static size_t word_count(const frame *view)
{
    return (table_rows(view->tables[DATASET]) + CALLS_PER_WORD - 1) / CALLS_PER_WORD;
}

static uint64_t *make_mask(const frame *view, pool *memory, size_t bits)
{
    size_t words = table_rows(view->tables[DATASET]) * bits / 64 + 2;
    uint64_t *mask = pool_array(memory, words, sizeof *mask);
    for (size_t at = 0; mask && at < view->rows; at++) {
        size_t bit = view->row_of[DATASET][at] * bits;
        mask[bit / 64] |= ((UINT64_C(1) << bits) - 1) << (bit % 64);
    }
    return mask;
}

bool screen_masks(const frame *view, pool *memory, row_masks *masks)
{
    *masks = (row_masks){make_mask(view, memory, 2), make_mask(view, memory, 8),
                         make_mask(view, memory, 16)};
    return masks->calls && masks->bytes && masks->shorts;
}

/* A fingerprint is a sum of these, so its terms do not wait for each other. */
static uint64_t mix(uint64_t word, size_t place)
{
    uint64_t mixed = word + ((place + 1) * 0x9e3779b97f4a7c15U);
    mixed = (mixed ^ (mixed >> 32)) * 0xd6e8feb86659fd93U;
    mixed = (mixed ^ (mixed >> 32)) * 0xd6e8feb86659fd93U;
    return mixed ^ (mixed >> 32);
}

/* Counts the set bits of a word in which only LOW_BITS can be set. */
static uint64_t count_low_bits(uint64_t bits)
{
    bits = (bits + (bits >> 2)) & 0x3333333333333333U;
    bits = (bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0fU;
    return (bits * 0x0101010101010101U) >> 56;
}

static inline uint64_t word_of_calls(const uint8_t *calls, size_t bytes, size_t index)
{
    uint64_t word = 0;
    if ((8 * index) + 8 <= bytes)
        memcpy(&word, calls + (8 * index), 8);
    else
        memcpy(&word, calls + (8 * index), bytes % 8);
    return le64toh(word);
}

static unsigned count_distinct_calls(const uint64_t *mask, const uint8_t *calls, size_t bytes)
{
    bool two = false;
    bool one = false;
    bool none = false;
    for (size_t i = 0; 8 * i < bytes && !(two && one && none); i++) {
        uint64_t word = word_of_calls(calls, bytes, i);
        uint64_t rows = mask[i] & LOW_BITS;
        two |= (rows & ~word & ~(word >> 1)) != 0;
        one |= (rows & ~word & (word >> 1)) != 0;
        none |= (rows & word & (word >> 1)) != 0;
    }
    return (unsigned)(two + one + none);
}

static screening screen_calls(const frame *view, const uint64_t *mask, const table_column *column)
{
    size_t rows = table_rows(view->tables[DATASET]);
    size_t bytes = (rows + 3) / 4;
    /* The table has counted the missing calls of all its rows. */
    bool is_counted = !column->codes && (view->rows == rows || column->missing == 0);
    screening seen = {.missing = is_counted ? column->missing : 0,
                      .distinct = count_distinct_calls(mask, column->calls, bytes)};
    for (size_t i = 0; 8 * i < bytes; i++) {
        uint64_t word = word_of_calls(column->calls, bytes, i) & mask[i];
        if (!is_counted)
            seen.missing += count_low_bits(word & ~(word >> 1) & LOW_BITS);
        seen.fingerprint += mix(word, i);
    }
    return seen;
}

/* Folds the 128-bit product of two words that have been offset by their place. */
static uint64_t mix_pair(const uint64_t words[2], uint64_t place)
{
    __extension__ unsigned __int128 product =
        (unsigned __int128)(words[0] ^ (place * 0x9e3779b97f4a7c15U)) *
        (words[1] ^ (place * 0xd6e8feb86659fd93U));
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* Counts the codes of a word whose bits are all set. `tops` has the top bit of each code. */
static uint64_t count_missing(uint64_t word, uint64_t tops)
{
    uint64_t lowest = tops << 1 | 1;
    uint64_t full = ((word & ~tops) + lowest) & word & tops;
    return ((full >> 7) * 0x0101010101010101U) >> 56;
}

static unsigned count_distinct(const frame *view, const table_column *column)
{
    const uint8_t *narrow = column->byte_dosages;
    unsigned missing = narrow ? TABLE_MISSING_BYTE : TABLE_MISSING_SHORT;
    unsigned first[2] = {missing, missing};
    unsigned distinct = 0;
    for (size_t at = 0; at < view->rows && distinct < 3; at++) {
        size_t row = view->row_of[DATASET][at];
        unsigned code = narrow ? narrow[row] : column->short_dosages[row];
        if (code != first[0] && code != first[1] && code != missing)
            first[distinct++ % 2] = code;
    }
    return distinct;
}

static screening screen_dosages(const frame *view, const row_masks *masks,
                                const table_column *column)
{
    const uint8_t *narrow = column->byte_dosages;
    const uint8_t *codes = narrow ? narrow : (const uint8_t *)column->short_dosages;
    const uint64_t *mask = narrow ? masks->bytes : masks->shorts;
    uint64_t tops = narrow ? 0x8080808080808080U : 0x8000800080008000U;
    size_t size = table_rows(view->tables[DATASET]) * (narrow ? 1 : 2);
    bool has_missing = column->missing > 0;
    screening seen = {.distinct = count_distinct(view, column),
                      .fingerprint = mix(column->dosage_scale, 0)};
    for (size_t i = 0; 8 * i < size; i += 2) {
        uint64_t words[2] = {0};
        if ((8 * i) + sizeof words <= size)
            memcpy(words, codes + (8 * i), sizeof words);
        else
            memcpy(words, codes + (8 * i), size % sizeof words);
        words[0] &= mask[i];
        words[1] &= mask[i + 1];
        if (has_missing)
            seen.missing += count_missing(words[0], tops) + count_missing(words[1], tops);
        seen.fingerprint += mix_pair(words, i + 1);
    }
    return seen;
}

screening screen_compact(const frame *view, const row_masks *masks, const table_column *column)
{
    return column->calls ? screen_calls(view, masks->calls, column)
                         : screen_dosages(view, masks, column);
}

static moments sum_calls(const frame *view, const uint64_t *mask, const uint8_t *calls)
{
    size_t bytes = (table_rows(view->tables[DATASET]) + 3) / 4;
    uint64_t missing = 0;
    uint64_t ones = 0;
    uint64_t twos = 0;
    for (size_t i = 0; 8 * i < bytes; i++) {
        uint64_t word = word_of_calls(calls, bytes, i);
        uint64_t rows = mask[i] & LOW_BITS;
        missing += count_low_bits(rows & word & ~(word >> 1));
        ones += count_low_bits(rows & ~word & (word >> 1));
        twos += count_low_bits(rows & ~word & ~(word >> 1));
    }
    return (moments){(double)(view->rows - missing), (double)(ones + 2 * twos),
                     (double)(ones + 4 * twos)};
}

/* With a constant count and width, this becomes a loop of vector instructions. */
static inline __attribute__((always_inline)) void add_dosages(const void *codes, const void *mask,
                                                              size_t first, size_t count,
                                                              bool narrow, uint64_t totals[3])
{
    uint32_t present = 0;
    uint32_t sum = 0;
    uint64_t squares = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t code =
            narrow ? ((const uint8_t *)codes)[first + i] : ((const uint16_t *)codes)[first + i];
        uint32_t counts = (code != (narrow ? TABLE_MISSING_BYTE : TABLE_MISSING_SHORT)) &
                          ((const uint8_t *)mask)[first + i];
        code &= -counts;
        present += counts;
        sum += code;
        squares += (uint32_t)(code * code);
    }
    totals[0] += present;
    totals[1] += sum;
    totals[2] += squares;
}

moments screen_moments(const frame *view, const row_masks *masks, const table_column *column)
{
    enum { BLOCK = 256 };
    if (column->calls)
        return sum_calls(view, masks->calls, column->calls);
    const uint8_t *narrow = column->byte_dosages;
    const void *codes = narrow ? (const void *)narrow : column->short_dosages;
    size_t rows = table_rows(view->tables[DATASET]);
    size_t whole = rows - rows % BLOCK;
    uint64_t totals[3] = {0};
    for (size_t first = 0; narrow && first < whole; first += BLOCK)
        add_dosages(codes, masks->bytes, first, BLOCK, true, totals);
    for (size_t first = 0; !narrow && first < whole; first += BLOCK)
        add_dosages(codes, masks->bytes, first, BLOCK, false, totals);
    add_dosages(codes, masks->bytes, whole, rows - whole, narrow != NULL, totals);
    double scale = column->dosage_scale;
    return (moments){(double)totals[0], (double)totals[1] / scale,
                     (double)totals[2] / (scale * scale)};
}

/* The fingerprint that screen_calls would give, or false if a value is not a call. */
static bool fingerprint_as_calls(const frame *view, const double *values, uint64_t *fingerprint)
{
    static const uint64_t call_of[] = {3, 2, 0};
    size_t at = 0;
    *fingerprint = 0;
    for (size_t i = 0; i < word_count(view); i++) {
        uint64_t word = 0;
        for (; at < view->rows && view->row_of[DATASET][at] / CALLS_PER_WORD == i; at++) {
            double value = values[at];
            if (value != 0 && value != 1 && value != 2 && !isnan(value))
                return false;
            uint64_t call = isnan(value) ? 1 : call_of[(size_t)value];
            word |= call << (2 * (view->row_of[DATASET][at] % CALLS_PER_WORD));
        }
        *fingerprint += mix(word, i);
    }
    return true;
}

screening screen_values(const frame *view, const double *values)
{
    screening seen = {0};
    double first[2] = {NAN, NAN};
    for (size_t at = 0; at < view->rows; at++) {
        double value = values[at] + 0.0; /* so that -0 is 0 */
        uint64_t bits = UINT64_MAX;
        if (isnan(value)) {
            seen.missing++;
        } else {
            memcpy(&bits, &value, sizeof bits);
            if (seen.distinct < 3 && value != first[0] && value != first[1])
                first[seen.distinct++ % 2] = value;
        }
        seen.fingerprint += mix(bits, at);
    }
    uint64_t as_calls;
    if (fingerprint_as_calls(view, values, &as_calls))
        seen.fingerprint = as_calls;
    return seen;
}

bool screen_is_named_like_id(const char *name)
{
    size_t length = strlen(name);
    if (length < 2 || strcasecmp(name + length - 2, "id") != 0)
        return false;
    return length == 2 || name[length - 2] == 'I' || !isalpha((unsigned char)name[length - 3]);
}

/* Whether the whole numbers, which lie in [lowest, lowest + span], all differ. */
static bool all_differ(const double *values, size_t rows, double lowest, size_t span)
{
    bool *seen = calloc(span + 1, sizeof *seen);
    bool differ = seen != NULL;
    for (size_t at = 0; differ && at < rows; at++) {
        size_t place = (size_t)(values[at] - lowest);
        differ = !seen[place];
        seen[place] = true;
    }
    free(seen);
    return differ;
}

/* Whole numbers that are named like ids, rise with the rows, or number the samples. */
bool screen_looks_like_id(const cells *source, const double *values)
{
    if (source->column.role == TABLE_SAMPLE_ID)
        return true;
    bool rising = true;
    double lowest = values[0];
    double highest = values[0];
    for (size_t at = 0; at < source->count; at++) {
        if (values[at] != floor(values[at]))
            return false;
        rising &= at == 0 || values[at] > values[at - 1];
        lowest = values[at] < lowest ? values[at] : lowest;
        highest = values[at] > highest ? values[at] : highest;
    }
    double span = highest - lowest;
    if (source->count < FEWEST_ROWS_TO_SUSPECT || span + 1 < (double)source->count)
        return false;
    return rising || screen_is_named_like_id(source->column.name) ||
           (span < 1.5 * (double)table_rows(source->table) &&
            all_differ(values, source->count, lowest, (size_t)span));
}

/* For a candidate of two values and an outcome of 0 and 1: whether one of the values rules a class
 * out, in far too many rows for chance. So "alive" rules out "died of the disease". */
static bool rules_out_a_class(const double *values, const double *outcome, size_t rows)
{
    const double log_chance = -28; /* about 1e-12 */
    double seen[2] = {NAN, NAN};
    double counts[2][2] = {{0}};
    for (size_t at = 0; at < rows; at++) {
        if (isnan(values[at]))
            continue;
        size_t level = !isnan(seen[0]) && values[at] != seen[0];
        if ((!isnan(seen[level]) && values[at] != seen[level]) ||
            (outcome[at] != 0 && outcome[at] != 1))
            return false;
        seen[level] = values[at];
        counts[level][outcome[at] == 1]++;
    }
    double total = counts[0][0] + counts[0][1] + counts[1][0] + counts[1][1];
    for (size_t cell = 0; cell < 4; cell++) {
        size_t level = cell / 2;
        size_t other = 1 - (cell % 2);
        double share = (counts[0][other] + counts[1][other]) / total;
        if (counts[level][cell % 2] == 0 && counts[level][other] * log(share) < log_chance)
            return true;
    }
    return false;
}

bool screen_looks_like_outcome(const double *values, const double *outcome, size_t rows)
{
    const double nearly_a_copy = 0.98; /* r squared */
    double origin = NAN;
    double n = 0;
    double x = 0;
    double y = 0;
    double xx = 0;
    double yy = 0;
    double xy = 0;
    size_t equal = 0;
    for (size_t at = 0; at < rows; at++) {
        if (isnan(values[at]))
            continue;
        origin = n == 0 ? values[at] : origin;
        double dx = values[at] - origin;
        double dy = outcome[at] - outcome[0];
        n++;
        x += dx;
        y += dy;
        xx += dx * dx;
        yy += dy * dy;
        xy += dx * dy;
        /* Calls and classes are equal by chance, but times and measurements are not. */
        equal += values[at] == outcome[at] && values[at] != 0 && values[at] != 1 && values[at] != 2;
    }
    if (n < FEWEST_ROWS_TO_SUSPECT)
        return false;
    double covariance = (n * xy) - (x * y);
    double variances = ((n * xx) - (x * x)) * ((n * yy) - (y * y));
    return (variances > 0 && covariance * covariance > nearly_a_copy * variances) ||
           2 * (double)equal > n || rules_out_a_class(values, outcome, rows);
}
