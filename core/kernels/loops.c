/* One source for every instruction set: the build defines LANES and KERNELS. kernels.h says what
 * each loop computes. */
#include <string.h>

#include "kernels.h"
#include "vector.h"

#ifndef KERNELS
#define KERNELS portable
#endif
#define JOIN(a, b) a##b
#define TABLE(name) JOIN(parni_kernels_, name)
#define QUOTE(name) #name
#define NAME(name) QUOTE(name)

enum {
    STEP = 2 * LANES,
    /* Rows that `cross` takes at a time, so that its columns stay in the first-level cache. */
    CROSS_ROWS = 256,
    /* Factors in [1, 2] that can be multiplied without overflow. */
    SAFE_FACTORS = 512
};

static double dot(const double *a, const double *b, size_t length)
{
    vector sums[PARNI_PADDING / LANES] = {{0}}, sum = {0};
    for (size_t i = 0; i < length; i += PARNI_PADDING) {
        UNROLL
        for (size_t k = 0; k < PARNI_PADDING / LANES; k++)
            sums[k] += GET(a + i + k * LANES) * GET(b + i + k * LANES);
    }
    UNROLL
    for (size_t k = 0; k < PARNI_PADDING / LANES; k++)
        sum += sums[k];
    return total(sum);
}

INLINE double largest_of(const double *x, int64_t kept_bits, size_t length)
{
    vector best[2] = {splat(-INFINITY), splat(-INFINITY)};
    for (size_t i = 0; i < length; i += STEP) {
        UNROLL
        for (size_t half = 0; half < 2; half++) {
            vector value = (vector)((vector_mask)GET(x + i + half * LANES) & kept_bits);
            best[half] = choose(value > best[half], value, best[half]);
        }
    }
    vector both = choose(best[1] > best[0], best[1], best[0]);
    double result = both[0];
    for (int lane = 1; lane < LANES; lane++)
        result = both[lane] > result ? both[lane] : result;
    return result;
}

static double largest(const double *x, size_t length)
{
    return largest_of(x, -1, length);
}

static double furthest(const double *x, size_t length)
{
    return largest_of(x, INT64_MAX, length);
}

INLINE void combine_some(const double *const *columns, const double *coefficients, size_t count,
                         double scale, const double *base, size_t length, double *out)
{
    const double *column[6];
    vector factor[6];
    UNROLL
    for (size_t k = 0; k < count; k++) {
        column[k] = columns[k];
        factor[k] = splat(coefficients[k]);
    }
    for (size_t i = 0; i < length; i += LANES) {
        vector sum = scale * GET(base + i);
        UNROLL
        for (size_t k = 0; k < count; k++)
            sum += factor[k] * GET(column[k] + i);
        AT(out + i) = sum;
    }
}

static void combine(const double *const *columns, const double *coefficients, size_t count,
                    double scale, const double *base, size_t length, double *out)
{
    size_t done = 0;
    do {
        const double *const *some = columns + done;
        const double *factors = coefficients + done;
        size_t left = count - done;
        if (left >= 6) {
            combine_some(some, factors, 6, scale, base, length, out);
            done += 6;
        } else if (left >= 4) {
            combine_some(some, factors, 4, scale, base, length, out);
            done += 4;
        } else if (left >= 2) {
            combine_some(some, factors, 2, scale, base, length, out);
            done += 2;
        } else {
            combine_some(some, factors, left == 1, scale, base, length, out);
            done += left;
        }
        scale = 1;
        base = out;
    } while (done < count);
}

/* Without a weight this is `project`. */
INLINE void products(const double *const *columns, size_t count, const double *x,
                     const double *weight, bool weighted, size_t length, double *out)
{
    vector sums[4][2] = {{{0}}};
    for (size_t i = 0; i < length; i += STEP) {
        UNROLL
        for (size_t half = 0; half < 2; half++) {
            size_t at = i + half * LANES;
            UNROLL
            for (size_t k = 0; k < count; k++) {
                if (weighted)
                    sums[k][half] += (GET(columns[k] + at) * GET(x + at)) * GET(weight + at);
                else
                    sums[k][half] += GET(columns[k] + at) * GET(x + at);
            }
        }
    }
    UNROLL
    for (size_t k = 0; k < count; k++)
        out[k] = total(sums[k][0] + sums[k][1]);
}

