#include "quadrature.h"

#include <math.h>

/* How far the log integrand falls before a direction ends. */
static const double negligible = 13;

typedef struct builder {
    parni_grid *grid;
    const parni_marginal *marginal;
    parni_evaluator *evaluator;
    parni_model *model;
    parni_fit *fit;
} builder;

double parni_node_evaluate(const parni_marginal *marginal, parni_evaluator *evaluator,
                           const parni_model *model, parni_fit *fit)
{
    double log_prior = parni_prior_log(&evaluator->problem->prior, model);
    if (!isfinite(log_prior))
        return -INFINITY;
    parni_fit_lay_out(fit, evaluator->problem, model);
    return log_prior + parni_marginal_estimate(marginal, evaluator, fit);
}

static double visit_node(builder *build)
{
    parni_grid *grid = build->grid;
    if (grid->count == PARNI_MOST_NODES || parni_evaluator_poll(build->evaluator) == PARNI_ABANDON)
        return -INFINITY;
    double value = parni_node_evaluate(build->marginal, build->evaluator, build->model, build->fit);
    if (isfinite(value))
        grid->nodes[grid->count++] =
            (parni_node){build->model->slab_variance, build->model->shape, value};
    return value;
}

/* Visits `*parameter` times exp(i * step) for i = 0, 1, ... and -1, -2, ...; returns the peak. */
static double sweep(builder *build, double *parameter, double step, double (*visit)(builder *))
{
    double centre = *parameter, at_centre = visit(build), peak = at_centre;
    for (int direction = 1; step > 0 && direction >= -1; direction -= 2) {
        double previous = at_centre;
        for (int i = direction;; i += direction) {
            *parameter = centre * exp(i * step);
            double value = visit(build);
            if (!isfinite(value) || (value < peak - negligible && value < previous))
                break;
            peak = fmax(peak, value);
            previous = value;
        }
    }
    *parameter = centre;
    return peak;
}

static double visit_row(builder *build)
{
    return sweep(build, &build->model->slab_variance, build->grid->slab_step, visit_node);
}

void parni_grid_build(parni_grid *grid, const parni_marginal *marginal, parni_evaluator *evaluator,
                      parni_model *model, parni_fit *fit)
{
    const parni_problem *problem = evaluator->problem;
    builder build = {grid, marginal, evaluator, model, fit};
    parni_fit_lay_out(fit, problem, model);
    /* log g has a standard deviation of at least sqrt(2 / columns), and the log shape one of about
     * 0.8 / sqrt(events). */
    double columns = (double)(fit->count - fit->base);
    double information = problem->response.total + 1 / problem->prior.log_shape_variance;
    grid->slab_step = problem->prior.samples_slab ? 1.6 / sqrt(columns + 3) : 0;
    grid->shape_step = problem->prior.samples_shape ? 0.9 / sqrt(information + 6) : 0;
    grid->count = 0;
    double peak = sweep(&build, &model->shape, grid->shape_step, visit_row), sum = 0;
    for (size_t i = 0; i < grid->count; i++)
        sum += exp(grid->nodes[i].log_density - peak);
    grid->log_sum = grid->count > 0 ? peak + log(sum) : -INFINITY;
    /* The step of the shape is the same for all models. */
    grid->log_integral = grid->log_sum + (grid->slab_step > 0 ? log(grid->slab_step) : 0);
}
