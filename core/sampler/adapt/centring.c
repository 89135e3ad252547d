#include "centring.h"

#include <math.h>
#include <string.h>

#include "../../evidence/sketch_check.h"
#include "../../kernels/matrix.h"
#include "../../marginal/quadratic.h"

void parni_centring_init(parni_centring *centring, parni_posterior *posterior, parni_arena *arena)
{
    const parni_problem *problem = posterior->problem;
    *centring = (parni_centring){.posterior = posterior,
                                 .epochs = parni_epochs_first((uint64_t)problem->settings.burn_in)};
    if (problem->family->conjugate)
        return;
    centring->predictor_sum = PARNI_TAKE(arena, double, problem->response.length);
    centring->mean = PARNI_TAKE(arena, double, problem->response.length);
    centring->old_centre = PARNI_TAKE(arena, double, problem->response.length);
}

bool parni_centring_sample(parni_centring *centring, uint64_t iteration)
{
    const parni_problem *problem = centring->posterior->problem;
    const parni_fit *fit = &centring->posterior->current.fit;
    double weight = (double)centring->epochs.sample_spacing, *sum = centring->predictor_sum;
    if (sum != NULL && !centring->posterior->evaluator->uses_sketch) {
        const double *z = parni_evaluator_predict(centring->posterior->evaluator, fit, fit->mode);
        problem->kernels->combine(&z, &weight, 1, 1, sum, problem->response.length, sum);
        centring->log_shape_sum += weight * log(fit->terms.shape);
        centring->weight += weight;
    }
    return parni_epochs_advance(&centring->epochs, iteration);
}

void parni_centring_apply(parni_centring *centring, double tolerance)
{
    parni_posterior *posterior = centring->posterior;
    parni_evaluator *evaluator = posterior->evaluator;
    parni_rows *rows = evaluator->access.rows;
    if (centring->predictor_sum == NULL)
        return;
    const parni_row_quadratic *averaged = &rows->quadratics[PARNI_AVERAGED];
    size_t length = posterior->problem->response.length, held = parni_posterior_hold(posterior);
    double old_tolerance = evaluator->tolerance, old_shape = averaged->shape;
    memcpy(centring->old_centre, averaged->centre, length * sizeof(double));
    for (size_t i = 0; i < length; i++)
        centring->mean[i] = centring->predictor_sum[i] / centring->weight;
    evaluator->tolerance = tolerance;
    if (parni_rows_centre(rows, PARNI_AVERAGED, centring->mean,
                          exp(centring->log_shape_sum / centring->weight)) &&
        parni_posterior_refit(posterior, held))
        return;
    evaluator->tolerance = old_tolerance;
    (void)parni_rows_centre(rows, PARNI_AVERAGED, centring->old_centre, old_shape);
    (void)parni_posterior_refit(posterior, held);
}

double parni_centring_sketch_error(parni_centring *centring)
{
    parni_posterior *posterior = centring->posterior;
    const parni_problem *problem = posterior->problem;
    parni_fit *fit = &posterior->proposed.fit;
    parni_fit_lay_out(fit, problem, &posterior->current.model);
    if (!isfinite(parni_evaluator_fit(posterior->evaluator, PARNI_SKETCHED, fit)))
        return INFINITY;
    double precision =
        parni_problem_learns_variance(problem)
            ? parni_problem_cases(problem) / parni_quadratic_squares(problem, fit->peak)
            : fit->terms.multiplier;
    return sqrt(precision * parni_sketch_score_variance(problem->sketch,
                                                        posterior->evaluator->access.rows,
                                                        fit->columns, fit->mode, fit->count));
}

bool parni_centring_leave_sketch(parni_centring *centring, double tolerance)
{
    parni_posterior *posterior = centring->posterior;
    parni_evaluator *evaluator = posterior->evaluator;
    const parni_fit *fit = &posterior->current.fit;
    if (posterior->problem->family->conjugate) {
        parni_evaluator_use_sketch(evaluator, false);
        parni_posterior_evaluate(posterior, &posterior->current);
        return true;
    }
    size_t held = parni_posterior_hold(posterior);
    const double *z = parni_evaluator_predict(evaluator, fit, posterior->coefficients);
    double old_tolerance = evaluator->tolerance;
    parni_evaluator_use_sketch(evaluator, false);
    evaluator->tolerance = tolerance;
    if (parni_rows_centre(evaluator->access.rows, PARNI_AVERAGED, z, fit->terms.shape) &&
        parni_posterior_refit(posterior, held))
        return true;
    parni_evaluator_use_sketch(evaluator, true);
    evaluator->tolerance = old_tolerance;
    (void)parni_posterior_refit(posterior, held);
    return false;
}

/* Half the squared difference of two log weights. */
double parni_centring_weight_variance(parni_centring *centring)
{
    const double hopeless = 25;
    parni_posterior *posterior = centring->posterior;
    parni_evaluator *evaluator = posterior->evaluator;
    parni_fit *fit = &posterior->proposed.fit;
    double log_weights[2] = {0, 0}, *point = posterior->coefficients;
    parni_fit_lay_out(fit, posterior->problem, &posterior->current.model);
    if (!isfinite(parni_evaluator_fit(evaluator, PARNI_AVERAGED, fit)))
        return hopeless;
    parni_evaluator_bind(evaluator, fit);
    for (size_t i = 0; i < 2; i++) {
        parni_random_normals(posterior->random, point, fit->count);
        log_weights[i] = parni_small_dot(point, point, fit->count) / 2;
        parni_fit_place(fit, point, 1, point);
        log_weights[i] += parni_evaluator_density(evaluator, fit, point, false);
    }
    double difference = log_weights[0] - log_weights[1];
    return fmin(difference * difference / 2, hopeless);
}

void parni_centring_archive(parni_centring *centring, parni_archive *archive)
{
    parni_epochs_archive(&centring->epochs, archive);
    if (centring->predictor_sum == NULL || centring->posterior->evaluator->uses_sketch ||
        !parni_archive_open(archive, "averaged predictor", 1))
        return;
    PARNI_ARCHIVE(archive, centring->weight);
    PARNI_ARCHIVE_ARRAY(archive, centring->predictor_sum,
                        centring->posterior->problem->observations);
    PARNI_ARCHIVE(archive, centring->log_shape_sum);
    (void)parni_archive_close(archive);
}
