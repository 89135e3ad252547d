#include "marginal.h"

#include <math.h>

#include "panel_likelihood.h"
#include "particles.h"

parni_quadratic *parni_marginal_quadratic(const parni_marginal *marginal,
                                          parni_evaluator *evaluator)
{
    if (marginal->prepare != NULL)
        marginal->prepare(evaluator);
    return evaluator->access.quadratics[marginal->point];
}

double parni_marginal_estimate(const parni_marginal *marginal, parni_evaluator *evaluator,
                               parni_fit *fit)
{
    parni_work_add(&evaluator->work, &parni_costs.quadratic_fit, fit->count);
    if (marginal->estimate != NULL)
        return marginal->estimate(evaluator, fit);
    return parni_quadratic_fit(evaluator->problem, parni_marginal_quadratic(marginal, evaluator),
                               fit);
}

double parni_marginal_draw(const parni_marginal *marginal, const parni_problem *problem,
                           const parni_fit *fit, parni_random *random, double *out)
{
    if (marginal->has_particles) {
        size_t particles = (size_t)problem->settings.sampler.particles;
        size_t chosen = parni_random_choice(random, fit->log_weights, particles);
        return fit->log_weights[chosen] - parni_particle_place(problem, fit, chosen, out);
    }
    double variance = 1;
    if (problem->panel.size > 0)
        variance = parni_panel_inflation(problem, fit->peak);
    else if (parni_problem_learns_variance(problem))
        variance = parni_quadratic_squares(problem, fit->peak) /
                   (2 * parni_random_gamma(random, parni_problem_cases(problem) / 2));
    parni_random_normals(random, out, fit->count);
    parni_fit_place(fit, out, sqrt(variance), out);
    return NAN;
}
