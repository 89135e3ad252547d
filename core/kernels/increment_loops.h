/* The part of loops.c behind evidence/increment.h, in the widest vectors of single precision. */
#ifndef PARNI_CORE_INCREMENT_LOOPS_H
#define PARNI_CORE_INCREMENT_LOOPS_H

#include "stream_loops.h"

enum { FLOATS = 2 * LANES };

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

INLINE integers load_codes(const uint8_t *bytes, const uint16_t *shorts, size_t at)
{
#if defined(__AVX512F__) && LANES == 8
    return (integers)(bytes
                          ? _mm512_cvtepu8_epi32(_mm_loadu_si128((const void *)(bytes + at)))
                          : _mm512_cvtepu16_epi32(_mm256_loadu_si256((const void *)(shorts + at))));
#elif defined(__AVX2__) && LANES == 4
    return (integers)(bytes ? _mm256_cvtepu8_epi32(_mm_loadu_si64(bytes + at))
                            : _mm256_cvtepu16_epi32(_mm_loadu_si128((const void *)(shorts + at))));
#else
    integers result = {0};
    for (size_t lane = 0; lane < FLOATS; lane++)
        result[lane] = bytes ? bytes[at + lane] : shorts[at + lane];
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

static void add_calls(const uint8_t *calls, size_t count, double mean, double factor, float *sum)
{
    const float value[4] = {(float)((2 - mean) * factor), 0, (float)((1 - mean) * factor),
                            (float)(-mean * factor)};
    size_t i = 0;
    UNROLL
    for (; i + FLOATS <= count; i += FLOATS)
        FLOATS_AT(sum + i) += look_up_floats(calls, i, value);
    for (; i < count; i++)
        sum[i] += value[calls[i / 4] >> 2 * (i % 4) & 3];
}

/* `mean` and `factor` are in the units of the codes. */
INLINE void add_codes(const uint8_t *bytes, const uint16_t *shorts, size_t count, double mean,
                      double factor, float *sum)
{
    const int32_t missing = bytes != NULL ? UINT8_MAX : UINT16_MAX;
    const float slope = (float)factor, constant = (float)(-mean * factor);
    size_t i = 0;
    UNROLL
    for (; i + FLOATS <= count; i += FLOATS) {
        integers codes = load_codes(bytes, shorts, i);
        floats values = __builtin_convertvector(codes, floats) * slope + constant;
        FLOATS_AT(sum + i) += (floats)((integers)values & (codes != missing));
    }
    for (; i < count; i++) {
        int32_t code = bytes != NULL ? bytes[i] : shorts[i];
        sum[i] += code != missing ? (float)code * slope + constant : 0;
    }
}

static void add_values(const double *x, size_t count, double mean, double factor, float *sum)
{
    typedef float narrow __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        vector values = choose(GET(x + i) <= INFINITY, (GET(x + i) - mean) * factor, splat(0));
        *(narrow *)(sum + i) += __builtin_convertvector(values, narrow);
    }
    for (; i < count; i++)
        sum[i] += isnan(x[i]) ? 0 : (float)((x[i] - mean) * factor);
}

static void add_centred(const parni_column *column, size_t first, size_t count, double mean,
                        double factor, float *sum)
{
    double step = column->dosage_step;
    if (column->genotypes != NULL)
        add_calls(column->genotypes + first / 4, count, mean, factor, sum);
    else if (column->byte_dosages != NULL)
        add_codes(column->byte_dosages + first, NULL, count, mean / step, factor * step, sum);
    else if (column->short_dosages != NULL)
        add_codes(NULL, column->short_dosages + first, count, mean / step, factor * step, sum);
    else
        add_values(column->values + first, count, mean, factor, sum);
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
