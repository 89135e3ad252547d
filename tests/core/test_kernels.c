/* Every set of vector loops against plain loops, to a few units of rounding, so that the sets also
 * agree with each other. */
#include "kernel_sets.h"
#include "kernels/matrix.h"

static const double rounding = 1e-12;

static const double **normal_columns(bench *on, size_t count, size_t length)
{
    const double **columns = PARNI_TAKE(&on->arena, const double *, count + 1);
    for (size_t k = 0; k < count; k++)
        columns[k] = normals(on, length, 1);
    return columns;
}

static double plain_product(const double *a, const double *b, const double *weight, size_t length)
{
    double sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += a[i] * b[i] * (weight ? weight[i] : 1);
    return sum;
}

static void check_columns(bench *on, size_t length, size_t count)
{
    const parni_kernels *kernels = on->kernels;
    const double **columns = normal_columns(on, count, length);
    double *x = normals(on, length, 1), *weight = normals(on, length, 1);
    double *coefficients = normals(on, count, 1), *out = normals(on, length + count, 1);
    double allowed = rounding * (double)length;

    kernels->combine(columns, coefficients, count, -0.7, x, length, out);
    for (size_t i = 0; i < length; i++) {
        double expected = -0.7 * x[i];
        for (size_t k = 0; k < count; k++)
            expected += coefficients[k] * columns[k][i];
        assert_close(out[i], expected, rounding);
    }
    kernels->combine(columns, coefficients, count, -0.7, x, length, x);
    assert_memory_equal(x, out, length * sizeof *x);

    kernels->project(columns, count, x, length, out);
    for (size_t k = 0; k < count; k++)
        assert_within(out[k], plain_product(columns[k], x, NULL, length), allowed);

    kernels->cross_with(columns, count, x, weight, length, out);
    for (size_t k = 0; k < count; k++) {
        double alone = 0;
        kernels->cross_with(&(const double *){x}, 1, columns[k], weight, length, &alone);
        assert_within(out[k], plain_product(columns[k], x, weight, length), allowed);
        assert_within(alone, out[k], 0);
    }

    size_t stride = parni_stride(count);
    double *matrix = PARNI_TAKE(&on->arena, double, count *stride + 1);
    kernels->cross(columns, count, weight, length, 2, matrix, stride);
    kernels->cross(columns, count, weight, length, -0.5, matrix, stride);
    for (size_t a = 0; a < count; a++)
        for (size_t b = a; b < count; b++)
            assert_within(matrix[a * stride + b],
                          1.5 * plain_product(columns[a], columns[b], weight, length), allowed);
}

static void check_products(bench *on, size_t length)
{
    double *x = normals(on, length, 1), *y = normals(on, length, 1);
    assert_within(on->kernels->dot(x, y, length), plain_product(x, y, NULL, length),
                  rounding * (double)length);

    for (size_t i = 0; i < length; i++)
        x[i] = -10 - fabs(x[i]);
    for (size_t i = 0; i < length; i += 1 + length / 37) {
        x[i] = -9 + (double)i / (double)length;
        assert_within(on->kernels->largest(x, length), x[i], 0);
    }
    x[length - 3] = -40;
    assert_within(on->kernels->furthest(x, length), 40, 0);
    for (size_t count = 0; count <= 21; count += count < 10 ? 1 : 11)
        check_columns(on, length, count);
}

static void check_logarithms(bench *on, size_t length, double scale)
{
    double *x = normals(on, length, scale), *factor = normals(on, length, 1);
    double *out = normals(on, length, 1), *variance = normals(on, length, 1);
    double softplus = 0, logs = 0, sum = 0, size = 0;
    double found = on->kernels->softplus(x, length, out, variance);
    for (size_t i = 0; i < length; i++) {
        double mean = 1 / (1 + exp(-x[i])), other = 1 / (1 + exp(x[i]));
        softplus -= log(other);
        assert_within(out[i], mean, rounding * mean);
        assert_within(variance[i], mean * other, rounding * mean * other);
    }
    assert_close(found, softplus, rounding);
    assert_close(on->kernels->softplus(x, length, NULL, NULL), softplus, rounding);

    found = on->kernels->exp(x, 1.5, factor, length, out);
    for (size_t i = 0; i < length; i++) {
        double expected = factor[i] * exp(x[i] - 1.5);
        assert_within(out[i], expected, rounding * fabs(expected));
        sum += expected;
        size += fabs(expected);
        out[i] = exp(x[i]);
        logs += x[i];
    }
    assert_within(found, sum, rounding * size);
    assert_within(on->kernels->log_sum(out, length), logs, rounding * (1 + scale) * (double)length);
    out[5] = 0;
    on->kernels->log(out, -7, length, out);
    for (size_t i = 0; i < length; i++)
        assert_close(out[i], i == 5 ? -7 : x[i], rounding);
}

