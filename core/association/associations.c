/* Score tests. With the base B fitted alone, where the score is s and the negated Hessian is H, a
 * column x has
 *
 *     U = x's,    V = x'Hx - x'HB (B'HB)^-1 B'Hx,    z = U / sqrt(V),    effect = U / V.
 *
 * For the Gaussian family that is least squares. Otherwise U is far from normal when few carriers
 * have few events, and U / V is far from the maximum likelihood estimate b. So beyond |z| = 2 the
 * column is fitted, and z becomes the double saddlepoint approximation to U's distribution given
 * the base's scores (Skovgaard 1987), in Barndorff-Nielsen's form:
 *
 *     r* = r + log(v / r) / r,    v = b sqrt(det J / det B'HB),
 *
 * where r is the signed root of the likelihood ratio statistic and J the information at b. That v
 * is for a canonical link. A family with a shape has none, and gets r, with the shape as it was
 * fitted with the base. */
#include "parni/associations.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../design/weights.h"
#include "../family/families.h"
#include "../kernels/matrix.h"
#include "../kinship/whitened.h"
#include "from_statistics.h"
#include "parni/statistics.h"
#include "regression.h"
#include "tails.h"

/* Columns are taken this many at a time, so that HB is read once for all of them. */
enum { BLOCK = 8 };

static const double refit_from = 2, refit_tolerance = 1e-3;

typedef struct tester {
    const parni_interrupt *interrupt;
    parni_response response;
    parni_design design;
    parni_regression null, full;
    double *vectors;  /* long vectors: HB, and then s */
    double *block;    /* BLOCK long vectors */
    double *products; /* of each of those with `vectors`, in rows of null.stride */
    double *reduced;
    double squares, freedom; /* Gaussian: the base's residual sum, and what a test has */
    bool has_known_variance;
    bool skips_fits;
} tester;

typedef struct score_test {
    const double *x;
    const double *projection; /* (B'HB)^-1 B'Hx */
    double score, variance;
    const parni_scaling *scaling;
} score_test;

static void expand_null(tester *test)
{
    const parni_regression *null = &test->null;
    size_t length = test->response.length;
    test->freedom = test->response.cases - 1;
    for (size_t i = 0; i < null->count; i++) {
        parni_family_curve(null->family, &test->response, &null->expansion, null->columns[i],
                           test->vectors + i * length);
        /* Only the ridge is left of a column that earlier ones determine. */
        test->freedom -= pow(null->factor[i * null->stride + i], 2) > 1000 * PARNI_RIDGE;
    }
    memcpy(test->vectors + null->count * length, null->expansion.score, length * sizeof(double));
    test->squares =
        parni_weighted_squares(test->response.kernels, null->z, test->response.weights, length);
}

static parni_status prepare(tester *test, const parni_data *data, const parni_settings *given,
                            parni_arena *arena, parni_error *error)
{
    parni_settings settings = *given;
    settings.standardize = true;
    const parni_family *family = parni_family_find(settings.family);
    if (family == NULL || data->columns == NULL)
        return parni_refuse(error, "family", "the tests need a family, and rows of data");
    parni_status status = parni_response_check(family, data, error);
    if (status != PARNI_OK)
        return status;
    parni_response_init(&test->response, family, data, &settings, arena);
    if (arena->failed || !parni_design_init(&test->design, data, test->response.order,
                                            family->traits.has_intercept, true, arena))
        return arena->failed ? PARNI_NO_MEMORY
                             : parni_refuse(error, "fixed", "a fixed column cannot be squared");
    size_t base = test->design.layout.base, length = test->response.length;
    parni_regression_init(&test->null, family, &test->response, &test->design, base, arena);
    parni_regression_init(&test->full, family, &test->response, &test->design, base + 1, arena);
    test->vectors = PARNI_TAKE(arena, double, (base + 1) * length);
    test->block = PARNI_TAKE(arena, double, BLOCK *length);
    test->products = PARNI_TAKE(arena, double, BLOCK * test->null.stride);
    test->reduced = PARNI_TAKE(arena, double, test->response.rank_length + PARNI_PADDING);
    if (arena->failed)
        return PARNI_NO_MEMORY;
    status = parni_regression_fit_afresh(&test->null, test->interrupt);
    if (status == PARNI_OK)
        expand_null(test);
    test->full.terms = test->null.terms;
    return status;
}

