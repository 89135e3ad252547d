#include "working_model.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

enum { MOST_STEPS = 30 };
static const double longest_step = 2;
/* A step's sum of weighted squares, at which the expansion is as good as that at the mode. */
static const double settled = 0.01;
/* The prior standard deviation of a lead's effect on the row that is furthest from its mean.
 * Without it, carriers who are all cases would get a weight of 0, and their evidence would vanish.
 */
static const double lead_deviation = 1.5;
/* In the quadratic, a column that singles out one row gains its squared Pearson residual u^2 / W,
 * which for an early event or a rare case far exceeds what the likelihood can gain. Two nearly
 * equal variants with vast opposite effects make such a column. So a row's weight is raised until
 * that square is at most this, which leaves the mode where it is. */
static const double largest_pearson = 15;
/* A row with less weight, such as one that is never at risk, says nothing. */
static const double least_weight = 1e-20;

parni_working_model *parni_working_model_create(parni_mixed_model *model)
{
    parni_arena *arena = &model->arena;
    size_t rows = model->rows, height = rows + PARNI_MOST_LEADS;
    parni_working_model *work = PARNI_TAKE(arena, parni_working_model, 1);
    if (work == NULL)
        return NULL;
    *work = (parni_working_model){
        .model = model,
        .predictor = PARNI_TAKE(arena, double, rows),
        .score = PARNI_TAKE(arena, double, rows),
        .root = PARNI_TAKE(arena, double, rows),
        .factor = PARNI_TAKE(arena, double, rows *rows),
        .height = height,
        .basis = PARNI_TAKE(arena, double, (model->base + PARNI_MOST_LEADS) * height),
        .residual = PARNI_TAKE(arena, double, height),
        .step = PARNI_TAKE(arena, double, rows),
        .panel = PARNI_TAKE(arena, double, PARNI_PANEL *height),
    };
    parni_expansion_init(&work->expansion, &model->response, arena);
    if (arena->failed)
        return NULL;
    double offset = model->response.kernels->mean(model->response.offset, rows);
    for (size_t i = 0; i < rows; i++)
        work->predictor[i] = model->response.level - offset;
    model->own = work;
    return work;
}

static bool differentiate(parni_working_model *work)
{
    const parni_response *response = &work->model->response;
    double *z = work->model->loaded;
    for (size_t i = 0; i < response->rows; i++)
        z[i] = work->predictor[response->order ? response->order[i] : i] + response->offset[i];
    if (!isfinite(work->model->family->expand(response, 1, z, true, &work->expansion)))
        return false;
    for (size_t i = 0; i < response->rows; i++) {
        size_t row = response->order ? response->order[i] : i;
        double score = work->expansion.score[i];
        double weight = fmax(work->expansion.weight[i], score * score / largest_pearson);
        work->root[row] = weight > least_weight ? sqrt(weight) : 0;
        work->score[row] = score;
    }
    return true;
}

static parni_status factor(parni_working_model *work)
{
    size_t rows = work->model->rows;
    for (size_t j = 0; j < rows; j++) {
        const float *kinship = work->model->kinship->values + j * rows;
        double *column = work->factor + j * rows, scale = work->variance * work->root[j];
        for (size_t i = j; i < rows; i++)
            column[i] = scale * work->root[i] * kinship[i];
        column[j] += 1;
    }
    return parni_dense_factor(work->factor, rows, work->model->interrupt);
}

static void whiten_spaced(const parni_working_model *work, double *columns, size_t count,
                          size_t spacing)
{
    size_t rows = work->model->rows;
    for (size_t c = 0; c < count; c++)
        for (size_t i = 0; i < rows; i++)
            columns[i + c * spacing] *= work->root[i];
    if (work->variance > 0)
        cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, (int)rows,
                    (int)count, 1, work->factor, (int)rows, columns, (int)spacing);
}

void parni_working_model_whiten(parni_mixed_model *model, double *columns, size_t count)
{
    whiten_spaced(model->own, columns, count, model->rows);
}

