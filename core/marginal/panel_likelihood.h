/* The likelihood of summary statistics whose LD comes from a panel of B other people.
 *
 * The residual sum of squares means nothing with such LD, and can be negative, so the residual
 * variance is fixed at 1. The log-likelihood at a model's mode is then Q / 2, where Q is the
 * chi-square that the model explains. But each correlation has an error of variance up to 1 / B, so
 * a z-score given effects that explain Q has its variance inflated by up to 1 + Q / B. Further
 * evidence is discounted by that factor. No model of one variant depends on the LD, so the discount
 * starts at the largest chi-square Q1 of any one variant:
 *
 *     log-likelihood = Q / 2                                    for Q up to Q1,
 *                      Q1 / 2 + B log((B + Q) / (B + Q1)) / 2   beyond it. */
#ifndef PARNI_CORE_PANEL_LIKELIHOOD_H
#define PARNI_CORE_PANEL_LIKELIHOOD_H

#include <math.h>

#include "../problem.h"

/* The empty model's `peak` is -(n - 1) / 2. */
static inline double parni_panel_explained(const parni_problem *problem, double peak)
{
    return 2 * peak + (double)problem->observations - 1;
}

static inline double parni_panel_likelihood(const parni_problem *problem, double peak)
{
    double explained = parni_panel_explained(problem, peak);
    double size = problem->panel.size, strongest = problem->panel.strongest;
    if (explained <= strongest)
        return explained / 2;
    return (strongest + size * log1p((explained - strongest) / (size + strongest))) / 2;
}

/* The factor on the variance of the coefficients. */
static inline double parni_panel_inflation(const parni_problem *problem, double peak)
{
    double explained = parni_panel_explained(problem, peak);
    return explained <= problem->panel.strongest ? 1 : 1 + explained / problem->panel.size;
}

#endif
