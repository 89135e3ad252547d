/* The part of loops.c that measures, converts and sketches the data's columns. */
#ifndef PARNI_CORE_COLUMN_LOOPS_H
#define PARNI_CORE_COLUMN_LOOPS_H

#include "kernels.h"
#include "singles.h"

/* The sums go around a value of the column. */
static double mean(const double *x, size_t count)
{
    size_t i = 0;
    while (i < count && isnan(x[i]))
        i++;
    if (i == count)
        return 0;
    double first = x[i];
    vector sums = {0}, counts = {0};
    for (; i + LANES <= count; i += LANES) {
        vector_mask known = GET(x + i) <= INFINITY;
        sums += choose(known, GET(x + i) - first, splat(0));
        counts += choose(known, splat(1), splat(0));
    }
    double sum = total(sums), present = total(counts);
    for (; i < count; i++) {
        sum += isnan(x[i]) ? 0 : x[i] - first;
        present += !isnan(x[i]);
    }
    return first + sum / present;
}

static void count_codes(const uint8_t *calls, size_t count, size_t out[4])
{
    const uint64_t low_bits = 0x5555555555555555U;
    size_t low = 0, high = 0, both = 0;
    for (size_t i = 0; i < count; i += 32) {
        uint64_t word = 0;
        if (i + 32 <= count) {
            memcpy(&word, calls + i / 4, sizeof word);
        } else {
            memcpy(&word, calls + i / 4, (count - i + 3) / 4);
            word &= (UINT64_C(1) << 2 * (count - i)) - 1;
        }
        low += (size_t)__builtin_popcountll(word & low_bits);
        high += (size_t)__builtin_popcountll(word & ~low_bits);
        both += (size_t)__builtin_popcountll(word & word >> 1 & low_bits);
    }
    out[0] = count - low - high + both;
    out[1] = low - both;
    out[2] = high - both;
    out[3] = both;
}

enum { PAIR_BYTES = 7 * sizeof(vector_bits) };

/* Adds one row in each four bits of `mask` to the sums in those bits. */
INLINE void add_bit_pairs(vector_bits a, vector_bits b, vector_bits mask, vector_bits sums[4][4])
{
    const vector_bits of_a[4] = {mask, a & mask, a >> 1 & mask, a & a >> 1 & mask};
    const vector_bits of_b[4] = {mask, b, b >> 1, b & b >> 1};
    UNROLL
    for (size_t i = 0; i < 4; i++) {
        UNROLL
        for (size_t j = 0; j < 4; j++)
            sums[i][j] += of_a[i] & of_b[j];
    }
}

/* Takes so few vectors that no sum of four bits overflows. */
INLINE void count_bit_pairs(const uint8_t *a, const uint8_t *b, const uint8_t *mask,
                            vector_bits totals[4][4])
{
    const uint64_t ones = 0x1111111111111111U, fours = 0x0f0f0f0f0f0f0f0fU;
    vector_bits sums[4][4] = {{{0}}}, x, y, used;
    for (size_t at = 0; at < PAIR_BYTES; at += sizeof x) {
        memcpy(&x, a + at, sizeof x);
        memcpy(&y, b + at, sizeof y);
        memcpy(&used, mask + at, sizeof used);
        add_bit_pairs(x, y, used & ones, sums);
        add_bit_pairs(x >> 2, y >> 2, used >> 2 & ones, sums);
    }
    UNROLL
    for (size_t i = 0; i < 4; i++) {
        UNROLL
        for (size_t j = 0; j < 4; j++) {
            vector_bits sum = (sums[i][j] & fours) + (sums[i][j] >> 4 & fours);
            sum += sum >> 8;
            sum += sum >> 16;
            totals[i][j] += (sum + (sum >> 32)) & 0xff;
        }
    }
}

/* It counts the rows that have at least the bits of each pair, and then takes off those with more.
 */
static void count_pairs(const uint8_t *a, const uint8_t *b, const uint8_t *mask, size_t count,
                        size_t out[4][4])
{
    vector_bits totals[4][4] = {{{0}}};
    uint8_t last[3][PAIR_BYTES] = {{0}};
    size_t at = 0, bytes = (count + 3) / 4;
    for (; at + PAIR_BYTES <= bytes; at += PAIR_BYTES)
        count_bit_pairs(a + at, b + at, mask + at, totals);
    count_bit_pairs(memcpy(last[0], a + at, bytes - at), memcpy(last[1], b + at, bytes - at),
                    memcpy(last[2], mask + at, bytes - at), totals);
    memset(out, 0, 4 * sizeof *out);
    for (size_t pair = 0; pair < 16; pair++)
        for (size_t lane = 0; lane < LANES; lane++)
            out[pair / 4][pair % 4] += totals[pair / 4][pair % 4][lane];
    for (size_t bit = 1; bit < 16; bit *= 2)
        for (size_t pair = 0; pair < 16; pair++)
            if (!(pair & bit))
                out[pair / 4][pair % 4] -= out[(pair | bit) / 4][(pair | bit) % 4];
}

