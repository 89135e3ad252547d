/* Whitening makes the intercept's column u = A 1 uneven. Any rotation of whitened data is white
 * too, so a reflection then takes u to a multiple of 1, and the result is an ordinary regression
 * with an intercept. Cox has none: its strata's levels are projected out, which leaves every mean
 * 0. */
#include "whitened.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../family/families.h"
#include "pql.h"
#include "reml.h"

static const parni_mixed_method *method_of(const parni_mixed_model *model)
{
    return model->family->conjugate ? &parni_reml : &parni_pql;
}

static parni_status explain(parni_status status, parni_error *error)
{
    if (status != PARNI_NUMERICAL)
        return status;
    return parni_refuse(error, "kinship",
                        "the mixed model cannot be fitted: the kinship is far from positive "
                        "semi-definite, or the fixed columns all but determine the outcome");
}

parni_status parni_polygenic_fit(const parni_data *data, const parni_settings *settings,
                                 const parni_kinship *kinship, const parni_interrupt *interrupt,
                                 parni_polygenic *fit, parni_error *error)
{
    parni_mixed_model model;
    parni_status status = parni_mixed_model_init(&model, data, settings, kinship, interrupt, error);
    if (status == PARNI_OK)
        status = explain(method_of(&model)->fit(&model, fit), error);
    parni_arena_free(&model.arena);
    return status;
}

static parni_status measure_candidates(parni_mixed_model *model, parni_error *error)
{
    const parni_layout *layout = &model->design.layout;
    for (size_t column = layout->base; column < layout->columns; column++) {
        if (column % PARNI_PANEL == 0 && parni_poll(model->interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        if (!parni_design_measure(&model->design, column, model->loaded))
            return parni_refuse(error, "candidates", "column %zu cannot be standardised",
                                column - layout->base + 1);
    }
    return PARNI_OK;
}

/* `levels` are the whitened indicators. Returns the multiple of 1 that their sum becomes. */
static double level_out(const parni_mixed_model *model, double *levels, double *columns,
                        size_t count)
{
    size_t rows = model->rows, rank = 0;
    double *normal = model->loaded, total = 0;
    memset(normal, 0, rows * sizeof *normal);
    for (size_t level = 0; level < model->levels; level++) {
        cblas_daxpy((int)rows, 1, levels + level * rows, 1, normal, 1);
        memmove(levels + rank * rows, levels + level * rows, rows * sizeof *levels);
        rank += parni_dense_extend_basis(levels, rows, rank) > 0;
    }
    for (size_t i = 0; i < rows; i++)
        total += normal[i];
    /* The sign avoids cancellation. */
    double multiple = -copysign(cblas_dnrm2((int)rows, normal, 1) / sqrt((double)rows), total);
    for (size_t i = 0; i < rows; i++)
        normal[i] -= multiple;
    (void)parni_dense_extend_basis(normal, rows, 0);
    for (double *column = columns; column < columns + count * rows; column += rows) {
        if (!model->family->traits.has_intercept)
            parni_dense_project_out(levels, rows, rank, column);
        cblas_daxpy((int)rows, -2 * cblas_ddot((int)rows, normal, 1, column, 1), normal, 1, column,
                    1);
    }
    return multiple;
}

/* The values are the base, the candidates' columns and the response. */
static parni_status fill(parni_whitened *made, parni_mixed_model *model)
{
    const parni_layout *layout = &model->design.layout;
    const parni_data *data = model->data;
    size_t rows = model->rows, candidates = layout->columns - layout->base;
    size_t count = model->base + candidates;
    double *values = PARNI_TAKE(&made->arena, double, (count + 1) * rows);
    const double **fixed = PARNI_TAKE(&made->arena, const double *, data->fixed_columns + 1);
    parni_column *columns = PARNI_TAKE(&made->arena, parni_column, candidates);
    size_t *first_column = PARNI_TAKE(&made->arena, size_t, data->candidates + 1);
    made->scaling = PARNI_TAKE(&made->arena, parni_scaling, layout->columns);
    if (made->arena.failed)
        return PARNI_NO_MEMORY;
    memcpy(values, model->base_columns, model->base * rows * sizeof *values);
    for (size_t c = 0; c < data->fixed_columns; c++)
        fixed[c] = values + (model->levels + c) * rows;
    for (size_t c = 0; c < candidates; c++) {
        parni_design_load(&model->design, layout->base + c, values + (model->base + c) * rows);
        columns[c].values = values + (model->base + c) * rows;
    }
    parni_status status =
        parni_mixed_model_each_panel(model, method_of(model)->whiten, values, count);
    if (status != PARNI_OK)
        return status;
    memcpy(values + count * rows, model->whitened_response, rows * sizeof *values);
    double multiple =
        level_out(model, values, values + model->levels * rows, count + 1 - model->levels);

    memcpy(made->scaling, layout->scaling, layout->columns * sizeof *made->scaling);
    if (layout->has_intercept)
        made->scaling[0].scale = 1 / multiple;
    if (data->first_column != NULL)
        memcpy(first_column, data->first_column, (data->candidates + 1) * sizeof *first_column);
    made->data = (parni_data){.rows = rows,
                              .candidates = data->candidates,
                              .columns = columns,
                              .first_column = data->first_column ? first_column : NULL,
                              .fixed_columns = data->fixed_columns,
                              .fixed = fixed,
                              .response = values + count * rows};
    made->family = model->family;
    made->standardize = layout->standardize;
    made->centre = model->response.centre;
    made->spread = model->response.spread;
    return PARNI_OK;
}

parni_status parni_whitened_create(const parni_data *data, const parni_settings *settings,
                                   const parni_kinship *kinship, const parni_polygenic *fit,
                                   const parni_interrupt *interrupt, parni_whitened **whitened,
                                   parni_error *error)
{
    *whitened = NULL;
    if (fit->variance == 0)
        return PARNI_OK;
    parni_mixed_model model;
    parni_status status = parni_mixed_model_init(&model, data, settings, kinship, interrupt, error);
    if (status == PARNI_OK)
        status = measure_candidates(&model, error);
    if (status == PARNI_OK)
        status = explain(method_of(&model)->settle(&model, fit), error);
    if (status == PARNI_OK) {
        *whitened = calloc(1, sizeof **whitened);
        status = *whitened ? fill(*whitened, &model) : PARNI_NO_MEMORY;
    }
    if (status != PARNI_OK) {
        parni_whitened_free(*whitened);
        *whitened = NULL;
    }
    parni_arena_free(&model.arena);
    return status;
}

void parni_whitened_free(parni_whitened *whitened)
{
    if (whitened != NULL)
        parni_arena_free(&whitened->arena);
    free(whitened);
}

/* The square matrices count in full, though pages that hold only their upper triangles are never
 * touched. The problem keeps single-precision copies of the whitened columns. */
size_t parni_kinship_memory(const parni_data *data, const char *family)
{
    size_t rows = data->rows, columns = parni_data_columns(data);
    size_t square = sizeof(double) + (parni_family_find(family)->conjugate ? 0 : sizeof(float));
    size_t vectors = 2 * (size_t)PARNI_PANEL + 4 * data->fixed_columns + columns;
    return rows * rows * square + vectors * rows * sizeof(double) +
           parni_min_size(columns * rows * sizeof(float), PARNI_MOST_SINGLE_BYTES);
}