INLINE void all_products(const double *const *columns, size_t count, const double *x,
                         const double *weight, bool weighted, size_t length, double *out)
{
    size_t k = 0;
    for (; k + 4 <= count; k += 4)
        products(columns + k, 4, x, weight, weighted, length, out + k);
    for (; k + 2 <= count; k += 2)
        products(columns + k, 2, x, weight, weighted, length, out + k);
    if (k < count)
        products(columns + k, 1, x, weight, weighted, length, out + k);
}

static void project(const double *const *columns, size_t count, const double *x, size_t length,
                    double *out)
{
    all_products(columns, count, x, x, false, length, out);
}

static void cross_with(const double *const *columns, size_t count, const double *x,
                       const double *weight, size_t length, double *out)
{
    all_products(columns, count, x, weight, true, length, out);
}

/* Three weighted columns against `width` plain ones: twelve sums fill the registers of AVX2. */
INLINE void cross_tile(const double *panel, const double *const *columns, size_t width,
                       size_t first_row, size_t rows, double tile[3][4])
{
    vector sums[3][4] = {{{0}}};
    for (size_t i = 0; i < rows; i += LANES) {
        vector a = GET(panel + i), b = GET(panel + CROSS_ROWS + i);
        vector c = GET(panel + (size_t)2 * CROSS_ROWS + i);
        UNROLL
        for (size_t k = 0; k < width; k++) {
            vector x = GET(columns[k] + first_row + i);
            sums[0][k] += a * x;
            sums[1][k] += b * x;
            sums[2][k] += c * x;
        }
    }
    UNROLL
    for (size_t k = 0; k < width; k++) {
        tile[0][k] = total(sums[0][k]);
        tile[1][k] = total(sums[1][k]);
        tile[2][k] = total(sums[2][k]);
    }
}

static void cross_panel(const double *panel, const double *const *columns, size_t count,
                        size_t first_row, size_t rows, double scale, double *out, size_t stride)
{
    for (size_t k = 0; k < count; k += 4) {
        double tile[3][4];
        size_t width = parni_min_size(4, count - k);
        if (width == 4)
            cross_tile(panel, columns + k, 4, first_row, rows, tile);
        else if (width == 3)
            cross_tile(panel, columns + k, 3, first_row, rows, tile);
        else if (width == 2)
            cross_tile(panel, columns + k, 2, first_row, rows, tile);
        else
            cross_tile(panel, columns + k, 1, first_row, rows, tile);
        for (size_t a = 0; a < 3 && a < count; a++)
            for (size_t b = 0; b < width; b++)
                out[a * stride + k + b] += scale * tile[a][b];
    }
}

static void cross(const double *const *columns, size_t count, const double *weight, size_t length,
                  double scale, double *out, size_t stride)
{
    _Alignas(64) double panel[3 * CROSS_ROWS];
    size_t blocks = (length + CROSS_ROWS - 1) / CROSS_ROWS;
    size_t block = blocks == 0 ? 0 : parni_padded((length + blocks - 1) / blocks);
    for (size_t first = 0; first < length; first += block) {
        size_t rows = parni_min_size(block, length - first);
        for (size_t j = 0; j < count; j += 3) {
            const double *a = columns[j] + first;
            const double *b = columns[parni_min_size(j + 1, count - 1)] + first;
            const double *c = columns[parni_min_size(j + 2, count - 1)] + first;
            for (size_t i = 0; i < rows; i += LANES) {
                vector w = GET(weight + first + i);
                AT(panel + i) = w * GET(a + i);
                AT(panel + CROSS_ROWS + i) = w * GET(b + i);
                AT(panel + (size_t)2 * CROSS_ROWS + i) = w * GET(c + i);
            }
            cross_panel(panel, columns + j, count - j, first, rows, scale, out + j * stride + j,
                        stride);
        }
    }
}

static double scaled_exp(const double *x, double shift, const double *factor, size_t length,
                         double *out)
{
    for (size_t i = 0; i < length; i += LANES)
        AT(out + i) = vector_exp(GET(x + i) - shift);
    vector even = {0}, odd = {0};
    for (size_t i = 0; i < length; i += STEP) {
        even += AT(out + i) *= GET(factor + i);
        odd += AT(out + i + LANES) *= GET(factor + i + LANES);
    }
    return total(even + odd);
}

