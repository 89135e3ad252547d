/* The part of loops.c behind evidence/increment.h, in the widest vectors of single precision. */
#ifndef PARNI_CORE_INCREMENT_LOOPS_H
#define PARNI_CORE_INCREMENT_LOOPS_H

#include "stream_loops.h"

enum { FLOATS = 2 * LANES, TILE = 8 };

typedef float floats __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
typedef int32_t integers __attribute__((vector_size(8 * LANES)));
typedef uint32_t float_bits __attribute__((vector_size(8 * LANES)));

#define FLOATS_AT(pointer) (*(floats *)(pointer))
#define GET_FLOATS(pointer) (*(const floats *)(pointer))

INLINE floats look_up_floats(const uint8_t *calls, size_t at, const float value[4])
{
    uint32_t word = 0;
    memcpy(&word, calls + at / 4, FLOATS / 4);
#if defined(__AVX512F__) && LANES == 8
    const __m512i shifts =
        _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
    return _mm512_permutevar_ps(_mm512_broadcast_f32x4(_mm_loadu_ps(value)),
                                _mm512_srlv_epi32(_mm512_set1_epi32((int)word), shifts));
#elif defined(__AVX2__) && LANES == 4
    const __m256i shifts = _mm256_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14);
    return _mm256_permutevar_ps(_mm256_set_m128(_mm_loadu_ps(value), _mm_loadu_ps(value)),
                                _mm256_srlv_epi32(_mm256_set1_epi32((int)word), shifts));
#else
    floats result = {0};
    for (size_t lane = 0; lane < FLOATS; lane++)
        result[lane] = value[word >> 2 * lane & 3];
    return result;
#endif
}

INLINE integers load_bytes(const uint8_t *codes)
{
#if defined(__AVX512F__) && LANES == 8
    return (integers)_mm512_cvtepu8_epi32(_mm_loadu_si128((const void *)codes));
#elif defined(__AVX2__) && LANES == 4
    return (integers)_mm256_cvtepu8_epi32(_mm_loadu_si64(codes));
#else
    integers result = {0};
    for (size_t lane = 0; lane < FLOATS; lane++)
        result[lane] = codes[lane];
    return result;
#endif
}

INLINE integers load_shorts(const uint16_t *codes)
{
#if defined(__AVX512F__) && LANES == 8
    return (integers)_mm512_cvtepu16_epi32(_mm256_loadu_si256((const void *)codes));
#elif defined(__AVX2__) && LANES == 4
    return (integers)_mm256_cvtepu16_epi32(_mm_loadu_si128((const void *)codes));
#else
    integers result = {0};
    for (size_t lane = 0; lane < FLOATS; lane++)
        result[lane] = codes[lane];
    return result;
#endif
}

static void gather(const float *x, const uint32_t *index, size_t count, float constant,
                   size_t length, float *out)
{
    for (size_t i = count / FLOATS * FLOATS; i < length; i += FLOATS)
        FLOATS_AT(out + i) = constant - (floats){0};
    UNROLL
    for (size_t i = 0; i < count; i++)
        out[i] = constant + x[index[i]];
}

INLINE floats term_of_codes(const parni_term *term, integers codes, int32_t missing)
{
    floats values = __builtin_convertvector(codes, floats) * term->values[0] + term->values[1];
    return (floats)((integers)values & (codes != missing));
}

INLINE floats term_of_values(const parni_term *term, size_t at)
{
    typedef float narrow __attribute__((vector_size(4 * LANES)));
    union {
        floats all;
        narrow halves[2];
    } result;
    UNROLL
    for (size_t half = 0; half < 2; half++) {
        vector x = GET(term->stored.values + at + half * LANES);
        result.halves[half] = __builtin_convertvector(
            choose(x <= INFINITY, (x - term->mean) * term->factor, splat(0)), narrow);
    }
    return result.all;
}

/* The processor cannot follow so many columns at once by itself. */
INLINE void fetch_ahead(const void *tile, size_t bytes)
{
    enum { TILES_AHEAD = 4, LINE = 64 };
    UNROLL
    for (size_t at = 0; at < bytes; at += LINE)
        __builtin_prefetch((const char *)tile + TILES_AHEAD * bytes + at);
}

