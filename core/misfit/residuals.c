/* Gross outliers and skew in a Gaussian response, from the least-squares fit of the draw's model.
 *
 * An outlier misleads by bringing in a column that fits it alone, such as a variant that only its
 * row carries. Its residual e is then small and its leverage h near 1. So rows are judged by
 *
 *     e / (1 - h) * max(sqrt(1 - h), 1/2),
 *
 * which is the standardised residual up to h = 3/4, and then half the error of predicting the row
 * from the others. A row with a case weight above 1 is judged as one of that many copies. */
#include <float.h>
#include <math.h>

#include "../design/weights.h"
#include "../kernels/matrix.h"
#include "../summary/selection.h"
#include "checks.h"

enum { LEAST_FREEDOM = 10 };
/* More outliers than both of these are a part of the distribution, such as a rare class. */
enum { FEW_OUTLIERS = 5, ROWS_AN_OUTLIER = 200 };
/* In robust standard deviations. It is raised when few rows estimate that. */
static const double gross = 6;
/* Both must be passed: by the skewness, and by that in its standard errors. */
static const double least_skewness = 1, least_errors = 4;
/* The median of a standard normal's absolute value. */
static const double normal_median = 0.6744897501960817;

/* Replaces the draw's residuals by those of least squares. The candidates are fitted afresh, since
 * the draw has seen the row that is to be predicted. A fixed level with one row keeps its fit. */
static void refit(const parni_checked_fit *fit, const double *factor, double *work,
                  double *residuals)
{
    const double *const *columns = (const double *const *)fit->columns;
    size_t stride = parni_stride(fit->count);
    fit->kernels->combine(columns + fit->base, fit->slopes + fit->base, fit->count - fit->base, 1,
                          residuals, fit->length, residuals);
    fit->kernels->cross_with(columns, fit->count, residuals, fit->weights, fit->length, work);
    parni_matrix_forward(factor, fit->count, stride, work);
    parni_matrix_backward(factor, fit->count, stride, work);
    for (size_t c = 0; c < fit->count; c++)
        work[c] = -work[c];
    fit->kernels->combine(columns, work, fit->count, 1, residuals, fit->length, residuals);
}

static double leverage(const parni_checked_fit *fit, const double *factor, size_t row, double *work)
{
    for (size_t c = 0; c < fit->count; c++)
        work[c] = fit->columns[c][row];
    parni_matrix_forward(factor, fit->count, parni_stride(fit->count), work);
    return fmin(fit->weights[row], 1) * parni_small_dot(work, work, fit->count);
}

static double skewness_within(const parni_checked_fit *fit, const double *values, double limit)
{
    double kept = 0, mean = 0, squares = 0, cubes = 0;
    for (size_t i = 0; i < fit->data->rows; i++)
        if (fabs(values[i]) <= limit)
            mean += fit->weights[i] * (values[i] - mean) / (kept += fit->weights[i]);
    for (size_t i = 0; i < fit->data->rows; i++) {
        double deviation = fabs(values[i]) <= limit ? values[i] - mean : 0;
        squares += fit->weights[i] * deviation * deviation / kept;
        cubes += fit->weights[i] * deviation * deviation * deviation / kept;
    }
    return cubes / (squares * sqrt(squares));
}

/* It may reorder `sizes`. Only weights need them sorted. */
static double median_of(const parni_checked_fit *fit, double *sizes)
{
    size_t rows = fit->data->rows, at = 0;
    double median = NAN;
    if (fit->data->weights == NULL) {
        parni_select(sizes, rows, 0, 0, (parni_ranks){1, &(size_t){rows / 2}, &median});
        return median;
    }
    parni_ranked *falling = PARNI_TAKE(fit->arena, parni_ranked, rows);
    if (falling == NULL)
        return NAN;
    for (size_t i = 0; i < rows; i++)
        falling[i] = (parni_ranked){sizes[i], i};
    parni_rank(falling, rows);
    for (double above = fit->weights[falling->index]; above < fit->cases / 2;)
        above += fit->weights[falling[++at].index];
    return falling[at].score;
}

static void judge(const parni_checked_fit *fit, const double *residuals, double *sizes)
{
    size_t rows = fit->data->rows, outliers = 0;
    double largest = 0, outlying = 0;
    for (size_t i = 0; i < rows; i++) {
        sizes[i] = isnan(residuals[i]) ? 0 : fabs(residuals[i]);
        largest = fmax(largest, sizes[i]);
    }
    double deviation = median_of(fit, sizes) / normal_median;
    double limit =
        gross * deviation * (1 + LEAST_FREEDOM / (fit->cases - (double)fit->coefficients));
    for (size_t i = 0; i < rows; i++) {
        outliers += fabs(residuals[i]) > limit;
        outlying += fabs(residuals[i]) > limit ? fit->weights[i] : 0;
    }
    /* Skew that only a few outliers make is theirs. */
    bool few = outlying <= FEW_OUTLIERS || outlying <= fit->cases / ROWS_AN_OUTLIER;
    double skewness = fabs(skewness_within(fit, residuals, few ? limit : INFINITY));
    parni_misfit found = {PARNI_OUTLIERS, largest / deviation, .rows = outliers};
    if (skewness > fmax(least_skewness, least_errors * sqrt(6 / fit->cases)))
        found = (parni_misfit){PARNI_SKEWED_RESPONSE,
                               .size = skewness_within(fit, residuals, INFINITY)};
    else if (outliers == 0)
        return;
    fit->report(fit->context, &found);
}

static double centred_squares(const parni_checked_fit *fit)
{
    double mean = fit->kernels->mean(fit->data->response, fit->data->rows), squares = 0;
    for (size_t i = 0; i < fit->data->rows; i++)
        squares +=
            fit->weights[i] * (fit->data->response[i] - mean) * (fit->data->response[i] - mean);
    return squares;
}

void parni_check_residuals(parni_checked_fit *fit)
{
    size_t rows = fit->data->rows, stride = parni_stride(fit->count);
    if (fit->family != &parni_gaussian ||
        fmin((double)rows, fit->cases) < (double)(fit->coefficients + LEAST_FREEDOM))
        return;
    double *residuals = PARNI_TAKE(fit->arena, double, fit->length);
    double *sizes = PARNI_TAKE(fit->arena, double, fit->length);
    double *work = PARNI_TAKE(fit->arena, double, stride);
    if (fit->arena->failed)
        return;
    for (size_t i = 0; i < rows; i++)
        residuals[i] = fit->data->response[i] - fit->eta[i];
    double *factor = parni_weighted_products(fit, fit->columns, fit->weights, fit->length);
    if (factor == NULL)
        return;
    /* The ridge keeps 1 - h above rounding. */
    for (size_t c = 0; c < fit->count; c++)
        factor[c * stride + c] *= 1 + 1e-8;
    if (!parni_matrix_factor(fit->kernels, factor, fit->count, stride))
        return;
    refit(fit, factor, work, residuals);
    /* The marginal likelihood has n/2 times the log of a difference of two sums of squares. */
    double rounding = fit->cases / 2 * DBL_EPSILON * centred_squares(fit) /
                      parni_weighted_squares(fit->kernels, residuals, fit->weights, fit->length);
    if (rounding > PARNI_LARGEST_ROUNDING) {
        fit->report(fit->context, &(parni_misfit){.kind = PARNI_NUMERICAL_LIMIT, .size = NAN});
        return;
    }
    for (size_t i = 0; i < rows; i++) {
        double left = 1 - leverage(fit, factor, i, work);
        residuals[i] *= fmax(sqrt(left), 0.5) / left;
    }
    judge(fit, residuals, sizes);
}
