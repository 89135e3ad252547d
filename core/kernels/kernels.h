/* The vector loops. loops.c is built once for each instruction set.
 *
 * A "long" vector has one value for each row, is 64-byte aligned, and is padded with zeros to
 * `length`, a multiple of PARNI_PADDING. A small matrix is row-major, with a stride that is a
 * multiple of 8, and is finite up to the next multiple of 8 after its last column. */
#ifndef PARNI_CORE_KERNELS_H
#define PARNI_CORE_KERNELS_H

#include "../base.h"
#include "parni/problem.h"

enum { PARNI_PADDING = 16, PARNI_BLOCK_ROWS = 512 };

static inline size_t parni_padded(size_t count)
{
    return (count + PARNI_PADDING - 1) / PARNI_PADDING * PARNI_PADDING;
}

static inline size_t parni_stride(size_t count)
{
    return (count + 7) / 8 * 8;
}

/* Single-precision exp takes its argument as no further from 0 than this. */
#define PARNI_SINGLE_RANGE 69.0F

/* Where exp(d) is smaller than this allows, exp(d) - 1 has lost too many of its digits. */
#define PARNI_LARGEST_INCREMENT 6.0F

/* Sums of x times the score, the weight, the weight and x, and the weight and another vector. */
typedef struct parni_moments {
    double score, weight, square, product;
} parni_moments;

/* z = from + steps[0] * columns[0] + steps[1] * columns[1] + constant */
typedef struct parni_single_step {
    const float *from, *columns[2];
    float steps[2], constant;
    const float *outcome;
    float *z, *score, *weight;
} parni_single_step;

/* A stored value x becomes (x - centre) * scale, and a missing one `fill`. */
typedef struct parni_coding {
    double centre, scale, fill;
} parni_coding;

/* Of the values that are not missing. */
typedef struct parni_column_sums {
    double count, sum, squares, least, most;
} parni_column_sums;

/* factor * (a stored column - mean), and 0 where the column is missing. */
typedef struct parni_term {
    parni_column stored;
    double mean, factor;
    /* The same in single precision: each call's value, or a code's slope and constant. */
    float values[4];
} parni_term;

static inline parni_term parni_term_of(parni_column stored, double mean, double factor)
{
    float none = (float)(-mean * factor);
    if (stored.genotypes == NULL)
        return (parni_term){stored, mean, factor, {(float)(stored.dosage_step * factor), none}};
    return (parni_term){stored,
                        mean,
                        factor,
                        {(float)((2 - mean) * factor), 0, (float)((1 - mean) * factor), none}};
}

