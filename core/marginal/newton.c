#include "newton.h"

#include <math.h>
#include <string.h>

enum { MOST_STEPS = 200, MOST_HALVINGS = 50 };

/* Moves `point` along `step`, halving it until the density does not fall. */
static double search_line(parni_evaluator *evaluator, const parni_fit *fit, double density)
{
    double share = 1;
    for (size_t halving = 0; halving < MOST_HALVINGS; halving++) {
        for (size_t i = 0; i < fit->count; i++)
            evaluator->trial[i] = evaluator->point[i] + share * evaluator->step[i];
        double tried = parni_evaluator_density(evaluator, fit, evaluator->trial, true);
        if (tried >= density - 1e-12 * fabs(density)) {
            memcpy(evaluator->point, evaluator->trial, fit->count * sizeof *evaluator->point);
            return tried;
        }
        share /= 2;
    }
    return NAN;
}

/* Climbs from `point`, and gives up if the first decrement is above `hopeless`.
 *
 * Cox's likelihood can keep rising to the edge of the arithmetic's range. Giving up there would
 * rule out the models that fit best. So the last resort, for which nothing is hopeless, takes the
 * highest point that it reached as the mode. Particles from there are still unbiased, and
 * parni_misfits_find reports draws near that edge. */
static double climb(parni_evaluator *evaluator, parni_fit *fit, double tolerance, double hopeless)
{
    const parni_kernels *kernels = evaluator->problem->kernels;
    double density = parni_evaluator_density(evaluator, fit, evaluator->point, true);
    for (size_t steps = 0; isfinite(density); steps++) {
        parni_evaluator_differentiate(evaluator, fit, evaluator->point, evaluator->step);
        double decrement = parni_fit_solve(fit, kernels, evaluator->step);
        if (isnan(decrement) || (steps == 0 && decrement > hopeless))
            break;
        for (size_t i = 0; i < fit->count; i++)
            fit->mode[i] = evaluator->point[i] + evaluator->step[i];
        fit->peak = density + decrement / 2;
        if (decrement <= tolerance)
            return fit->peak - fit->log_root;
        double reached = density;
        density = steps < MOST_STEPS ? search_line(evaluator, fit, density) : NAN;
        /* Rounding can keep the last digits out of reach. */
        if (isnan(density) && decrement < 1e-3)
            return fit->peak - fit->log_root;
        if (isnan(density) && isinf(hopeless) && evaluator->problem->family->traits.has_risk_sets) {
            memcpy(fit->mode, evaluator->point, fit->count * sizeof *fit->mode);
            fit->peak = reached;
            return fit->peak - fit->log_root;
        }
    }
    return -INFINITY;
}

/* Only an intercept, which gives exp(z) about the family's mean whatever the offsets are. */
static void start_from_intercept(parni_evaluator *evaluator, const parni_fit *fit)
{
    const parni_response *response = &evaluator->problem->response;
    memset(evaluator->point, 0, fit->count * sizeof *evaluator->point);
    if (!evaluator->problem->layout.has_intercept)
        return;
    const double *z = parni_evaluator_predict(evaluator, fit, evaluator->point);
    evaluator->point[0] =
        response->level + log((double)response->rows) - parni_log_sum_exp(z, response->rows);
}

double parni_newton_fit_afresh(parni_evaluator *evaluator, parni_fit *fit)
{
    parni_evaluator_bind(evaluator, fit);
    start_from_intercept(evaluator, fit);
    return climb(evaluator, fit, PARNI_FULL_PRECISION, INFINITY);
}

double parni_newton_fit(parni_evaluator *evaluator, parni_fit *fit, double tolerance)
{
    double value = parni_evaluator_fit(evaluator, PARNI_AVERAGED, fit);
    if (isfinite(value)) {
        /* Far up the side of exp(z), Newton's method takes a step for each unit of z. */
        double hopeless =
            100 + 10 * fit->terms.multiplier * parni_problem_cases(evaluator->problem);
        memcpy(evaluator->point, fit->mode, fit->count * sizeof *fit->mode);
        parni_evaluator_bind(evaluator, fit);
        value = climb(evaluator, fit, tolerance, hopeless);
    }
    return isfinite(value) ? value : parni_newton_fit_afresh(evaluator, fit);
}

static double height_at_shape(parni_evaluator *evaluator, parni_model model, double shape,
                              parni_fit *fit)
{
    model.shape = shape;
    parni_fit_lay_out(fit, evaluator->problem, &model);
    if (!isfinite(parni_newton_fit_afresh(evaluator, fit)))
        return -INFINITY;
    return fit->peak + parni_prior_log(&evaluator->problem->prior, &model);
}

/* A pattern search: go on while it climbs, then turn round, then halve the step. */
void parni_shape_climb(parni_evaluator *evaluator, parni_model *model, parni_fit *fit,
                       double precision)
{
    if (!evaluator->problem->prior.samples_shape)
        return;
    double best = height_at_shape(evaluator, *model, model->shape, fit), step = 0.5;
    while (fabs(step) > precision && parni_work_poll(&evaluator->work) != PARNI_ABANDON) {
        double height = height_at_shape(evaluator, *model, model->shape * exp(step), fit);
        if (height > best) {
            best = height;
            model->shape *= exp(step);
        } else {
            step *= step > 0 ? -1 : -0.5;
        }
    }
}
