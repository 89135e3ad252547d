/* The single-precision loops and those on packed genotypes, against plain loops on doubles. */
#include "kernel_sets.h"

/* A few units of single-precision rounding. */
static const double rounding = 1e-6;

static float *single_normals(bench *on, size_t length, double scale)
{
    const double *values = normals(on, length, 1);
    float *out = PARNI_TAKE(&on->arena, float, length);
    on->kernels->to_single(values, 0.25, scale, length, out);
    for (size_t i = 0; i < length; i++)
        assert_true(out[i] == (float)((values[i] - 0.25) * scale));
    return out;
}

static void check_moments(bench *on, size_t length)
{
    const float *x = single_normals(on, length, 1), *other = single_normals(on, length, 1);
    const float *score = single_normals(on, length, 1), *weight = single_normals(on, length, 1);
    parni_moments expected = {0}, found;
    for (size_t i = 0; i < length; i++) {
        expected.score += (double)x[i] * score[i];
        expected.weight += (double)x[i] * weight[i];
        expected.square += (double)x[i] * weight[i] * x[i];
        expected.product += (double)x[i] * weight[i] * other[i];
    }
    for (size_t with_other = 0; with_other < 2; with_other++) {
        double allowed = rounding * (double)length;
        on->kernels->single_moments(x, with_other ? other : NULL, score, weight, length, &found);
        assert_within(found.score, expected.score, allowed);
        assert_within(found.weight, expected.weight, allowed);
        assert_within(found.square, expected.square, allowed);
        assert_within(found.product, with_other ? expected.product : 0, allowed);
    }
}

static void check_combination(bench *on, size_t length)
{
    const float *columns[3] = {single_normals(on, length, 1), single_normals(on, length, 1),
                               single_normals(on, length, 1)};
    const float *base = single_normals(on, length, 1), factors[3] = {0.5F, -2, 0.3F};
    float *out = single_normals(on, length, 1);
    for (size_t count = 0; count <= 3; count++) {
        on->kernels->single_combine(columns, factors, count, base, length, out);
        for (size_t i = 0; i < length; i++) {
            double expected = base[i];
            for (size_t k = 0; k < count; k++)
                expected += (double)factors[k] * columns[k][i];
            assert_within(out[i], expected, 4 * rounding);
        }
    }
}

/* Row 7 is absent, as padding is. */
static parni_single_step make_step(bench *on, size_t length, double scale)
{
    float *from = single_normals(on, length, scale), *outcome = single_normals(on, length, 1);
    for (size_t i = 0; i < length; i++)
        outcome[i] = outcome[i] > 0 && i != 7 ? 1 : 0;
    from[7] = (float)PARNI_LOG_ZERO;
    return (parni_single_step){
        .from = from,
        .columns = {single_normals(on, length, 1), single_normals(on, length, 1)},
        .steps = {0.3F, -0.6F},
        .constant = 0.1F,
        .outcome = outcome,
        .z = single_normals(on, length, 1),
        .score = single_normals(on, length, 1),
        .weight = single_normals(on, length, 1),
    };
}

static void check_logistic_step(bench *on, size_t length, double scale)
{
    parni_single_step step = make_step(on, length, scale);
    double found = on->kernels->logistic_step(&step, length), expected = 0;
    for (size_t i = 0; i < length; i++) {
        double z = step.z[i], mean = 1 / (1 + exp(-z));
        assert_close(z, step.from[i] + 0.3 * step.columns[0][i] - 0.6 * step.columns[1][i] + 0.1,
                     rounding);
        assert_within(step.score[i], step.outcome[i] - mean, rounding);
        assert_within(step.weight[i], mean * (1 - mean), rounding);
        expected += step.outcome[i] * z - fmax(z, 0) - log1p(exp(-fabs(z)));
    }
    assert_close(found, expected, rounding);
}

static void check_log_linear_step(bench *on, size_t length, double scale)
{
    parni_single_step step = make_step(on, length, scale);
    double total = 0, found = on->kernels->log_linear_step(&step, length, &total);
    double linear = 0, sum = 0;
    for (size_t i = 0; i < length; i++) {
        double z = parni_clamp(step.z[i], -PARNI_SINGLE_RANGE, PARNI_SINGLE_RANGE);
        assert_within(step.weight[i], exp(z), rounding * exp(z) * (1 + fabs(z)));
        linear += (double)step.outcome[i] * step.z[i];
        sum += step.weight[i];
    }
    assert_within(found, linear, rounding * (1 + scale) * (double)length);
    assert_close(total, sum, rounding);
}

static void check_steps(bench *on, size_t length)
{
    const double scales[] = {0.01, 3, 100};
    for (size_t i = 0; i < PARNI_COUNT_OF(scales); i++) {
        check_logistic_step(on, length, scales[i]);
        check_log_linear_step(on, length, scales[i]);
    }
}

static void check_sketch(bench *on, size_t length)
{
    size_t count = parni_max_size(length, 512);
    const float *x = single_normals(on, length, 1), *signs = single_normals(on, count, 1);
    uint64_t bits[8];
    on->kernels->sketch(x, length, signs, count, bits);
    for (size_t bit = 0; bit < 512; bit++) {
        double sum = 0;
        for (size_t i = 0; i < count; i++)
            sum += (__builtin_parityll(i & bit) ? -1.0 : 1.0) * signs[i] * x[i % length];
        if (fabs(sum) > rounding * (double)count)
            assert_int_equal(bits[bit / 64] >> bit % 64 & 1, sum < 0);
    }
}

/* The bits after the last call are random too, and the buffer ends with them. */
static void check_codes(bench *on, size_t count)
{
    const float value[4] = {1.5F, -2, 7, 0.25F};
    uint8_t *calls = malloc((count + 3) / 4);
    float *out = PARNI_TAKE(&on->arena, float, count + 1);
    size_t counts[4];
    assert_non_null(calls);
    for (size_t i = 0; i < (count + 3) / 4; i++)
        calls[i] = (uint8_t)parni_random_bits(&on->random);
    on->kernels->single_unpack(calls, count, value, out);
    on->kernels->count_codes(calls, count, counts);
    for (size_t i = 0; i < count; i++) {
        unsigned code = calls[i / 4] >> 2 * (i % 4) & 3;
        assert_true(out[i] == value[code]);
        counts[code]--;
    }
    assert_true(out[count] == 0);
    assert_memory_equal(counts, (size_t[4]){0}, sizeof counts);
    free(calls);
}

static const size_t lengths[] = {16, 48, 80, 272, 528, 4112};

static void sums_match_plain_loops(void **state)
{
    (void)state;
    for_each_set(check_moments, lengths, PARNI_COUNT_OF(lengths));
    for_each_set(check_combination, lengths, PARNI_COUNT_OF(lengths));
    for_each_set(check_sketch, lengths, PARNI_COUNT_OF(lengths));
}

static void steps_give_the_likelihoods(void **state)
{
    (void)state;
    for_each_set(check_steps, lengths, PARNI_COUNT_OF(lengths));
}

static void genotypes_are_unpacked_and_counted(void **state)
{
    static const size_t counts[] = {1, 3, 4, 15, 16, 17, 31, 32, 33, 64, 101};
    (void)state;
    for_each_set(check_codes, counts, PARNI_COUNT_OF(counts));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_match_plain_loops),
        cmocka_unit_test(steps_give_the_likelihoods),
        cmocka_unit_test(genotypes_are_unpacked_and_counted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
