/* The approximate Laplace approximation at the origin: the quadratic approximation at the point
 * where the candidates' coefficients are 0, and the other coefficients and the shape are at their
 * mode in the empty model. With all of them at 0, a Weibull model of times in days would be absurd;
 * with an origin that followed the shape, the target would be improper. */
#include <math.h>
#include <string.h>

#include "marginal.h"

void parni_origin_prepare(parni_evaluator *evaluator)
{
    parni_quadratic *origin = &evaluator->quadratics[PARNI_ORIGIN];
    parni_model empty = {.slab_variance = 1, .shape = 1};
    parni_fit *fit = &evaluator->empty;
    double work = evaluator->work;
    parni_shape_climb(evaluator, &empty, fit, 1e-7);
    parni_fit_lay_out(fit, evaluator->problem, &empty);
    if (isfinite(parni_newton_fit_afresh(evaluator, fit))) {
        parni_evaluator_predict(evaluator, fit, fit->mode);
        memcpy(origin->centre, evaluator->z, evaluator->problem->design.length * sizeof(double));
        (void)parni_quadratic_expand(origin);
    } else {
        parni_quadratic_adopt(origin, -INFINITY);
    }
    evaluator->has_origin = evaluator->signal != PARNI_ABANDON;
    evaluator->work = evaluator->polled_at = work;
}

const parni_marginal parni_ala = {
    .name = "ala",
    .targets = true,
    .informs = true,
    /* Its shape multiplies an approximation that can exceed the likelihood's bound. */
    .improper_for = &parni_gamma,
    .best_informed = "ala",
    .point = PARNI_ORIGIN,
};
