/* The part of loops.c that works on small matrices. At the sizes of most models a call into LAPACK
 * costs more than the arithmetic; matrix.c hands it the large ones. */
#ifndef PARNI_CORE_SMALL_LOOPS_H
#define PARNI_CORE_SMALL_LOOPS_H

#include <string.h>

#include "kernels.h"
#include "vector.h"

/* Whole vectors are updated, so the lower triangle is left with meaningless values. */
static bool cholesky(double *matrix, size_t count, size_t stride)
{
    for (size_t k = 0; k < count; k++) {
        double *row = matrix + k * stride, pivot = row[k];
        if (!(pivot > 0 && pivot < INFINITY))
            return false;
        double inverse = 1 / pivot, shrink = sqrt(pivot) * inverse;
        for (size_t i = k + 1; i < count; i++) {
            double *target = matrix + i * stride, factor = row[i] * inverse;
            for (size_t j = i / LANES * LANES; j < count; j += LANES)
                AT(target + j) -= factor * GET(row + j);
        }
        for (size_t j = k / LANES * LANES; j < count; j += LANES)
            AT(row + j) *= shrink;
    }
    return true;
}

/* out = scale * (out - the sum of coefficients[k * step] * row k), over eight columns. */
INLINE void eliminate(const double *rows, size_t stride, const double *coefficients, size_t step,
                      size_t count, double scale, double *out)
{
    vector sums[8 / LANES];
    for (size_t part = 0; part < 8 / LANES; part++)
        sums[part] = GET(out + part * LANES);
    for (size_t k = 0; k < count; k++) {
        _Pragma("GCC unroll 4") for (size_t part = 0; part < 8 / LANES; part++) sums[part] -=
            coefficients[k * step] * GET(rows + k * stride + part * LANES);
    }
    for (size_t part = 0; part < 8 / LANES; part++)
        AT(out + part * LANES) = scale * sums[part];
}

/* Solves U'Y = I and then UP = Y, a row at a time. */
static void invert(const double *factor, size_t count, size_t stride, double *out,
                   size_t out_stride)
{
    memset(out, 0, count * out_stride * sizeof *out);
    for (size_t i = 0; i < count; i++)
        out[i * out_stride + i] = 1;
    for (size_t i = 0; i < count; i++) {
        double scale = 1 / factor[i * stride + i];
        for (size_t j = 0; j <= i; j += 8)
            eliminate(out + j * out_stride + j, out_stride, factor + j * stride + i, stride, i - j,
                      scale, out + i * out_stride + j);
    }
    for (size_t i = count; i-- > 0;) {
        double scale = 1 / factor[i * stride + i];
        /* From the last row up, so that the row just finished is needed last. */
        for (size_t j = 0; j < count; j += 8) {
            double *target = out + i * out_stride + j;
            vector sums[8 / LANES];
            for (size_t part = 0; part < 8 / LANES; part++)
                sums[part] = GET(target + part * LANES);
            for (size_t k = count - 1; k > i; k--) {
                _Pragma("GCC unroll 4") for (size_t part = 0; part < 8 / LANES; part++)
                    sums[part] -=
                    factor[i * stride + k] * GET(out + k * out_stride + j + part * LANES);
            }
            for (size_t part = 0; part < 8 / LANES; part++)
                AT(target + part * LANES) = scale * sums[part];
        }
    }
}

static void multiply(const double *matrix, size_t count, size_t stride, const double *x,
                     double *out)
{
    for (size_t j = 0; j < count; j += 8) {
        memset(out + j, 0, 8 * sizeof *out);
        eliminate(matrix + j, stride, x, 1, count, -1, out + j);
    }
}

static void add_outer(double *matrix, size_t count, size_t stride, double scale, const double *x)
{
    for (size_t i = 0; i < count; i++) {
        double *row = matrix + i * stride, factor = scale * x[i];
        for (size_t j = 0; j < count; j += LANES)
            AT(row + j) += factor * GET(x + j);
    }
}

#endif
