/* The part of loops.c that reads long columns a block at a time. */
#ifndef PARNI_CORE_STREAM_LOOPS_H
#define PARNI_CORE_STREAM_LOOPS_H

#include "kernels.h"
#include "singles.h"

/* The LANES calls from row `at`, a multiple of LANES, each replaced by its `value`. */
INLINE vector look_up_calls(const uint8_t *calls, size_t at, const double value[4])
{
#if defined(__AVX512F__) && LANES == 8
    uint16_t word = 0;
    memcpy(&word, calls + at / 4, sizeof word);
    __m512i codes = _mm512_srlv_epi64(_mm512_set1_epi16((short)word),
                                      _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14));
    return _mm512_permutexvar_pd(codes, _mm512_broadcast_f64x4(_mm256_loadu_pd(value)));
#elif defined(__AVX2__) && LANES == 4
    /* A double is two places of the permutation, 2 code and 2 code + 1. */
    __m256i codes = _mm256_srlv_epi32(_mm256_set1_epi32(calls[at / 4] << 1),
                                      _mm256_setr_epi32(0, 0, 2, 2, 4, 4, 6, 6));
    __m256i places = (codes & _mm256_set1_epi32(6)) | _mm256_set1_epi64x(INT64_C(1) << 32);
    return (vector)_mm256_permutevar8x32_ps((__m256)_mm256_loadu_pd(value), places);
#else
    vector result = {0};
    for (size_t lane = 0; lane < LANES; lane++)
        result[lane] = value[calls[(at + lane) / 4] >> 2 * ((at + lane) % 4) & 3];
    return result;
#endif
}

INLINE vector widen_bytes(const uint8_t *codes)
{
#if defined(__AVX512F__) && LANES == 8
    return _mm512_cvtepi64_pd(_mm512_cvtepu8_epi64(_mm_loadu_si64(codes)));
#elif defined(__AVX2__) && LANES == 4
    int32_t word = 0;
    memcpy(&word, codes, sizeof word);
    return _mm256_cvtepi32_pd(_mm_cvtepu8_epi32(_mm_cvtsi32_si128(word)));
#else
    vector result = {0};
    for (size_t lane = 0; lane < LANES; lane++)
        result[lane] = codes[lane];
    return result;
#endif
}

INLINE vector widen_shorts(const uint16_t *codes)
{
#if defined(__AVX512F__) && LANES == 8
    return _mm512_cvtepi64_pd(_mm512_cvtepu16_epi64(_mm_loadu_si128((const void *)codes)));
#elif defined(__AVX2__) && LANES == 4
    return _mm256_cvtepi32_pd(_mm_cvtepu16_epi32(_mm_loadu_si64(codes)));
#else
    vector result = {0};
    for (size_t lane = 0; lane < LANES; lane++)
        result[lane] = codes[lane];
    return result;
#endif
}

INLINE vector widen_singles(const float *values)
{
    typedef float narrow __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
#if defined(__AVX512F__) && LANES == 8
    return _mm512_cvtps_pd(*(const narrow *)values);
#elif defined(__AVX2__) && LANES == 4
    return _mm256_cvtps_pd(*(const narrow *)values);
#else
    return __builtin_convertvector(*(const narrow *)values, vector);
#endif
}

static void decode_calls(const uint8_t *calls, size_t count, parni_coding coding, double *out)
{
    const double value[4] = {(2 - coding.centre) * coding.scale, coding.fill,
                             (1 - coding.centre) * coding.scale,
                             (0 - coding.centre) * coding.scale};
    size_t i = 0;
    UNROLL
    for (; i + LANES <= count; i += LANES)
        AT(out + i) = look_up_calls(calls, i, value);
    for (; i < count; i++)
        out[i] = value[calls[i / 4] >> 2 * (i % 4) & 3];
}

INLINE vector dosages_of(vector codes, double missing, double step, parni_coding coding)
{
    return choose(codes == missing, splat(coding.fill),
                  (codes * step - coding.centre) * coding.scale);
}

/* The last few codes go through a vector too, so that equal codes give equal bits. */
INLINE void decode_dosages(const uint8_t *bytes, const uint16_t *shorts, double step, size_t count,
                           parni_coding coding, double *out)
{
    double missing = bytes != NULL ? UINT8_MAX : UINT16_MAX;
    size_t i = 0;
    UNROLL
    for (; i + LANES <= count; i += LANES)
        AT(out + i) = dosages_of(bytes != NULL ? widen_bytes(bytes + i) : widen_shorts(shorts + i),
                                 missing, step, coding);
    for (; i < count; i++)
        out[i] = dosages_of(splat(bytes != NULL ? bytes[i] : shorts[i]), missing, step, coding)[0];
}

