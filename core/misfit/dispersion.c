/* Overdispersion: a variance that is phi times the family's multiplies the score statistic of every
 * noise column by phi. Pearson's statistic estimates it.
 *
 * With many candidates, a Poisson model hides it by taking in noise columns until the residuals are
 * as small as it expects. So the draw's columns are put in again by forward selection, in weighted
 * least squares. With R_j the residual sum after j of them, the extended BIC (Chen and Chen 2008)
 * is
 *
 *     R_j / 2 + c_j  with phi = 1,    n (log(R_j / n) + 1) / 2 + c_j  with phi free,
 *
 * where c_j = log choose(p, j) + sum of log(1 + each column's gain) / 2. The second criterion picks
 * the model in which phi is estimated, and it must clearly beat the first. */
#include <float.h>
#include <math.h>

#include "../design/data.h"
#include "checks.h"

/* All three must be passed: by phi, by log phi in its standard errors, and by the criterion. */
static const double least_dispersion = 1.25, least_errors = 4, least_margin = 5;

typedef struct dispersion {
    double value, error;
} dispersion;

/* Fills the rows' Fisher weights and scores for Poisson. A count with the variance v weighs in
 * proportion to v / (1 + v), so that one event where 0.0001 were expected does not decide. */
static dispersion pearson(const parni_checked_fit *fit, double *weight, double *score)
{
    double found = 0, expected = 0, variance = 0, shape = fit->point.shape;
    for (size_t i = 0; i < fit->data->rows; i++) {
        double mean = fit->family->mean(fit->eta[i]), residual = fit->data->response[i] - mean;
        parni_spread spread = fit->family->spread(fmax(mean, DBL_MIN), shape);
        double scale = spread.variance + (fit->family->traits.response == PARNI_COUNT);
        double share = spread.variance / scale, copies = fit->weights[i];
        weight[i] = copies * mean;
        score[i] = copies * residual;
        found += copies * residual * residual / scale;
        expected += copies * share;
        variance += copies * share * (2 + spread.excess_kurtosis) * share;
    }
    return (dispersion){found / expected, sqrt(variance) / expected};
}

/* Regresses the other columns and the working response on column k. Returns what that explains. */
static double sweep_out(double *matrix, double *moments, size_t count, size_t k)
{
    size_t stride = parni_stride(count);
    double *pivot = matrix + k * stride, gain = moments[k] * moments[k] / pivot[k];
    for (size_t i = 0; i < count; i++) {
        double share = i == k ? 0 : pivot[i] / pivot[k];
        for (size_t j = 0; j < count; j++)
            matrix[i * stride + j] -= share * pivot[j];
        moments[i] -= share * moments[k];
    }
    return gain;
}

/* Fills `gains` for the candidate columns, in the order of forward selection. */
static void select_forward(const parni_checked_fit *fit, const double *weight, const double *score,
                           double *gains)
{
    size_t count = fit->count, stride = parni_stride(count);
    double *matrix = parni_weighted_products(fit, fit->columns, weight, fit->length);
    double *moments = PARNI_TAKE(fit->arena, double, count);
    bool *is_in = PARNI_TAKE(fit->arena, bool, count);
    if (fit->arena->failed)
        return;
    fit->kernels->project((const double *const *)fit->columns, count, score, fit->length, moments);
    for (size_t i = 0; i < count; i++) {
        for (size_t j = fit->base; j < count; j++)
            moments[i] += matrix[i * stride + j] * fit->slopes[j];
        /* For columns that others determine. */
        matrix[i * stride + i] *= 1 + 1e-9;
    }
    for (size_t step = 0; step < count; step++) {
        size_t best = step;
        double best_gain = -1;
        for (size_t j = fit->base; step >= fit->base && j < count; j++) {
            double gain = is_in[j] ? -1 : moments[j] * moments[j] / matrix[j * stride + j];
            best = gain > best_gain ? j : best;
            best_gain = fmax(gain, best_gain);
        }
        is_in[best] = true;
        double gain = sweep_out(matrix, moments, count, best);
        if (step >= fit->base)
            gains[step - fit->base] = gain;
    }
}

/* Given Pearson's estimate at the draw, that in the model which a free phi selects. It is 1 unless
 * the criterion clearly prefers that to phi = 1. */
static double before_overfitting(const parni_checked_fit *fit, double at_draw, const double *gains,
                                 size_t selected)
{
    double rows = fit->cases, columns = (double)parni_data_columns(fit->data);
    double freedom = rows - (double)fit->coefficients, cost = 0, found = 1;
    double best_fixed = INFINITY, best_free = INFINITY;
    /* A draw's sum of squares is one for each coefficient above the least. */
    double squares = fmax(at_draw * rows - (double)fit->coefficients, fmax(freedom, 1) / 2);
    for (size_t j = 0; j < selected; j++)
        cost += log((columns - (double)j) / (double)(j + 1)) + log1p(gains[j]) / 2;
    for (size_t j = selected;; j--) {
        double criterion = rows * (log(squares / rows) + 1) / 2 + cost;
        best_fixed = fmin(best_fixed, squares / 2 + cost);
        if (freedom > 0 && criterion < best_free) {
            best_free = criterion;
            found = squares / freedom;
        }
        if (j == 0)
            return best_free + least_margin < best_fixed ? found : 1;
        cost -= log((columns - (double)j + 1) / (double)j) + log1p(gains[j - 1]) / 2;
        squares += gains[j - 1];
        freedom++;
    }
}

void parni_check_dispersion(parni_checked_fit *fit)
{
    if (fit->family->spread == NULL)
        return;
    double *weight = PARNI_TAKE(fit->arena, double, fit->length);
    double *score = PARNI_TAKE(fit->arena, double, fit->length);
    double *gains = PARNI_TAKE(fit->arena, double, fit->count);
    if (fit->arena->failed)
        return;
    dispersion found = pearson(fit, weight, score);
    /* A shape adapts to the residuals, so it has nothing to gain from noise columns. */
    if (fit->family == &parni_poisson) {
        select_forward(fit, weight, score, gains);
        found.value = before_overfitting(fit, found.value, gains, fit->count - fit->base);
    }
    if (!fit->arena->failed && found.value > least_dispersion &&
        log(found.value) > least_errors * found.error)
        fit->report(fit->context,
                    &(parni_misfit){.kind = PARNI_OVERDISPERSION, .size = found.value});
}
