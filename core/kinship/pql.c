/* The polygenic variance t by penalised quasi-likelihood. It alternates Newton's method for the
 * linear predictor with a step of average-information REML (Gilmour, Thompson and Cullis 1995) in
 * the working model, whose residual variance is 1:
 *
 *     t += (z'P K P z - tr P K) / z'P K P K P z.
 *
 * The heritability is on the scale of the liability: t / (t + pi^2 / 3) with logistic errors, and
 * t / (t + pi^2 / 6) with the extreme-value errors of a log hazard. */
#include "pql.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

#include "leads.h"

enum { MOST_ITERATIONS = 50 };
/* Of a step of t, in its standard errors. */
static const double tolerance = 0.01;
static const double largest_variance = 20;

/* out = K x, which may be x. */
static void multiply(const parni_kinship *kinship, const double *x, float *room, double *out)
{
    int rows = (int)kinship->rows;
    for (int i = 0; i < rows; i++)
        room[i] = (float)x[i];
    cblas_ssymv(CblasColMajor, CblasLower, rows, 1, kinship->values, rows, room, 1, 0, room + rows,
                1);
    for (int i = 0; i < rows; i++)
        out[i] = room[rows + i];
}

/* tr P K is tr V^-1 K, less x'K x for each x = S L^-T q of a column q of the basis. Since
 * t S K S = L L' - I, the first is (n - tr (L L')^-1) / t. */
static parni_status find_trace(parni_working_model *work, float *room, double *trace)
{
    const parni_mixed_model *model = work->model;
    size_t rows = model->rows;
    double *x = work->panel, *image = x + rows;
    *trace = 0;
    if (work->variance > 0) {
        parni_status status =
            parni_dense_inverse_trace(work->factor, rows, work->panel, model->interrupt, trace);
        if (status != PARNI_OK)
            return status;
        *trace = ((double)rows - *trace) / work->variance;
    }
    for (size_t i = 0; work->variance == 0 && i < rows; i++)
        *trace += work->root[i] * work->root[i] * model->kinship->values[i * (rows + 1)];
    for (size_t c = 0; c < work->rank; c++) {
        if (parni_poll(model->interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        parni_working_model_transpose(work, work->basis + c * work->height, x);
        multiply(model->kinship, x, room, image);
        *trace -= cblas_ddot((int)rows, x, 1, image, 1);
    }
    return PARNI_OK;
}

/* Moves t, and adds to `step` what that does to the fitted values, whose derivative is
 * W^-1 P K P z. Gives the standard error of t. */
static parni_status step_variance(parni_working_model *work, float *room, double *error)
{
    size_t rows = work->model->rows;
    double trace = 0, *projected = work->panel, *image = projected + rows;
    parni_status status = find_trace(work, room, &trace);
    if (status != PARNI_OK)
        return status;
    parni_working_model_transpose(work, work->residual, projected);
    multiply(work->model->kinship, projected, room, image);
    double slope = cblas_ddot((int)rows, projected, 1, image, 1) - trace;
    parni_working_model_residuals(work, image, 1);
    double curvature = cblas_ddot((int)rows, image, 1, image, 1);
    *error = sqrt(2 / curvature);
    /* K may say nothing that the fixed columns do not. */
    double step = curvature > 1e-6 ? slope / curvature : -work->variance;
    step = parni_clamp(step, -work->variance,
                       fmin(1 + work->variance, largest_variance - work->variance));
    parni_working_model_transpose(work, image, image);
    for (size_t i = 0; i < rows; i++)
        work->step[i] += step * parni_working_model_per_weight(work, i, image[i]);
    work->variance += step;
    return PARNI_OK;
}

static void describe(const parni_working_model *work, double error, parni_polygenic *fit)
{
    bool is_hazard = work->model->family->traits.has_risk_sets;
    double residual = PARNI_PI * PARNI_PI / (is_hazard ? 6 : 3), total = work->variance + residual;
    fit->variance = work->variance;
    fit->heritability = work->variance / total;
    fit->standard_error = error < total ? error * residual / (total * total) : NAN;
    memcpy(fit->predictor, work->predictor, work->model->rows * sizeof(double));
}

static parni_status fit_variance(parni_mixed_model *model, parni_polygenic *fit)
{
    float *room = PARNI_TAKE(&model->arena, float, 2 * model->rows);
    parni_working_model *work = parni_working_model_create(model);
    if (work == NULL)
        return PARNI_NO_MEMORY;
    parni_status status = parni_working_model_climb(work);
    fit->converged = false;
    for (size_t i = 0; status == PARNI_OK && i < MOST_ITERATIONS; i++) {
        double before = work->variance, error = NAN;
        status = step_variance(work, room, &error);
        fit->converged = parni_working_model_is_at_mode(work) &&
                         !(fabs(work->variance - before) > tolerance * error);
        parni_working_model_move(work);
        describe(work, error, fit);
        if (status != PARNI_OK || fit->converged)
            break;
        /* A matrix with negative eigenvalues allows only so much variance. */
        while ((status = parni_working_model_expand(work)) == PARNI_NUMERICAL &&
               work->variance > before + tolerance * error)
            work->variance = (before + work->variance) / 2;
    }
    return status;
}

static parni_status settle(parni_mixed_model *model, const parni_polygenic *fit)
{
    parni_working_model *work = parni_working_model_create(model);
    if (work == NULL)
        return PARNI_NO_MEMORY;
    work->variance = fit->variance;
    memcpy(work->predictor, fit->predictor, model->rows * sizeof(double));
    parni_status status = parni_working_model_expand(work);
    return status == PARNI_OK ? parni_leads_fit(work) : status;
}

const parni_mixed_method parni_pql = {fit_variance, settle, parni_working_model_whiten};
