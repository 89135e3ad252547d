#include "quadratic.h"

#include <math.h>
#include <string.h>

#include "panel_likelihood.h"

/* A perfect fit can round to below 0, which must not rule its model out. */
double parni_quadratic_squares(const parni_problem *problem, double peak)
{
    double least = problem->response.least_squares;
    return -2 * peak < least ? least : -2 * peak;
}

/* In the conjugate family the prior 1 / variance integrates the residual variance out, which leaves
 * the penalised sum of squares to the power -n / 2. */
double parni_quadratic_value(const parni_problem *problem, double peak, double log_root)
{
    if (problem->panel.size > 0)
        peak = parni_panel_likelihood(problem, peak);
    else if (parni_problem_learns_variance(problem))
        peak = -parni_problem_cases(problem) / 2 * log(parni_quadratic_squares(problem, peak));
    return isfinite(peak - log_root) ? peak - log_root : -INFINITY;
}

double parni_quadratic_fit(const parni_problem *problem, parni_quadratic *quadratic, parni_fit *fit)
{
    parni_shape_terms terms = fit->terms;
    memset(fit->factor, 0, fit->count * fit->stride * sizeof *fit->factor);
    for (size_t i = 0; i < fit->count; i++) {
        double *row = fit->factor + i * fit->stride + i;
        quadratic->products(quadratic, fit->columns[i], fit->columns + i, fit->count - i, row);
        for (size_t j = 0; terms.multiplier != 1 && j < fit->count - i; j++)
            row[j] *= terms.multiplier;
        fit->mode[i] = parni_quadratic_slope(quadratic, terms, fit->columns[i]);
    }
    double gain = parni_fit_solve(fit, problem->kernels, fit->mode) / 2;
    double at_zero = quadratic->constant + terms.scale * quadratic->offset_linear -
                     terms.scale * terms.scale * quadratic->offset_square / 2;
    fit->peak = terms.multiplier * at_zero + terms.constant + gain;
    return parni_quadratic_value(problem, fit->peak, fit->log_root);
}