/* The sums stay in registers while all the columns pass. */
INLINE void add_tile(const parni_term *terms, size_t count, size_t at, size_t vectors, float *sum)
{
    floats sums[TILE];
#define FOR_TILE UNROLL for (size_t k = 0; k < vectors; k++)
    FOR_TILE sums[k] = GET_FLOATS(sum + k * FLOATS);
    for (const parni_term *term = terms; term < terms + count; term++) {
        const parni_column *x = &term->stored;
        if (x->short_dosages != NULL) {
            fetch_ahead(x->short_dosages + at, 2 * vectors * FLOATS);
            FOR_TILE sums[k] +=
                term_of_codes(term, load_shorts(x->short_dosages + at + k * FLOATS), UINT16_MAX);
        } else if (x->genotypes != NULL) {
            fetch_ahead(x->genotypes + at / 4, vectors * FLOATS / 4);
            FOR_TILE sums[k] += look_up_floats(x->genotypes + at / 4, k * FLOATS, term->values);
        } else if (x->byte_dosages != NULL) {
            fetch_ahead(x->byte_dosages + at, vectors * FLOATS);
            FOR_TILE sums[k] +=
                term_of_codes(term, load_bytes(x->byte_dosages + at + k * FLOATS), UINT8_MAX);
        } else {
            FOR_TILE sums[k] += term_of_values(term, at + k * FLOATS);
        }
    }
    FOR_TILE FLOATS_AT(sum + k * FLOATS) = sums[k];
#undef FOR_TILE
}

static void add_terms(const parni_term *terms, size_t count, size_t first, size_t rows, float *sum)
{
    const size_t tile = (size_t)TILE * FLOATS, whole = rows / PARNI_PADDING * PARNI_PADDING;
    size_t i = 0;
    for (; i + tile <= whole; i += tile)
        add_tile(terms, count, first + i, TILE, sum + i);
    for (; i < whole; i += FLOATS)
        add_tile(terms, count, first + i, 1, sum + i);
    for (const parni_term *term = terms; whole < rows && term < terms + count; term++) {
        double last[PARNI_PADDING];
        decode(&term->stored, first + whole, rows - whole,
               (parni_coding){term->mean, term->factor, 0}, last);
        for (i = whole; i < rows; i++)
            sum[i] += (float)last[i - whole];
    }
}

/* exp(x) - 1 with a relative error of 2e-7, however small x is. */
INLINE floats growth_of(floats x)
{
    const float rounder = 0x1.8p23F, log2_e = 1.44269504F;
    const float log_2 = 0.693359375F, log_2_rest = -2.12194440e-4F;
    floats whole = x * log2_e + rounder, steps = whole - rounder;
    floats r = x - steps * log_2 - steps * log_2_rest, r2 = r * r;
    floats series = (1.0F / 2 + r * (1.0F / 6)) +
                    r2 * ((1.0F / 24 + r * (1.0F / 120)) + r2 * (1.0F / 720 + r * (1.0F / 5040)));
    floats power = (floats)(((float_bits)whole << 23) + (float_bits)(1.0F - (floats){0}));
    return power * (r + r2 * series) + (power - 1);
}

static double grow(float *d, const float *rates, const float *means, float limit, size_t length)
{
    enum { PIECE = 16 * FLOATS };
    integers within = ~(integers){0};
    vector sum = {0};
    for (size_t first = 0; first < length; first += PIECE) {
        union {
            floats all;
            float each[FLOATS];
        } piece = {{0}};
        for (size_t i = first; i < parni_min_size(first + PIECE, length); i += FLOATS) {
            floats x = GET_FLOATS(d + i);
            within &= x * x <= limit * limit;
            piece.all += GET_FLOATS(means + i) * x;
            FLOATS_AT(d + i) = GET_FLOATS(rates + i) * growth_of(x);
        }
        sum += widen_singles(piece.each) + widen_singles(piece.each + LANES);
    }
    for (size_t lane = 0; lane < FLOATS; lane++)
        if (!within[lane])
            return NAN;
    return total(sum);
}

static double single_sum(const float *x, size_t length)
{
    vector sums[2] = {{0}};
    for (size_t i = 0; i < length; i += FLOATS) {
        sums[0] += widen_singles(x + i);
        sums[1] += widen_singles(x + i + LANES);
    }
    return total(sums[0] + sums[1]);
}

/* One log serves a whole product. */
static double single_log1p_sum(const float *x, size_t length)
{
    enum { PIECE = 32 * FLOATS };
    vector sum = {0};
    for (size_t first = 0; first < length; first += PIECE) {
        vector product = splat(1);
        for (size_t i = first; i < parni_min_size(first + PIECE, length); i += FLOATS)
            product *= (1 + widen_singles(x + i)) * (1 + widen_singles(x + i + LANES));
        sum += vector_log(product);
    }
    return total(sum);
}

static void sum_in_eights(float *x, size_t length, double *before)
{
    typedef float eight __attribute__((vector_size(32), may_alias));
    const eight zero = {0};
    double sum = 0;
    for (size_t i = 0; i < length; i += 8) {
        eight sums = *(eight *)(x + i);
        sums += __builtin_shufflevector(sums, zero, 8, 0, 1, 2, 8, 4, 5, 6);
        sums += __builtin_shufflevector(sums, zero, 8, 9, 0, 1, 12, 13, 4, 5);
        sums += __builtin_shufflevector(sums, zero, 8, 9, 10, 11, 3, 3, 3, 3);
        *(eight *)(x + i) = sums;
        before[i / 8] = sum;
        sum += (double)sums[7];
    }
}

#endif