/* Turns x's products with `vectors` into its projection. The variance is NaN if none is left. */
static score_test score_column(tester *test, const double *x, double *products)
{
    const parni_regression *null = &test->null;
    const parni_response *response = &test->response;
    const parni_kernels *kernels = response->kernels;
    double multiplier = null->terms.multiplier, whole = 0;
    kernels->cross_with(&x, 1, x, null->expansion.weight, response->length, &whole);
    score_test found = {x, products, multiplier * products[null->count], multiplier * whole, NULL};
    if (null->family->reduce != NULL) {
        null->family->reduce(response, &null->expansion, x, test->reduced);
        found.variance -=
            multiplier * kernels->dot(test->reduced, test->reduced, response->rank_length);
    }
    for (size_t i = 0; i < null->count; i++)
        products[i] *= multiplier;
    found.score -= parni_small_dot(products, null->step, null->count);
    parni_matrix_forward(null->factor, null->count, null->stride, products);
    found.variance -= parni_small_dot(products, products, null->count);
    parni_matrix_backward(null->factor, null->count, null->stride, products);
    if (!(found.variance > 1e-9 * multiplier * whole + 100 * PARNI_RIDGE))
        found.variance = NAN;
    return found;
}

static void finish_least_squares(const tester *test, parni_association *out)
{
    double left = fmax(test->squares - out->z * out->z, test->response.least_squares);
    double deviation = test->freedom > 0 ? sqrt(left / test->freedom) : NAN;
    out->standard_error *= deviation;
    out->z /= deviation;
    out->log_p = parni_student_log_p(out->z, test->freedom);
}

/* Whether the column could be copies of an allele, or dosages near them. */
static bool lies_from_0_to_2(const tester *test, const score_test *found)
{
    const double rounding = 1e-6;
    double middle = (1 - found->scaling->centre) * found->scaling->scale;
    bool outside = false;
    for (size_t i = 0; i < test->response.rows; i++)
        outside |= fabs(found->x[i] - middle) > (1 + rounding) * found->scaling->scale;
    return !outside;
}

/* Copies put U on a lattice, where 2 tanh(b / 2) in place of b gives the mid-p-value.
 *
 * When U is as extreme as it can be, as when every carrier is a case, b is infinite and v is 0. The
 * doubled mid-p-value is then the likelihood ratio exp(-r^2 / 2), which the least v here gives. */
static double saddlepoint(const tester *test, const score_test *found, double root, double estimate)
{
    const parni_regression *null = &test->null, *full = &test->full;
    double copy = found->scaling->scale, size = fabs(estimate);
    if (lies_from_0_to_2(test, found))
        size = 2 * tanh(size * copy / 2) / copy;
    double v = size * exp(parni_matrix_log_root(full->factor, full->count, full->stride) -
                          parni_matrix_log_root(null->factor, null->count, null->stride));
    return root + log(fmax(v, sqrt(2 / PARNI_PI)) / root) / root;
}

