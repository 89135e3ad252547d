/* The linear mixed model y ~ N(X a, s^2 V), with V = h K + (1 - h) I. The heritability h maximises
 * the restricted likelihood (Patterson and Thompson 1971), which without a and s is
 *
 *     -(log det V + log det X'V^-1 X + (n - rank X) log RSS) / 2,
 *
 * where RSS is that of generalised least squares. With K = Q T Q', the matrix h T + (1 - h) I has a
 * bidiagonal Cholesky factor L, so each h costs O(n) a column, and L^-1 Q' whitens. */
#include "reml.h"

#include <math.h>
#include <string.h>

enum { GRID = 20, SECTIONS = 30 };
/* K may be singular. */
static const double highest = 0.9999;

typedef struct workspace {
    double *diagonal, *subdiagonal; /* of L */
    double *room;
    double *rotated; /* Q' times the base and the response */
    double *basis;
    double total_variance; /* s^2 at the latest h */
} workspace;

static workspace *start(parni_mixed_model *model)
{
    parni_arena *arena = &model->arena;
    workspace *work = PARNI_TAKE(arena, workspace, 1);
    if (work != NULL)
        *work = (workspace){.diagonal = PARNI_TAKE(arena, double, model->rows),
                            .subdiagonal = PARNI_TAKE(arena, double, model->rows),
                            .room = PARNI_TAKE(arena, double, (size_t)PARNI_PANEL *PARNI_PANEL)};
    model->own = work;
    return arena->failed ? NULL : work;
}

/* log det V, or NaN unless V is positive definite. */
static double factor(const parni_tridiagonal *form, double heritability, workspace *work)
{
    double log_determinant = 0, left = 0;
    for (size_t i = 0; i < form->rows; i++) {
        double square = heritability * form->diagonal[i] + 1 - heritability - left * left;
        if (!(square > 0))
            return NAN;
        log_determinant += log(square);
        work->diagonal[i] = sqrt(square);
        work->subdiagonal[i] = left;
        left = heritability * form->subdiagonal[i] / work->diagonal[i];
    }
    return log_determinant;
}

static void solve(const workspace *work, size_t rows, const double *x, double *out)
{
    double previous = 0;
    for (size_t i = 0; i < rows; i++)
        previous = out[i] = (x[i] - work->subdiagonal[i] * previous) * (1 / work->diagonal[i]);
}

static void rotate(parni_mixed_model *model, double *columns, size_t count)
{
    parni_tridiagonal_rotate(&model->kinship->form, columns, count,
                             ((workspace *)model->own)->room);
}

static void whiten(parni_mixed_model *model, double *columns, size_t count)
{
    rotate(model, columns, count);
    for (double *column = columns; count > 0; count--, column += model->rows)
        solve(model->own, model->rows, column, column);
}

static double restricted_likelihood(parni_mixed_model *model, double heritability)
{
    workspace *work = model->own;
    size_t rows = model->rows, rank = 0;
    double sum = factor(&model->kinship->form, heritability, work);
    if (isnan(sum) || parni_poll(model->interrupt) == PARNI_ABANDON)
        return -INFINITY;
    for (size_t c = 0; c < model->base; c++) {
        solve(work, rows, work->rotated + c * rows, work->basis + rank * rows);
        double length = parni_dense_extend_basis(work->basis, rows, rank);
        sum += length > 0 ? 2 * log(length) : 0;
        rank += length > 0;
    }
    solve(work, rows, work->rotated + model->base * rows, work->basis + rank * rows);
    double residual = parni_dense_extend_basis(work->basis, rows, rank);
    work->total_variance = residual * residual / (double)(rows - rank);
    return residual > 0 ? -(sum + 2 * (double)(rows - rank) * log(residual)) / 2 : -INFINITY;
}

/* A grid finds the highest peak, and golden sections find its top. A gain that is only rounding, as
 * when K is the identity, leaves 0. */
static double maximise(parni_mixed_model *model)
{
    double spacing = highest / GRID, at_zero = restricted_likelihood(model, 0);
    double best = 0, best_value = at_zero;
    for (size_t i = 1; i <= GRID; i++) {
        double value = restricted_likelihood(model, (double)i * spacing);
        if (value > best_value) {
            best = (double)i * spacing;
            best_value = value;
        }
    }
    double low = fmax(best - spacing, 0), high = fmin(best + spacing, highest);
    for (size_t i = 0; i < SECTIONS; i++) {
        bool goes_up = high - best > best - low;
        double tried = best + 0.381966 * ((goes_up ? high : low) - best);
        double value = restricted_likelihood(model, tried);
        if (value > best_value) {
            *(goes_up ? &low : &high) = best;
            best = tried;
            best_value = value;
        } else {
            *(goes_up ? &high : &low) = tried;
        }
    }
    return best_value > at_zero + 1e-6 ? best : 0;
}

/* From the curvature at the maximum, or next to it at an end of the range. */
static double standard_error(parni_mixed_model *model, double heritability)
{
    double step = 1e-3, middle = parni_clamp(heritability, step, highest - step);
    double fall = 2 * restricted_likelihood(model, middle) -
                  restricted_likelihood(model, middle - step) -
                  restricted_likelihood(model, middle + step);
    return fall > step * step && isfinite(fall) ? step / sqrt(fall) : NAN;
}

static void read_response(const parni_mixed_model *model, double *out)
{
    for (size_t i = 0; i < model->rows; i++)
        out[i] = -model->response.offset[i];
}

static parni_status fit_heritability(parni_mixed_model *model, parni_polygenic *fit)
{
    size_t rows = model->rows, values = (model->base + 1) * rows;
    workspace *work = start(model);
    if (work == NULL)
        return PARNI_NO_MEMORY;
    work->rotated = PARNI_TAKE(&model->arena, double, values);
    work->basis = PARNI_TAKE(&model->arena, double, values);
    if (model->arena.failed)
        return PARNI_NO_MEMORY;
    memcpy(work->rotated, model->base_columns, (values - rows) * sizeof(double));
    read_response(model, work->rotated + values - rows);
    parni_status status =
        parni_mixed_model_each_panel(model, rotate, work->rotated, model->base + 1);
    if (status != PARNI_OK)
        return status;
    fit->heritability = maximise(model);
    fit->standard_error = standard_error(model, fit->heritability);
    (void)restricted_likelihood(model, fit->heritability);
    fit->variance = fit->heritability * work->total_variance * pow(model->response.spread, 2);
    /* The likelihood may rise without bound, as when a sample is there twice. */
    fit->converged = fit->heritability < highest - 1e-4;
    return parni_poll(model->interrupt) == PARNI_ABANDON ? PARNI_INTERRUPTED : PARNI_OK;
}

static parni_status settle(parni_mixed_model *model, const parni_polygenic *fit)
{
    workspace *work = start(model);
    if (work == NULL)
        return PARNI_NO_MEMORY;
    if (isnan(factor(&model->kinship->form, fit->heritability, work)))
        return PARNI_NUMERICAL;
    read_response(model, model->whitened_response);
    whiten(model, model->whitened_response, 1);
    return PARNI_OK;
}

const parni_mixed_method parni_reml = {fit_heritability, settle, whiten};