static void standardize(const double *x, size_t count, double centre, double scale, double fill,
                        double *out)
{
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        vector value = GET(x + i);
        AT(out + i) = choose(value <= INFINITY, (value - centre) * scale, splat(fill));
    }
    for (; i < count; i++)
        out[i] = isnan(x[i]) ? fill : (x[i] - centre) * scale;
}

static void single_unpack(const uint8_t *calls, size_t count, const float value[4], float *out)
{
    size_t i = 0;
#ifdef __AVX2__
    const __m256i low = _mm256_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14);
    const __m256i high = _mm256_setr_epi32(16, 18, 20, 22, 24, 26, 28, 30);
    const __m256 table = _mm256_set_m128(_mm_loadu_ps(value), _mm_loadu_ps(value));
    for (; i + 16 <= count; i += 16) {
        int32_t word = 0;
        memcpy(&word, calls + i / 4, sizeof word);
        __m256i codes = _mm256_set1_epi32(word);
        PUT(out + i) = _mm256_permutevar_ps(table, _mm256_srlv_epi32(codes, low));
        PUT(out + i + 8) = _mm256_permutevar_ps(table, _mm256_srlv_epi32(codes, high));
    }
#endif
    for (; i < count; i++)
        out[i] = value[(calls[i / 4] >> (2 * (i % 4))) & 3];
}

static void to_single(const double *x, double shift, double scale, size_t length, float *out)
{
    typedef float narrow __attribute__((vector_size(4 * LANES), may_alias));
    for (size_t i = 0; i < length; i += LANES)
        *(narrow *)(out + i) = __builtin_convertvector((GET(x + i) - shift) * scale, narrow);
}

/* The steps of the transform that stay within a vector, and then each lane's sign. */
INLINE uint64_t signs_across(singles x)
{
#if SINGLES == 8
    x = (singles){x[4], x[5], x[6], x[7], x[0], x[1], x[2], x[3]} +
        x * (singles){1, 1, 1, 1, -1, -1, -1, -1};
    x = (singles){x[2], x[3], x[0], x[1], x[6], x[7], x[4], x[5]} +
        x * (singles){1, 1, -1, -1, 1, 1, -1, -1};
    x = (singles){x[1], x[0], x[3], x[2], x[5], x[4], x[7], x[6]} +
        x * (singles){1, -1, 1, -1, 1, -1, 1, -1};
#else
    x = (singles){x[2], x[3], x[0], x[1]} + x * (singles){1, 1, -1, -1};
    x = (singles){x[1], x[0], x[3], x[2]} + x * (singles){1, -1, 1, -1};
#endif
#ifdef __AVX2__
    return (uint64_t)_mm256_movemask_ps(x);
#else
    uint64_t bits = 0;
    for (int lane = 0; lane < SINGLES; lane++)
        bits |= (uint64_t)(signbit(x[lane]) != 0) << lane;
    return bits;
#endif
}

static void sketch(const float *x, size_t length, const float *signs, size_t count, uint64_t out[8])
{
    enum { VECTORS = 512 / SINGLES };
    singles sums[VECTORS] = {{0}};
    for (size_t i = 0, row = 0; i < count; i += SINGLES) {
        sums[i / SINGLES % VECTORS] += SEE(signs + i) * SEE(x + row);
        row = row + SINGLES < length ? row + SINGLES : 0;
    }
    for (size_t gap = VECTORS / 2; gap > 0; gap /= 2) {
        for (size_t first = 0; first < VECTORS; first += 2 * gap) {
            for (singles *at = sums + first; at < sums + first + gap; at++) {
                singles difference = at[0] - at[gap];
                at[0] += at[gap];
                at[gap] = difference;
            }
        }
    }
    memset(out, 0, 8 * sizeof *out);
    for (size_t v = 0; v < VECTORS; v++)
        out[v * SINGLES / 64] |= signs_across(sums[v]) << v * SINGLES % 64;
}

static void distances(const uint64_t *sketches, size_t count, const uint64_t *sketch, uint16_t *out)
{
    for (size_t j = 0; j < count; j++) {
        int bits = 0;
        UNROLL
        for (size_t word = 0; word < 8; word++)
            bits += __builtin_popcountll(sketches[8 * j + word] ^ sketch[word]);
        out[j] = (uint16_t)bits;
    }
}

#endif