/* A fit that fails leaves no statistic, since the score test's would not be sound. */
static parni_status refit(tester *test, const score_test *found, parni_association *out)
{
    parni_regression *full = &test->full;
    size_t last = test->null.count;
    double start = parni_clamp(out->effect, -2 / found->scaling->peak, 2 / found->scaling->peak);
    for (size_t i = 0; i < last; i++)
        full->coefficients[i] = test->null.coefficients[i] - start * found->projection[i];
    full->coefficients[last] = start;
    full->columns[last] = found->x;
    parni_status status = parni_regression_fit(full, refit_tolerance, test->interrupt);
    out->effect = out->standard_error = out->z = NAN;
    if (status != PARNI_OK)
        return status == PARNI_NUMERICAL ? PARNI_OK : status;
    double estimate = full->coefficients[last] + full->step[last];
    double root = sqrt(fmax(2 * (full->peak - test->null.peak), 0));
    /* r* is 0 / 0 at the centre. */
    bool corrects = !full->family->traits.has_shape && root > 1;
    out->z = copysign(corrects ? saddlepoint(test, found, root, estimate) : root, estimate);
    /* Towards an infinite estimate each step moves z by 1, while the likelihood has settled. */
    if (fabs(full->step[last]) * found->scaling->peak < 0.5) {
        out->effect = estimate;
        out->standard_error = 1 / full->factor[last * full->stride + last];
    }
    return PARNI_OK;
}

static parni_status test_column(tester *test, size_t place, const parni_scaling *scaling,
                                parni_association *out)
{
    score_test found = score_column(test, test->block + place * test->response.length,
                                    test->products + place * test->null.stride);
    found.scaling = scaling;
    *out = (parni_association){.mean = scaling->mean,
                               .effect = found.score / found.variance,
                               .standard_error = 1 / sqrt(found.variance),
                               .z = found.score / sqrt(found.variance)};
    parni_status status = PARNI_OK;
    if (test->has_known_variance) {
        out->standard_error /= test->response.spread;
        out->z *= test->response.spread;
        out->log_p = parni_normal_log_p(out->z);
    } else if (test->null.family->conjugate) {
        finish_least_squares(test, out);
    } else {
        if (fabs(out->z) > refit_from && !test->skips_fits)
            status = refit(test, &found, out);
        out->log_p = parni_normal_log_p(out->z);
    }
    double unit = scaling->scale * test->response.spread / test->null.terms.scale;
    out->effect *= unit;
    out->standard_error *= fabs(unit);
    out->z *= copysign(1, unit);
    return status;
}

static parni_status load(parni_design *design, size_t column, double *out, parni_error *error)
{
    size_t base = design->layout.base;
    if (column >= design->layout.columns - base ||
        !parni_design_measure(design, base + column, out)) {
        (void)parni_refuse(error, "candidates", "column %zu is absent, or cannot be squared",
                           column + 1);
        return PARNI_INVALID;
    }
    parni_design_load(design, base + column, out);
    return PARNI_OK;
}

static parni_status test_block(tester *test, const size_t *columns, size_t count,
                               parni_association *out, parni_error *error)
{
    const parni_layout *layout = &test->design.layout;
    size_t length = test->response.length;
    parni_status status =
        parni_poll(test->interrupt) == PARNI_ABANDON ? PARNI_INTERRUPTED : PARNI_OK;
    for (size_t i = 0; status == PARNI_OK && i < count; i++)
        status = load(&test->design, columns[i], test->block + i * length, error);
    if (status == PARNI_OK)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)count, (int)layout->base + 1,
                    (int)length, 1, test->block, (int)length, test->vectors, (int)length, 0,
                    test->products, (int)test->null.stride);
    for (size_t i = 0; status == PARNI_OK && i < count; i++)
        status = test_column(test, i, &layout->scaling[layout->base + columns[i]], &out[i]);
    return status;
}

/* With a polygenic effect, least squares on the whitened data is the mixed model's test. */
static parni_status prepare_whitened(tester *test, const parni_whitened *whitened,
                                     parni_arena *arena, parni_error *error)
{
    test->has_known_variance = !whitened->family->conjugate;
    return prepare(test, &whitened->data, &(parni_settings){.family = parni_gaussian.traits.name},
                   arena, error);
}

static void restore_units(const parni_whitened *whitened, size_t column, parni_association *out)
{
    size_t base = whitened->family->traits.has_intercept + whitened->data.fixed_columns;
    const parni_scaling *scaling = &whitened->scaling[base + column];
    out->mean = scaling->mean;
    out->effect *= scaling->scale * whitened->spread;
    out->standard_error *= scaling->scale * whitened->spread;
}