static void log_each(const double *x, double at_zero, size_t length, double *out)
{
    for (size_t i = 0; i < length; i += LANES) {
        vector_mask positive = GET(x + i) > 0;
        AT(out + i) =
            choose(positive, vector_log(choose(positive, GET(x + i), splat(1))), splat(at_zero));
    }
}

static double log_sum(const double *x, size_t length)
{
    vector sum = {0};
    for (size_t i = 0; i < length; i += LANES)
        sum += vector_log(GET(x + i));
    return total(sum);
}

/* log(1 + exp(x)) = max(x, 0) + log(1 + exp(-|x|)), and one log serves a whole product. */
static double softplus(const double *x, size_t length, double *mean, double *variance)
{
    _Alignas(64) double small[SAFE_FACTORS];
    vector sum = {0};
    for (size_t first = 0; first < length; first += SAFE_FACTORS) {
        size_t count = parni_min_size(SAFE_FACTORS, length - first);
        const double *part = x + first;
        for (size_t i = 0; i < count; i += LANES)
            AT(small + i) = vector_exp((vector)((vector_mask)GET(part + i) | INT64_MIN));
        vector product = splat(1);
        for (size_t i = 0; i < count; i += STEP) {
            vector a = GET(part + i), b = GET(part + i + LANES);
            product *= (1 + GET(small + i)) * (1 + GET(small + i + LANES));
            sum += choose(a > 0, a, splat(0)) + choose(b > 0, b, splat(0));
        }
        sum += vector_log(product);
        for (size_t i = 0; mean != NULL && i < count; i += LANES) {
            vector likely = 1 / (1 + GET(small + i)), unlikely = GET(small + i) * likely;
            AT(mean + first + i) = choose(GET(part + i) > 0, likely, unlikely);
            AT(variance + first + i) = likely * unlikely;
        }
    }
    return total(sum);
}

/* Four values a step, so that only one addition in four waits for the one before. */
static void running_sum(const double *a, const double *b, size_t count, double *out)
{
    double sum = 0;
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        double one = a[i] * b[i], two = one + a[i + 1] * b[i + 1];
        double three = two + a[i + 2] * b[i + 2], four = three + a[i + 3] * b[i + 3];
        out[i] = sum + one;
        out[i + 1] = sum + two;
        out[i + 2] = sum + three;
        out[i + 3] = sum += four;
    }
    for (; i < count; i++)
        out[i] = sum += a[i] * b[i];
}

#include "column_loops.h"
#include "increment_loops.h"
#include "single_loops.h"
#include "small_loops.h"
#include "stream_loops.h"

extern const parni_kernels TABLE(KERNELS);
const parni_kernels TABLE(KERNELS) = {
    .name = NAME(KERNELS),
    .dot = dot,
    .largest = largest,
    .furthest = furthest,
    .combine = combine,
    .project = project,
    .cross = cross,
    .cross_with = cross_with,
    .exp = scaled_exp,
    .log = log_each,
    .log_sum = log_sum,
    .softplus = softplus,
    .to_single = to_single,
    .single_unpack = single_unpack,
    .single_combine = single_combine,
    .single_moments = single_moments,
    .logistic_step = logistic_step,
    .log_linear_step = log_linear_step,
    .mean = mean,
    .count_codes = count_codes,
    .count_pairs = count_pairs,
    .running_sum = running_sum,
    .standardize = standardize,
    .sketch = sketch,
    .distances = distances,
    .decode = decode,
    .accumulate = accumulate,
    .fold = fold,
    .cubes = cubes,
    .to_short = to_short,
    .short_dot = short_dot,
    .project_three = project_three,
    .gather = gather,
    .add_terms = add_terms,
    .grow = grow,
    .single_sum = single_sum,
    .single_log1p_sum = single_log1p_sum,
    .sum_in_eights = sum_in_eights,
    .cholesky = cholesky,
    .invert = invert,
    .multiply = multiply,
    .add_outer = add_outer,
};