typedef struct parni_kernels {
    const char *name;

    double (*dot)(const double *a, const double *b, size_t length);
    double (*largest)(const double *x, size_t length);
    double (*furthest)(const double *x, size_t length); /* the largest absolute value */
    /* out = scale * base + sum of coefficients[k] * columns[k]. `out` may be `base`. */
    void (*combine)(const double *const *columns, const double *coefficients, size_t count,
                    double scale, const double *base, size_t length, double *out);
    /* out[k] = columns[k]' x */
    void (*project)(const double *const *columns, size_t count, const double *x, size_t length,
                    double *out);
    /* Adds scale * columns' diag(weight) columns to the upper triangle of `out`. */
    void (*cross)(const double *const *columns, size_t count, const double *weight, size_t length,
                  double scale, double *out, size_t stride);
    /* out[k] = columns[k]' diag(weight) x. The bits do not depend on which of the two vectors is
     * `x` or on the other columns, so a cache of these products cannot change a result. */
    void (*cross_with)(const double *const *columns, size_t count, const double *x,
                       const double *weight, size_t length, double *out);

    /* out = factor * exp(x - shift); returns its sum. */
    double (*exp)(const double *x, double shift, const double *factor, size_t length, double *out);
    /* out = log(x), with `at_zero` for 0. `out` may be `x`. */
    void (*log)(const double *x, double at_zero, size_t length, double *out);
    /* The sum of log(x); pad with ones. */
    double (*log_sum)(const double *x, size_t length);
    /* The sum of log(1 + exp(x)). Unless NULL, `mean` gets its derivative and `variance` its second
     * derivative. */
    double (*softplus)(const double *x, size_t length, double *mean, double *variance);

    /* Long vectors in single precision. */
    /* out = (x - shift) * scale */
    void (*to_single)(const double *x, double shift, double scale, size_t length, float *out);
    /* The first `count` 2-bit codes, each replaced by its `value`. */
    void (*single_unpack)(const uint8_t *calls, size_t count, const float value[4], float *out);
    /* out = base + sum of coefficients[k] * columns[k]. `out` may be `base`. */
    void (*single_combine)(const float *const *columns, const float *coefficients, size_t count,
                           const float *base, size_t length, float *out);
    /* `other` may be NULL. */
    void (*single_moments)(const float *x, const float *other, const float *score,
                           const float *weight, size_t length, parni_moments *out);
    /* Returns sum(outcome * z - log(1 + exp(z))), and stores its derivatives. */
    double (*logistic_step)(const parni_single_step *step, size_t length);
    /* Returns sum(outcome * z), stores exp(z) as the weight, and gives its sum. */
    double (*log_linear_step)(const parni_single_step *step, size_t length, double *total_weight);

    /* These take any alignment and count. */
    /* Of the values that are not NaN, or 0. It is exact if they are all the same. */
    double (*mean)(const double *x, size_t count);
    /* How many of the first `count` 2-bit codes have each value. */
    void (*count_codes)(const uint8_t *calls, size_t count, size_t out[4]);
    /* How many of `count` rows have each pair of 2-bit codes, and the code 1 in `mask`. All other
     * bits of the mask's bytes are 0. */
    void (*count_pairs)(const uint8_t *a, const uint8_t *b, const uint8_t *mask, size_t count,
                        size_t out[4][4]);
    /* out[i] = the sum of a * b up to and including i. */
    void (*running_sum)(const double *a, const double *b, size_t count, double *out);
    /* out = (x - centre) * scale, with `fill` for NaN. `out` may be `x`. */
    void (*standardize)(const double *x, size_t count, double centre, double scale, double fill,
                        double *out);
    /* Adds up signs * x in 512 places, going round x until `count` values are used, and gives the
     * signs of the sums' Walsh-Hadamard transform. `x` is a long vector. */
    void (*sketch)(const float *x, size_t length, const float *signs, size_t count,
                   uint64_t out[8]);
    /* For each of `count` 512-bit sketches, the number of bits that differ from `sketch`. */
    void (*distances)(const uint64_t *sketches, size_t count, const uint64_t *sketch,
                      uint16_t *out);

    /* Blocks of long columns. A length is a multiple of PARNI_PADDING. */
    /* Any `count` of a stored column's values from row `first`, a multiple of PARNI_PADDING. */
    void (*decode)(const parni_column *column, size_t first, size_t count, parni_coding coding,
                   double *out);
    /* Adds `copies` of each value to the sums. */
    void (*accumulate)(const double *x, const float *copies, size_t length,
                       parni_column_sums *sums);
    /* sums += x * factors. Returns x' other. */
    double (*fold)(const double *x, const float *factors, const float *other, size_t length,
                   double *sums);
    /* The sum of weight * x^3. */
    double (*cubes)(const double *x, const double *weight, size_t length);
    /* out = x * scale, rounded. */
    void (*to_short)(const double *x, double scale, size_t length, int16_t *out);
    /* For a length that is a multiple of 64, and norms whose product is below 2^31. */
    int32_t (*short_dot)(const int16_t *a, const int16_t *b, size_t length);
    /* Adds block i' vector k to out[i * stride + k], for the first `used` of three blocks of
     * PARNI_BLOCK_ROWS. The vectors start `spacing` apart. */
    void (*project_three)(const double *blocks, size_t used, const double *vectors, size_t spacing,
                          size_t count, size_t length, double *out, size_t stride);

    /* Increments of z, in single precision. */
    /* out = constant, plus x[index] for the first `count`. */
    void (*gather)(const float *x, const uint32_t *index, size_t count, float constant,
                   size_t length, float *out);
    /* Adds the terms to the `rows` values of `sum`, from the columns' row `first` as in `decode`.
     */
    void (*add_terms)(const parni_term *terms, size_t count, size_t first, size_t rows, float *sum);
    /* Replaces d by rates * (exp(d) - 1). Returns means'd, or NaN if any |d| is above `limit`. */
    double (*grow)(float *d, const float *rates, const float *means, float limit, size_t length);
    double (*single_sum)(const float *x, size_t length);
    /* For values whose log(1 + x) is within PARNI_LARGEST_INCREMENT of 0. */
    double (*single_log1p_sum)(const float *x, size_t length);
    /* Replaces x by its running sums within groups of eight, and gives the sum before each. */
    void (*sum_in_eights)(float *x, size_t length, double *before);

    /* Small matrices. */
    /* Replaces the upper triangle by U, where matrix = U'U. False unless positive definite. */
    bool (*cholesky)(double *matrix, size_t count, size_t stride);
    /* out = (U'U)^-1, both triangles, zero-padded. */
    void (*invert)(const double *factor, size_t count, size_t stride, double *out,
                   size_t out_stride);
    /* out = matrix * x for a symmetric matrix. */
    void (*multiply)(const double *matrix, size_t count, size_t stride, const double *x,
                     double *out);
    /* matrix += scale * x x' */
    void (*add_outer)(double *matrix, size_t count, size_t stride, double scale, const double *x);
} parni_kernels;

/* The sets that this processor can run, the fastest first, until NULL. */
const parni_kernels *parni_kernels_available(size_t index);

#endif
