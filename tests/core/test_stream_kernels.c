/* The loops on blocks of long columns and on increments, against plain loops. */
#include "design/data.h"
#include "design/genotypes.h"
#include "kernel_sets.h"

enum { STORAGES = 4, FIRST = 2 * PARNI_PADDING };

static const size_t counts[] = {1, 7, 16, 37, 509, PARNI_BLOCK_ROWS};
static const size_t lengths[] = {16, 48, 512, 1040};

/* Random bits, with a missing value now and then. It ends with its last row. */
static parni_column random_column(bench *on, size_t storage, size_t rows)
{
    const size_t sizes[STORAGES] = {(rows + 3) / 4, rows, 2 * rows, 8 * rows};
    uint8_t *bytes = malloc(sizes[storage]);
    assert_non_null(bytes);
    for (size_t i = 0; i < sizes[storage]; i++)
        bytes[i] =
            parni_random_below(&on->random, 4) ? (uint8_t)parni_random_bits(&on->random) : 255;
    double *values = (void *)bytes;
    for (size_t i = 0; storage == 3 && i < rows; i++)
        values[i] = i % 5 ? parni_random_normal(&on->random) : NAN;
    const parni_column columns[STORAGES] = {
        {.genotypes = bytes},
        {.byte_dosages = bytes, .dosage_step = 1.0 / 127},
        {.short_dosages = (void *)bytes, .dosage_step = 1.0 / 32767},
        {.values = values}};
    return columns[storage];
}

static void free_column(parni_column column)
{
    free((void *)column.genotypes);
    free((void *)column.byte_dosages);
    free((void *)column.short_dosages);
    free((void *)column.values);
}

static float *singles_of(bench *on, const double *values, size_t length)
{
    float *out = PARNI_TAKE(&on->arena, float, length);
    for (size_t i = 0; i < length; i++)
        out[i] = (float)values[i];
    return out;
}

static void check_columns(bench *on, size_t count)
{
    for (size_t storage = 0; storage < STORAGES; storage++) {
        parni_column column = random_column(on, storage, FIRST + count);
        const parni_data data = {.columns = &column};
        const double *before = normals(on, count + 1, 1);
        double *out = normals(on, count + 1, 0);
        float *sum = singles_of(on, before, count + 1);
        on->kernels->decode(&column, FIRST, count, (parni_coding){0.7, 1.5, 9}, out);
        const parni_term terms[] = {parni_term_of(column, 0.7, 1), parni_term_of(column, 0.7, 0.5)};
        on->kernels->add_terms(terms, 2, FIRST, count, sum);
        for (size_t i = 0; i < count; i++) {
            double value = (parni_data_cell(&data, 0, FIRST + i) - 0.7) * 1.5;
            assert_within(out[i], isnan(value) ? 9 : value, 1e-14);
            assert_within(sum[i], before[i] + (isnan(value) ? 0 : value), 2e-6);
        }
        assert_true(out[count] == 0 && sum[count] == (float)before[count]);
        free_column(column);
    }
}

static void stored_columns_are_decoded(void **state)
{
    (void)state;
    for_each_set(check_columns, counts, PARNI_COUNT_OF(counts));
}

static void check_pairs(bench *on, size_t count)
{
    parni_column a = random_column(on, 0, count), b = random_column(on, 0, count);
    uint8_t *mask = PARNI_TAKE(&on->arena, uint8_t, (count + 3) / 4);
    size_t found[4][4], expected[4][4] = {{0}};
    /* A long run of equal rows fills the narrow sums. */
    memset((void *)a.genotypes, 255, count / 8);
    memset((void *)b.genotypes, 255, count / 8);
    for (size_t i = 0; i < count; i++) {
        bool used = i < count / 2 || parni_random_below(&on->random, 3);
        mask[i / 4] |= (uint8_t)(used << 2 * (i % 4));
        expected[parni_genotype_code(a.genotypes, i)][parni_genotype_code(b.genotypes, i)] += used;
    }
    on->kernels->count_pairs(a.genotypes, b.genotypes, mask, count, found);
    assert_memory_equal(found, expected, sizeof found);
    free_column(a);
    free_column(b);
}

static void pairs_of_calls_are_counted(void **state)
{
    (void)state;
    for_each_set(check_pairs, (const size_t[]){1, 37, 448, 1792, 9001}, 5);
}

static void check_sums(bench *on, size_t length)
{
    double *x = normals(on, length, 1), *folded = normals(on, length, 0), product = 0;
    const float *factors = singles_of(on, normals(on, length, 1), length);
    float *copies = singles_of(on, folded, length);
    for (size_t i = 0; i < length; i++) {
        copies[i] = (float)parni_random_below(&on->random, 3);
        product += x[i] * copies[i];
        folded[i] = 2;
    }
    assert_within(on->kernels->fold(x, factors, copies, length, folded), product, 1e-11);
    double cubes = 0;
    for (size_t i = 0; i < length; i++)
        cubes += folded[i] * pow(x[i], 3);
    assert_within(on->kernels->cubes(x, folded, length), cubes, 1e-10);
    parni_column_sums found = {1, 2, 3, 0.1, 0.2}, expected = found;
    for (size_t i = 0; i < length; i++) {
        assert_within(folded[i], 2 + x[i] * factors[i], 1e-14);
        x[i] = i % 7 ? x[i] : NAN;
        for (size_t copy = 0; i % 7 && copy < (size_t)copies[i]; copy++)
            expected = (parni_column_sums){expected.count + 1, expected.sum + x[i],
                                           expected.squares + x[i] * x[i],
                                           fmin(expected.least, x[i]), fmax(expected.most, x[i])};
    }
    on->kernels->accumulate(x, copies, length, &found);
    assert_within(found.sum, expected.sum, 1e-11);
    assert_close(found.squares, expected.squares, 1e-13);
    assert_true(found.count == expected.count && found.least == expected.least &&
                found.most == expected.most);
}