static void check_extremes(bench *on, size_t length)
{
    double *x = PARNI_TAKE(&on->arena, double, length), *ones = normals(on, length, 1);
    double *out = normals(on, length, 1), *variance = normals(on, length, 1);
    for (size_t i = 0; i < length; i++)
        ones[i] = 1;
    x[3] = 1e6;
    x[4] = -1e6;
    assert_close(on->kernels->softplus(x, length, out, variance),
                 1e6 + (double)(length - 2) * log(2), rounding);
    assert_true(out[3] == 1 && out[4] < 1e-300 && variance[3] < 1e-300 && variance[4] < 1e-300);
    /* An overflow must show, so that the model is rejected. */
    assert_false(on->kernels->exp(x, 0, ones, length, out) < 1e300);
    assert_true(out[4] >= 0 && out[4] < 1e-300);
    x[3] = NAN;
    assert_false(isfinite(on->kernels->softplus(x, length, NULL, NULL)));
    assert_false(isfinite(on->kernels->exp(x, 0, ones, length, out)));
}

/* Over the whole range, to the precision that vector.h states. */
static void check_exp(bench *on, size_t length)
{
    double *x = normals(on, length, 1), *ones = normals(on, length, 1),
           *out = normals(on, length, 1);
    for (size_t i = 0; i < length; i++) {
        x[i] = -707 + 1416 * parni_random_uniform(&on->random);
        ones[i] = 1;
    }
    (void)on->kernels->exp(x, 0, ones, length, out);
    for (size_t i = 0; i < length; i++)
        assert_within(out[i], exp(x[i]), 1e-15 * exp(x[i]));
}

static void check_functions(bench *on, size_t length)
{
    check_logarithms(on, length, 1e-3);
    check_logarithms(on, length, 2);
    check_logarithms(on, length, 100);
    check_extremes(on, length);
    check_exp(on, length);
}

/* Off their alignment, and with a guard after the end. */
static void check_loose(bench *on, size_t count)
{
    double *a = normals(on, count + 1, 1) + 1, *b = normals(on, count + 1, 1) + 1;
    double *out = normals(on, count + 1, 1) + 1;
    out[count] = 42;
    on->kernels->running_sum(a, b, count, out);
    for (size_t i = 0; i < count; i++)
        assert_close(out[i], plain_product(a, b, NULL, i + 1), rounding);
    for (size_t i = 2; i < count; i += 5)
        a[i] = NAN;
    average present = {0};
    for (size_t i = 0; i < count; i++)
        if (!isnan(a[i]))
            average_add(&present, a[i]);
    assert_close(on->kernels->mean(a, count), average_mean(&present), rounding);
    on->kernels->standardize(a, count, 0.3, 1.7, -9, out);
    for (size_t i = 0; i < count; i++)
        assert_close(out[i], isnan(a[i]) ? -9 : (a[i] - 0.3) * 1.7, rounding);
    assert_within(out[count], 42, 0);
}

static void check_sketches(bench *on, size_t count)
{
    uint64_t *sketches = PARNI_TAKE(&on->arena, uint64_t, 8 * (count + 1));
    uint16_t *distances = PARNI_TAKE(&on->arena, uint16_t, count + 1);
    for (size_t i = 0; i < 8 * (count + 1); i++)
        sketches[i] = parni_random_bits(&on->random);
    on->kernels->distances(sketches, count, sketches + 8 * count, distances);
    for (size_t j = 0; j < count; j++) {
        size_t differing = 0;
        for (size_t bit = 0; bit < 512; bit++)
            differing +=
                (sketches[8 * j + bit / 64] ^ sketches[8 * count + bit / 64]) >> bit % 64 & 1;
        assert_int_equal(distances[j], differing);
    }
}

