/* The part of loops.c that works in single precision. Sums move to double precision after each
 * block of rows, so their error does not grow with the length. */
#ifndef PARNI_CORE_SINGLE_LOOPS_H
#define PARNI_CORE_SINGLE_LOOPS_H

#include "kernels.h"
#include "singles.h"

INLINE void some_single_moments(const float *x, const float *other, bool has_other,
                                const float *score, const float *weight, size_t length,
                                parni_moments *out)
{
    parni_moments all = {0};
    for (size_t first = 0; first < length; first += SINGLE_BLOCK) {
        singles sums[4][2] = {{{0}}};
        size_t end = parni_min_size(first + SINGLE_BLOCK, length);
        for (size_t i = first; i < end; i += (size_t)2 * SINGLES) {
            UNROLL
            for (size_t half = 0; half < 2; half++) {
                size_t at = i + half * SINGLES;
                singles value = SEE(x + at), weighted = value * SEE(weight + at);
                sums[0][half] += value * SEE(score + at);
                sums[1][half] += weighted;
                sums[2][half] += weighted * value;
                if (has_other)
                    sums[3][half] += weighted * SEE(other + at);
            }
        }
        all.score += single_total(sums[0][0] + sums[0][1]);
        all.weight += single_total(sums[1][0] + sums[1][1]);
        all.square += single_total(sums[2][0] + sums[2][1]);
        if (has_other)
            all.product += single_total(sums[3][0] + sums[3][1]);
    }
    *out = all;
}

static void single_moments(const float *x, const float *other, const float *score,
                           const float *weight, size_t length, parni_moments *out)
{
    if (other != NULL)
        some_single_moments(x, other, true, score, weight, length, out);
    else
        some_single_moments(x, x, false, score, weight, length, out);
}

INLINE void combine_singles(const float *const *columns, const float *coefficients, size_t count,
                            const float *base, size_t first, size_t vectors, float *out)
{
    singles sums[8];
    UNROLL
    for (size_t v = 0; v < vectors; v++)
        sums[v] = SEE(base + first + v * SINGLES);
    for (size_t k = 0; k < count; k++) {
        UNROLL
        for (size_t v = 0; v < vectors; v++)
            sums[v] += coefficients[k] * SEE(columns[k] + first + v * SINGLES);
    }
    UNROLL
    for (size_t v = 0; v < vectors; v++)
        PUT(out + first + v * SINGLES) = sums[v];
}

static void single_combine(const float *const *columns, const float *coefficients, size_t count,
                           const float *base, size_t length, float *out)
{
    size_t i = 0;
    for (; i + (size_t)8 * SINGLES <= length; i += (size_t)8 * SINGLES)
        combine_singles(columns, coefficients, count, base, i, 8, out);
    for (; i < length; i += (size_t)2 * SINGLES)
        combine_singles(columns, coefficients, count, base, i, 2, out);
}

INLINE singles take_step(const parni_single_step *step, size_t i)
{
    return PUT(step->z + i) = SEE(step->from + i) +
                              (step->steps[0] * SEE(step->columns[0] + i) +
                               (step->steps[1] * SEE(step->columns[1] + i) + step->constant));
}

static double logistic_step(const parni_single_step *given, size_t length)
{
    const parni_single_step step = *given;
    double value = 0;
    for (size_t first = 0; first < length; first += SINGLE_BLOCK) {
        singles sum = {0}, product = 1.0F - (singles){0};
        size_t end = parni_min_size(first + SINGLE_BLOCK, length);
        for (size_t i = first; i < end; i += SINGLES) {
            singles z = take_step(&step, i), outcome = SEE(step.outcome + i);
            singles below = (singles)((single_mask)z | INT32_MIN);
            singles small = single_exp(at_least(below, -PARNI_SINGLE_RANGE));
            singles likely = 1.0F / (1.0F + small), unlikely = small * likely;
            product += product * small;
            sum += outcome * z - at_least(z, 0);
            PUT(step.score + i) = outcome - single_choose(z > 0, likely, unlikely);
            PUT(step.weight + i) = likely * unlikely;
        }
        double factors = 1;
        for (int lane = 0; lane < SINGLES; lane++)
            factors *= (double)product[lane];
        value += single_total(sum) - log(factors);
    }
    return value;
}

static double log_linear_step(const parni_single_step *given, size_t length, double *total_weight)
{
    const parni_single_step step = *given;
    double linear = 0, all = 0;
    for (size_t first = 0; first < length; first += SINGLE_BLOCK) {
        singles linear_sum = {0}, sum = {0};
        size_t end = parni_min_size(first + SINGLE_BLOCK, length);
        for (size_t i = first; i < end; i += SINGLES) {
            singles z = take_step(&step, i);
            linear_sum += SEE(step.outcome + i) * z;
            sum += PUT(step.weight + i) =
                single_exp(at_most(at_least(z, -PARNI_SINGLE_RANGE), PARNI_SINGLE_RANGE));
        }
        linear += single_total(linear_sum);
        all += single_total(sum);
    }
    *total_weight = all;
    return linear;
}

#endif