static void fit_basis(parni_working_model *work)
{
    const parni_mixed_model *model = work->model;
    size_t rows = model->rows, height = work->height, count = model->base + work->lead_count;
    memset(work->basis, 0, count * height * sizeof(double));
    for (size_t c = 0; c < model->base; c++)
        memcpy(work->basis + c * height, model->base_columns + c * rows, rows * sizeof(double));
    for (size_t k = 0; k < work->lead_count; k++) {
        double *column = work->basis + (model->base + k) * height;
        parni_design_load(&model->design, work->leads[k], column);
        column[rows + k] = model->design.layout.scaling[work->leads[k]].peak / lead_deviation;
    }
    whiten_spaced(work, work->basis, count, height);
    work->rank = 0;
    for (size_t c = 0; c < count; c++) {
        memmove(work->basis + work->rank * height, work->basis + c * height,
                height * sizeof(double));
        work->rank += parni_dense_extend_basis(work->basis, height, work->rank) > 0;
    }
}

static void take_out_basis(const parni_working_model *work, double *whitened)
{
    memset(whitened + work->model->rows, 0, PARNI_MOST_LEADS * sizeof *whitened);
    parni_dense_project_out(work->basis, work->height, work->rank, whitened);
}

void parni_working_model_residuals(const parni_working_model *work, double *columns, size_t count)
{
    whiten_spaced(work, columns, count, work->height);
    for (size_t c = 0; c < count; c++)
        take_out_basis(work, columns + c * work->height);
}

void parni_working_model_transpose(const parni_working_model *work, const double *x, double *out)
{
    size_t rows = work->model->rows;
    memmove(out, x, rows * sizeof *out);
    if (work->variance > 0)
        cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, (int)rows, work->factor,
                    (int)rows, out, 1);
    for (size_t i = 0; i < rows; i++)
        out[i] *= work->root[i];
}

/* The fitted values are z - W^-1 P z. */
void parni_working_model_refit(parni_working_model *work)
{
    const parni_mixed_model *model = work->model;
    fit_basis(work);
    memcpy(work->residual, model->whitened_response, model->rows * sizeof(double));
    take_out_basis(work, work->residual);
    parni_working_model_transpose(work, work->residual, work->step);
    for (size_t i = 0; i < model->rows; i++)
        work->step[i] = parni_working_model_per_weight(work, i, work->score[i] - work->step[i]);
}

parni_status parni_working_model_expand(parni_working_model *work)
{
    parni_mixed_model *model = work->model;
    if (!differentiate(work))
        return PARNI_NUMERICAL;
    parni_status status = work->variance > 0 ? factor(work) : PARNI_OK;
    if (status != PARNI_OK)
        return status;
    for (size_t i = 0; i < model->rows; i++)
        model->whitened_response[i] =
            work->predictor[i] + parni_working_model_per_weight(work, i, work->score[i]);
    whiten_spaced(work, model->whitened_response, 1, model->rows);
    parni_working_model_refit(work);
    return PARNI_OK;
}

bool parni_working_model_is_at_mode(const parni_working_model *work)
{
    double squares = 0;
    for (size_t i = 0; i < work->model->rows; i++)
        squares += pow(work->root[i] * work->step[i], 2);
    return squares < settled;
}

void parni_working_model_move(parni_working_model *work)
{
    int rows = (int)work->model->rows;
    double longest = fmax(longest_step, fabs(work->step[cblas_idamax(rows, work->step, 1)]));
    cblas_daxpy(rows, longest_step / longest, work->step, 1, work->predictor, 1);
}

parni_status parni_working_model_climb(parni_working_model *work)
{
    parni_status status = parni_working_model_expand(work);
    for (size_t i = 0; status == PARNI_OK && i < MOST_STEPS; i++) {
        if (parni_working_model_is_at_mode(work))
            break;
        parni_working_model_move(work);
        status = parni_working_model_expand(work);
    }
    return status;
}