static double *positive_definite(bench *on, size_t count, size_t stride)
{
    const double **columns = normal_columns(on, count, 2 * count);
    double *matrix = PARNI_TAKE(&on->arena, double, count *stride);
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < count; b++)
            matrix[a * stride + b] =
                plain_product(columns[a], columns[b], NULL, 2 * count) / (double)count + (a == b);
    return matrix;
}

static void check_factor(bench *on, const double *matrix, const double *factor, size_t count)
{
    size_t stride = parni_stride(count), wider = stride + 8;
    double *inverse = normals(on, count * wider, 1), *x = normals(on, stride, 1);
    double *solved = normals(on, stride, 1), log_root = 0;
    on->kernels->invert(factor, count, stride, inverse, wider);
    memcpy(solved, x, count * sizeof *x);
    parni_matrix_forward(factor, count, stride, solved);
    parni_matrix_backward(factor, count, stride, solved);
    for (size_t a = 0; a < count; a++) {
        log_root += log(factor[a * stride + a]);
        assert_close(plain_product(matrix + a * stride, solved, NULL, count), x[a], rounding);
        for (size_t b = 0; b < count; b++) {
            double product = 0;
            for (size_t k = 0; k <= a && k <= b; k++)
                product += factor[k * stride + a] * factor[k * stride + b];
            assert_close(product, matrix[a * stride + b], rounding);
            assert_close(plain_product(matrix + a * stride, inverse + b * wider, NULL, count),
                         a == b ? 1.0 : 0.0, rounding);
        }
    }
    assert_close(parni_matrix_log_root(factor, count, stride), log_root, rounding);
}

static void check_matrices(bench *on, size_t count)
{
    size_t stride = parni_stride(count), bytes = count * stride * sizeof(double);
    double *matrix = positive_definite(on, count, stride), *copy = normals(on, count * stride, 1);
    double *x = normals(on, stride, 1), *out = normals(on, stride, 1);
    assert_true(on->kernels->cholesky(memcpy(copy, matrix, bytes), count, stride));
    check_factor(on, matrix, copy, count);
    assert_true(parni_matrix_factor(on->kernels, memcpy(copy, matrix, bytes), count, stride));
    check_factor(on, matrix, copy, count);

    on->kernels->multiply(matrix, count, stride, x, out);
    on->kernels->add_outer(memcpy(copy, matrix, bytes), count, stride, -0.4, x);
    for (size_t a = 0; a < count; a++) {
        assert_close(out[a], plain_product(matrix + a * stride, x, NULL, count), rounding);
        for (size_t b = 0; b < count; b++)
            assert_close(copy[a * stride + b], matrix[a * stride + b] - 0.4 * x[a] * x[b],
                         rounding);
    }
    matrix[(count - 1) * (stride + 1)] = -1e-3;
    assert_false(parni_matrix_factor(on->kernels, memcpy(copy, matrix, bytes), count, stride));
    matrix[(count - 1) * (stride + 1)] = NAN;
    assert_false(parni_matrix_factor(on->kernels, matrix, count, stride));
}

static const size_t lengths[] = {16, 32, 48, 112, 528, 1040, 4112};
static const size_t counts[] = {1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 33, 70, 141};

static void products_match_plain_loops(void **state)
{
    (void)state;
    for_each_set(check_products, lengths, PARNI_COUNT_OF(lengths));
}

static void exp_and_log_match_the_c_library(void **state)
{
    (void)state;
    for_each_set(check_functions, lengths, PARNI_COUNT_OF(lengths));
}

static void loops_of_any_length_match(void **state)
{
    (void)state;
    for_each_set(check_loose, counts, PARNI_COUNT_OF(counts));
    for_each_set(check_sketches, counts, PARNI_COUNT_OF(counts));
}

static void factors_and_inverses_multiply_back(void **state)
{
    (void)state;
    for_each_set(check_matrices, counts, PARNI_COUNT_OF(counts));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(products_match_plain_loops),
        cmocka_unit_test(exp_and_log_match_the_c_library),
        cmocka_unit_test(loops_of_any_length_match),
        cmocka_unit_test(factors_and_inverses_multiply_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