static void decode(const parni_column *column, size_t first, size_t count, parni_coding coding,
                   double *out)
{
    if (column->genotypes != NULL)
        decode_calls(column->genotypes + first / 4, count, coding, out);
    else if (column->byte_dosages != NULL)
        decode_dosages(column->byte_dosages + first, NULL, column->dosage_step, count, coding, out);
    else if (column->short_dosages != NULL)
        decode_dosages(NULL, column->short_dosages + first, column->dosage_step, count, coding,
                       out);
    else
        standardize(column->values + first, count, coding.centre, coding.scale, coding.fill, out);
}

static void accumulate(const double *x, const float *copies, size_t length, parni_column_sums *sums)
{
    vector count = {0}, sum = {0}, squares = {0};
    vector least = splat(sums->least), most = splat(sums->most);
    for (size_t i = 0; i < length; i += LANES) {
        vector weight = widen_singles(copies + i), value = GET(x + i);
        vector_mask counts = (value <= INFINITY) & (weight > 0);
        least = choose(counts & (value < least), value, least);
        most = choose(counts & (value > most), value, most);
        value = choose(counts, value, splat(0));
        count += choose(counts, weight, splat(0));
        sum += weight * value;
        squares += weight * value * value;
    }
    sums->count += total(count);
    sums->sum += total(sum);
    sums->squares += total(squares);
    for (int lane = 0; lane < LANES; lane++) {
        sums->least = least[lane] < sums->least ? least[lane] : sums->least;
        sums->most = most[lane] > sums->most ? most[lane] : sums->most;
    }
}

static double fold(const double *x, const float *factors, const float *other, size_t length,
                   double *sums)
{
    vector products[2] = {{0}};
    for (size_t i = 0; i < length; i += (size_t)2 * LANES) {
        UNROLL
        for (size_t half = 0; half < 2; half++) {
            size_t at = i + half * LANES;
            AT(sums + at) += GET(x + at) * widen_singles(factors + at);
            products[half] += GET(x + at) * widen_singles(other + at);
        }
    }
    return total(products[0] + products[1]);
}

static double cubes(const double *x, const double *weight, size_t length)
{
    vector sum = {0};
    for (size_t i = 0; i < length; i += LANES)
        sum += GET(weight + i) * GET(x + i) * GET(x + i) * GET(x + i);
    return total(sum);
}

static void to_short(const double *x, double scale, size_t length, int16_t *out)
{
    typedef int32_t whole __attribute__((vector_size(4 * LANES)));
    typedef int16_t narrow __attribute__((vector_size(2 * LANES), may_alias));
    const double rounder = 0x1.8p52;
    for (size_t i = 0; i < length; i += LANES) {
        vector rounded = (GET(x + i) * scale + rounder) - rounder;
        *(narrow *)(out + i) =
            __builtin_convertvector(__builtin_convertvector(rounded, whole), narrow);
    }
}

/* By the Cauchy-Schwarz inequality no partial sum overflows. */
static int32_t short_dot(const int16_t *a, const int16_t *b, size_t length)
{
    int32_t sum = 0;
#ifdef __AVX2__
    single_mask sums[4] = {{0}};
    for (size_t i = 0; i < length; i += 64) {
        UNROLL
        for (size_t k = 0; k < 4; k++)
            sums[k] +=
                (single_mask)_mm256_madd_epi16(_mm256_loadu_si256((const void *)(a + i + 16 * k)),
                                               _mm256_loadu_si256((const void *)(b + i + 16 * k)));
    }
    for (size_t lane = 0; lane < SINGLES; lane++)
        sum += (sums[0][lane] + sums[1][lane]) + (sums[2][lane] + sums[3][lane]);
#else
    for (size_t i = 0; i < length / 64 * 64; i++)
        sum += a[i] * b[i];
#endif
    return sum;
}

INLINE void project_tile(const double *blocks, size_t used, const double *vectors, size_t spacing,
                         size_t width, size_t length, double *out, size_t stride)
{
    vector sums[3][4] = {{{0}}};
    for (size_t i = 0; i < length; i += LANES) {
        UNROLL
        for (size_t k = 0; k < width; k++) {
            vector x = GET(vectors + k * spacing + i);
            UNROLL
            for (size_t b = 0; b < 3; b++)
                sums[b][k] += GET(blocks + b * PARNI_BLOCK_ROWS + i) * x;
        }
    }
    UNROLL
    for (size_t b = 0; b < 3; b++) {
        UNROLL
        for (size_t k = 0; k < width; k++)
            if (b < used)
                out[b * stride + k] += total(sums[b][k]);
    }
}

static void project_three(const double *blocks, size_t used, const double *vectors, size_t spacing,
                          size_t count, size_t length, double *out, size_t stride)
{
    size_t k = 0;
    for (; k + 4 <= count; k += 4)
        project_tile(blocks, used, vectors + k * spacing, spacing, 4, length, out + k, stride);
    for (; k + 2 <= count; k += 2)
        project_tile(blocks, used, vectors + k * spacing, spacing, 2, length, out + k, stride);
    if (k < count)
        project_tile(blocks, used, vectors + k * spacing, spacing, 1, length, out + k, stride);
}

#endif
