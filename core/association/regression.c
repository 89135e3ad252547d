#include "regression.h"

#include <math.h>
#include <string.h>

#include "../kernels/matrix.h"

enum { MOST_STEPS = 200, MOST_HALVINGS = 50 };

static const double full_precision = 1e-10, shape_precision = 1e-4;
/* The shape of a negative binomial has no maximum when the counts vary less than Poisson's. */
static const double largest_log_shape = 25;

void parni_regression_init(parni_regression *fit, const parni_family *family,
                           const parni_response *response, const parni_design *design, size_t count,
                           parni_arena *arena)
{
    size_t stride = parni_stride(count + 1);
    *fit = (parni_regression){
        .family = family,
        .response = response,
        .count = count,
        .stride = stride,
        .columns = PARNI_TAKE(arena, const double *, stride),
        .coefficients = PARNI_TAKE(arena, double, stride),
        .factor = PARNI_TAKE(arena, double, stride *stride),
        .step = PARNI_TAKE(arena, double, stride),
        .z = PARNI_TAKE(arena, double, response->length),
        .trial = PARNI_TAKE(arena, double, stride),
        .reduced = PARNI_TAKE(arena, double *, stride),
    };
    parni_expansion_init(&fit->expansion, response, arena);
    for (size_t i = 0; !arena->failed && i < design->layout.base; i++)
        fit->columns[i] = design->base_values + i * design->length;
    for (size_t i = 0; !arena->failed && family->reduce != NULL && i < count; i++)
        fit->reduced[i] = PARNI_TAKE(arena, double, response->rank_length);
}

static void predict(parni_regression *fit, const double *coefficients)
{
    const parni_response *response = fit->response;
    response->kernels->combine(fit->columns, coefficients, fit->count, fit->terms.scale,
                               response->offset, response->length, fit->z);
}

static double height_at(parni_regression *fit, const double *coefficients)
{
    predict(fit, coefficients);
    double value =
        fit->family->expand(fit->response, fit->terms.shape, fit->z, true, &fit->expansion);
    return fit->terms.multiplier * value + fit->terms.constant -
           PARNI_RIDGE * parni_small_dot(coefficients, coefficients, fit->count) / 2;
}

/* Sets `factor` and `step` from the expansion. Returns the decrement, or NaN. */
static double solve(parni_regression *fit)
{
    const parni_response *response = fit->response;
    const parni_kernels *kernels = response->kernels;
    size_t count = fit->count, stride = fit->stride;
    double multiplier = fit->terms.multiplier;
    if (count == 0)
        return 0;
    memset(fit->factor, 0, stride * stride * sizeof *fit->factor);
    kernels->project(fit->columns, count, fit->expansion.score, response->length, fit->step);
    kernels->cross(fit->columns, count, fit->expansion.weight, response->length, multiplier,
                   fit->factor, stride);
    if (fit->family->reduce != NULL) {
        for (size_t i = 0; i < count; i++)
            fit->family->reduce(response, &fit->expansion, fit->columns[i], fit->reduced[i]);
        kernels->cross((const double *const *)fit->reduced, count, response->rank_ones,
                       response->rank_length, -multiplier, fit->factor, stride);
    }
    for (size_t i = 0; i < count; i++) {
        fit->step[i] = multiplier * fit->step[i] - PARNI_RIDGE * fit->coefficients[i];
        fit->factor[i * stride + i] += PARNI_RIDGE + 1e-13 * fit->factor[i * stride + i];
    }
    if (!parni_matrix_factor(kernels, fit->factor, count, stride))
        return NAN;
    parni_matrix_forward(fit->factor, count, stride, fit->step);
    double decrement = parni_small_dot(fit->step, fit->step, count);
    parni_matrix_backward(fit->factor, count, stride, fit->step);
    return decrement;
}

/* Takes the step, halved until the likelihood does not fall. Returns the new height, or NaN. */
static double advance(parni_regression *fit, double height)
{
    for (int halving = 0; halving < MOST_HALVINGS; halving++) {
        for (size_t i = 0; i < fit->count; i++)
            fit->trial[i] = fit->coefficients[i] + ldexp(fit->step[i], -halving);
        double reached = height_at(fit, fit->trial);
        if (reached >= height - 1e-12 * fabs(height)) {
            memcpy(fit->coefficients, fit->trial, fit->count * sizeof *fit->trial);
            return reached;
        }
    }
    return NAN;
}

parni_status parni_regression_fit(parni_regression *fit, double tolerance,
                                  const parni_interrupt *interrupt)
{
    double height = height_at(fit, fit->coefficients);
    for (size_t steps = 0; isfinite(height) && steps <= MOST_STEPS; steps++) {
        if (parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        double decrement = solve(fit);
        fit->peak = height + decrement / 2;
        /* Rounding can keep the last digits out of reach. */
        if (decrement <= tolerance || (steps >= MOST_STEPS / 4 && decrement < 1e-4))
            return PARNI_OK;
        height = isnan(decrement) ? NAN : advance(fit, height);
    }
    return PARNI_NUMERICAL;
}

/* The intercept starts where exp(z) has about the family's mean, whatever the offsets are. */
static parni_status fit_at_shape(parni_regression *fit, double log_shape, bool afresh,
                                 const parni_interrupt *interrupt)
{
    const parni_response *response = fit->response;
    fit->terms = parni_family_terms(fit->family, response, exp(log_shape));
    if (afresh)
        memset(fit->coefficients, 0, fit->count * sizeof *fit->coefficients);
    if (fit->family->traits.has_intercept && !fit->family->conjugate &&
        (afresh || fit->family->shape_role == PARNI_SHAPE_IN_SCALE)) {
        predict(fit, fit->coefficients);
        fit->coefficients[0] += response->level + log((double)response->rows) -
                                parni_log_sum_exp(fit->z, response->rows);
    }
    return parni_regression_fit(fit, full_precision, interrupt);
}

/* A pattern search of the profile likelihood: go on while it climbs, then turn round, then halve
 * the step. */
parni_status parni_regression_fit_afresh(parni_regression *fit, const parni_interrupt *interrupt)
{
    parni_status status = fit_at_shape(fit, 0, true, interrupt);
    if (status != PARNI_OK || !fit->family->traits.has_shape)
        return status;
    double best = fit->peak, log_shape = 0, step = 0.5;
    while (fabs(step) > shape_precision && fabs(log_shape) < largest_log_shape) {
        status = fit_at_shape(fit, log_shape + step, status != PARNI_OK, interrupt);
        if (status == PARNI_INTERRUPTED)
            return status;
        if (status == PARNI_OK && fit->peak > best) {
            best = fit->peak;
            log_shape += step;
        } else {
            step *= step > 0 ? -1 : -0.5;
        }
    }
    return fit_at_shape(fit, log_shape, status != PARNI_OK, interrupt);
}
