/* The approximate Laplace approximation at the origin: the quadratic approximation at the point
 * where the candidates' coefficients are 0 and the others are at their mode in the empty model,
 * given the shape. With all of them at 0, a Weibull model of times in days would be absurd. */
#include <math.h>
#include <string.h>

#include "marginal.h"

void parni_origin_prepare(parni_evaluator *evaluator, double shape)
{
    parni_quadratic *origin = &evaluator->quadratics[PARNI_ORIGIN];
    if (origin->shape == shape)
        return;
    const parni_model empty = {.slab_variance = 1, .shape = shape};
    parni_fit *fit = &evaluator->empty;
    double work = evaluator->work;
    parni_fit_lay_out(fit, evaluator->problem, &empty);
    if (isfinite(parni_newton_fit_afresh(evaluator, fit))) {
        parni_evaluator_predict(evaluator, fit, fit->mode);
        memcpy(origin->centre, evaluator->z, evaluator->problem->design.length * sizeof(double));
        (void)parni_quadratic_expand(origin);
    } else {
        parni_quadratic_adopt(origin, -INFINITY);
    }
    origin->shape = shape;
    evaluator->work = work;
}

const parni_marginal parni_ala = {
    .name = "ala",
    .targets = true,
    .informs = true,
    .best_informed = "ala",
    .point = PARNI_ORIGIN,
};
