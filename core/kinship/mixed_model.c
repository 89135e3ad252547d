#include "mixed_model.h"

#include <string.h>

#include "../family/families.h"

enum { MOST_STRATA = 1000 };

/* Gives each row the number of its stratum, in order of appearance. 0 if there are too many. */
static size_t number_strata(const parni_data *data, size_t *level_of)
{
    uint32_t codes[MOST_STRATA];
    size_t levels = 0;
    for (size_t i = 0; i < data->rows; i++) {
        uint32_t code = data->strata ? data->strata[i] : 0;
        size_t level = 0;
        while (level < levels && codes[level] != code)
            level++;
        if (level == MOST_STRATA)
            return 0;
        codes[level] = code;
        levels += level == levels;
        level_of[i] = level;
    }
    return levels;
}

static parni_status lay_out_base(parni_mixed_model *model, parni_error *error)
{
    size_t rows = model->rows, fixed = model->data->fixed_columns;
    size_t *level_of = PARNI_TAKE(&model->arena, size_t, rows);
    if (level_of == NULL)
        return PARNI_NO_MEMORY;
    model->levels = number_strata(model->data, level_of);
    model->base = model->levels + fixed;
    if (model->levels == 0)
        return parni_refuse(error, "strata", "a job with kinship takes at most %d strata",
                            MOST_STRATA);
    if (model->base + 2 > rows)
        return parni_refuse(
            error, "kinship",
            "the fixed columns leave too few rows to estimate a polygenic variance");
    model->base_columns = PARNI_TAKE(&model->arena, double, model->base *rows);
    if (model->base_columns == NULL)
        return PARNI_NO_MEMORY;
    for (size_t i = 0; i < rows; i++)
        model->base_columns[i + level_of[i] * rows] = 1;
    for (size_t c = 0; c < fixed; c++)
        parni_design_load(&model->design, model->design.layout.has_intercept + c,
                          model->base_columns + (model->levels + c) * rows);
    return PARNI_OK;
}

parni_status parni_mixed_model_init(parni_mixed_model *model, const parni_data *data,
                                    const parni_settings *settings, const parni_kinship *kinship,
                                    const parni_interrupt *interrupt, parni_error *error)
{
    const parni_family *family = parni_family_find(settings->family);
    *model = (parni_mixed_model){data, family, kinship, interrupt, .rows = data->rows};
    if (family == NULL || !parni_kinship_suits(&family->traits) || kinship->rows != data->rows ||
        family->conjugate != (kinship->values == NULL))
        return parni_refuse(error, "kinship", "the kinship was made for other rows or families");
    parni_status status = parni_response_check(family, data, error);
    if (status != PARNI_OK)
        return status;
    parni_arena *arena = &model->arena;
    parni_response_init(&model->response, family, data, settings, arena);
    model->loaded = PARNI_TAKE(arena, double, parni_padded(data->rows));
    model->whitened_response = PARNI_TAKE(arena, double, data->rows);
    bool usable = parni_design_init(&model->design, data, NULL, family->traits.has_intercept,
                                    settings->standardize, arena);
    if (arena->failed)
        return PARNI_NO_MEMORY;
    return usable ? lay_out_base(model, error)
                  : parni_refuse(error, "fixed", "a fixed column cannot be standardised");
}

parni_status parni_mixed_model_each_panel(parni_mixed_model *model,
                                          void (*step)(parni_mixed_model *, double *, size_t),
                                          double *columns, size_t count)
{
    for (size_t first = 0; first < count; first += PARNI_PANEL) {
        if (parni_poll(model->interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        step(model, columns + first * model->rows, parni_min_size(PARNI_PANEL, count - first));
    }
    return PARNI_OK;
}