parni_status parni_associations_compute(const parni_data *data, const parni_settings *settings,
                                        const size_t *columns, size_t count,
                                        const parni_interrupt *interrupt, parni_association *out,
                                        parni_error *error)
{
    if (data->statistics != NULL)
        return parni_statistics_associations(data, columns, count, out);
    parni_arena arena = {0};
    tester test = {.interrupt = interrupt};
    const parni_whitened *whitened = data->whitened;
    parni_status status = whitened ? prepare_whitened(&test, whitened, &arena, error)
                                   : prepare(&test, data, settings, &arena, error);
    for (size_t first = 0; status == PARNI_OK && first < count; first += BLOCK) {
        size_t block[BLOCK], size = parni_min_size(BLOCK, count - first);
        for (size_t i = 0; i < size; i++)
            block[i] = columns ? columns[first + i] : first + i;
        status = test_block(&test, block, size, out + first, error);
        for (size_t i = 0; status == PARNI_OK && whitened && i < size; i++)
            restore_units(whitened, block[i], &out[first + i]);
    }
    parni_arena_free(&arena);
    return status;
}

parni_status parni_inflation_compute(const parni_data *data, const parni_settings *settings,
                                     const parni_interrupt *interrupt, double *factor)
{
    const double null_median = 0.4549364;
    parni_arena arena = {0};
    tester test = {.interrupt = interrupt, .skips_fits = true};
    size_t columns = parni_data_columns(data), count = 0;
    double *squares = PARNI_TAKE(&arena, double, columns + 1);
    parni_status status = prepare(&test, data, settings, &arena, NULL);
    for (size_t column = 0; status == PARNI_OK && column < columns; column += BLOCK) {
        size_t block[BLOCK], size = parni_min_size(BLOCK, columns - column);
        parni_association found[BLOCK];
        for (size_t i = 0; i < size; i++)
            block[i] = column + i;
        status = test_block(&test, block, size, found, NULL);
        for (size_t i = 0; status == PARNI_OK && i < size; i++)
            if (!isnan(found[i].z))
                squares[count++] = found[i].z * found[i].z;
    }
    *factor = NAN;
    if (status == PARNI_OK && count > 0) {
        qsort(squares, count, sizeof *squares, parni_compare_doubles);
        *factor = (squares[count / 2] + squares[(count - 1) / 2]) / (2 * null_median);
    }
    parni_arena_free(&arena);
    return status;
}

parni_status parni_correlations_compute(const parni_data *data, size_t column,
                                        const parni_interrupt *interrupt, double *out)
{
    if (data->statistics != NULL && column < data->candidates) {
        const parni_data *panel = data->statistics->panel;
        parni_status status =
            panel ? parni_correlations_compute(panel, column, interrupt, out) : PARNI_OK;
        if (status == PARNI_OK)
            parni_statistics_correlations(data, column, out);
        return status;
    }
    if (data->columns == NULL)
        return PARNI_INVALID;
    parni_arena arena = {0};
    parni_data candidates = *data;
    candidates.fixed_columns = 0;
    parni_design design;
    bool ready = parni_design_init(&design, &candidates, NULL, false, true, &arena);
    double *lead = PARNI_TAKE(&arena, double, design.length);
    double *other = PARNI_TAKE(&arena, double, design.length);
    parni_status status =
        ready && !arena.failed ? load(&design, column, lead, NULL) : PARNI_NO_MEMORY;
    for (size_t c = 0; status == PARNI_OK && c < design.layout.columns; c++) {
        status = parni_poll(interrupt) == PARNI_ABANDON ? PARNI_INTERRUPTED
                                                        : load(&design, c, other, NULL);
        double product = 0;
        if (design.weights != NULL)
            design.kernels->cross_with(&(const double *){lead}, 1, other, design.weights,
                                       design.length, &product);
        else
            product = design.kernels->dot(lead, other, design.length);
        out[c] = parni_clamp(product / (design.cases - 1), -1, 1);
    }
    parni_arena_free(&arena);
    return status;
}