static void blocks_are_folded_and_measured(void **state)
{
    (void)state;
    for_each_set(check_sums, lengths, PARNI_COUNT_OF(lengths));
}

static void check_projections(bench *on, size_t count)
{
    enum { LENGTH = 48, SPACING = 64, STRIDE = 9 };
    const double *blocks = normals(on, (size_t)3 * PARNI_BLOCK_ROWS, 1);
    const double *vectors = normals(on, count * SPACING, 1);
    for (size_t used = 1; used <= 3; used++) {
        double *out = normals(on, (size_t)3 * STRIDE, 0);
        for (size_t twice = 0; twice < 2; twice++)
            on->kernels->project_three(blocks, used, vectors, SPACING, count, LENGTH, out, STRIDE);
        for (size_t at = 0; at < (size_t)3 * STRIDE; at++) {
            size_t block = at / STRIDE, k = at % STRIDE;
            double expected = 0;
            for (size_t i = 0; block < used && k < count && i < LENGTH; i++)
                expected += 2 * blocks[block * PARNI_BLOCK_ROWS + i] * vectors[k * SPACING + i];
            assert_within(out[at], expected, 1e-12);
        }
    }
}

static void three_blocks_are_projected(void **state)
{
    (void)state;
    for_each_set(check_projections, (const size_t[]){1, 2, 3, 4, 7, 8}, 6);
}

static void check_shorts(bench *on, size_t length)
{
    const double *x = normals(on, length, 1);
    int16_t *codes = PARNI_TAKE(&on->arena, int16_t, 2 * length);
    double scale = INT16_MAX / sqrt(on->kernels->dot(x, x, length)), square = 0;
    on->kernels->to_short(x, scale, length, codes);
    on->kernels->to_short(x, -scale, length, codes + length);
    for (size_t i = 0; i < length; i++) {
        assert_within(codes[i], x[i] * scale, 0.5);
        square += codes[i] * codes[i];
    }
    assert_within(on->kernels->short_dot(codes, codes + length, length), -square, 0);
}

static void products_of_shorts_are_exact(void **state)
{
    (void)state;
    for_each_set(check_shorts, (const size_t[]){64, 192, 8192}, 3);
}

static void check_increments(bench *on, size_t length)
{
    double *d = normals(on, length, 1), *rates = normals(on, length, 1);
    double *before = normals(on, length, 0), tangent = 0, sum = 0, logs = 0;
    uint32_t *index = PARNI_TAKE(&on->arena, uint32_t, length);
    for (size_t i = 0; i < length; i++) {
        d[i] = (float)parni_clamp(d[i] * pow(10, 0.5 - (double)(i % 8)), -5.9, 5.9);
        rates[i] = (float)parni_random_uniform(&on->random);
        index[i] = (uint32_t)parni_random_below(&on->random, length);
        tangent += rates[i] * d[i];
    }
    float *x = singles_of(on, d, length), *gathered = singles_of(on, d, length);
    const float *factors = singles_of(on, rates, length);
    on->kernels->gather(x, index, length - 5, 2, length, gathered);
    for (size_t i = 0; i < length; i++)
        assert_true(gathered[i] == 2 + (i < length - 5 ? x[index[i]] : 0));
    assert_within(on->kernels->grow(x, factors, factors, PARNI_LARGEST_INCREMENT, length), tangent,
                  1e-4);
    for (size_t i = 0; i < length; i++) {
        assert_within(x[i], rates[i] * expm1(d[i]), 4e-7 * fabs(rates[i] * expm1(d[i])));
        sum += x[i];
        logs += log1p((double)x[i]);
    }
    assert_within(on->kernels->single_sum(x, length), sum, 1e-10);
    assert_within(on->kernels->single_log1p_sum(x, length), logs, 1e-10);
    x = singles_of(on, d, length);
    on->kernels->sum_in_eights(x, length, before);
    sum = 0;
    for (size_t i = 0; i < length; i++)
        assert_within(before[i / 8] + x[i], sum += d[i], 1e-4);
    for (size_t far = 0; far < 2; far++) {
        x = singles_of(on, d, length);
        x[parni_random_below(&on->random, length)] = far ? NAN : -6.1F;
        assert_true(isnan(on->kernels->grow(x, factors, factors, PARNI_LARGEST_INCREMENT, length)));
    }
}

static void small_increments_keep_their_digits(void **state)
{
    (void)state;
    for_each_set(check_increments, lengths, PARNI_COUNT_OF(lengths));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stored_columns_are_decoded),
        cmocka_unit_test(pairs_of_calls_are_counted),
        cmocka_unit_test(blocks_are_folded_and_measured),
        cmocka_unit_test(three_blocks_are_projected),
        cmocka_unit_test(products_of_shorts_are_exact),
        cmocka_unit_test(small_increments_keep_their_digits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
