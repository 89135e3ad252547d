#include <math.h>

#include "../design/data.h"
#include "../design/weights.h"
#include "../summary/draws.h"
#include "checked_fit.h"

enum { MOST_DRAWS = 1000, MOST_VALUES = 1 << 22, FEWEST_COLUMNS = 32, MOST_COLUMNS = 600 };

/* `shares` gets each candidate column's share of the draws. */
static const parni_draw *central_draw(const parni_draws *draws, double *shares)
{
    const parni_draw *end = draws->items + draws->count, *best = draws->items;
    double best_score = -INFINITY;
    for (const parni_draw *draw = draws->items; draw < end; draw++)
        for (size_t i = 0; i < draw->column_count; i++)
            shares[draw->columns[i]] += 1 / (double)draws->count;
    for (const parni_draw *draw = draws->items; draw < end; draw++) {
        double score = 0;
        for (size_t i = 0; i < draw->column_count; i++)
            score += shares[draw->columns[i]] - 0.5;
        /* Of equals the later, which is further from the chain's start. */
        if (score >= best_score) {
            best_score = score;
            best = draw;
        }
    }
    return best;
}

/* Adds a column's part to `eta`, and keeps the column while there are fewer than `room`. */
static void add_column(parni_checked_fit *fit, bool is_fixed, size_t source, double coefficient,
                       size_t room)
{
    const parni_data *data = fit->data;
    double *values = fit->columns[fit->count];
    for (size_t i = 0; i < data->rows; i++)
        values[i] = is_fixed ? data->fixed[source][i] : parni_data_cell(data, source, i);
    double mean = parni_weighted_mean(values, fit->weights, data->rows);
    fit->kernels->standardize(values, data->rows, mean, 1, 0, values);
    for (size_t i = 0; i < data->rows; i++)
        fit->eta[i] += coefficient * (mean + values[i]);
    double deviation =
        sqrt(parni_weighted_squares(fit->kernels, values, fit->weights, fit->length) / fit->cases);
    if (fit->count >= room || !(deviation > 0))
        return;
    fit->kernels->standardize(values, data->rows, 0, 1 / deviation, 0, values);
    fit->slopes[fit->count] = coefficient * deviation;
    fit->sources[fit->count++] = source;
}

static void add_columns(parni_checked_fit *fit, const parni_draw *draw, const parni_ranked *leading,
                        size_t room)
{
    const parni_data *data = fit->data;
    bool has_intercept = fit->family->traits.has_intercept;
    for (size_t i = 0; i < data->rows; i++) {
        fit->eta[i] = (has_intercept ? draw->intercept : 0) + (data->offset ? data->offset[i] : 0);
        fit->columns[0][i] = 1;
        fit->weights[i] = parni_data_weight(data, i);
    }
    fit->count = has_intercept;
    for (size_t c = 0; c < data->fixed_columns; c++)
        add_column(fit, true, c, draw->fixed[c],
                   room - parni_min_size(draw->column_count, room / 2));
    fit->base = fit->count;
    for (size_t i = 0; i < draw->column_count; i++)
        add_column(fit, false, draw->columns[leading[i].index],
                   draw->coefficients[leading[i].index], room);
}

size_t parni_checked_fit_room(size_t length, size_t coefficients)
{
    return parni_min_size(parni_min_size(coefficients, MOST_COLUMNS),
                          parni_max_size(MOST_VALUES / length, FEWEST_COLUMNS));
}

parni_status parni_checked_fit_load(parni_checked_fit *fit, parni_records records)
{
    parni_arena *arena = fit->arena;
    parni_draws draws;
    parni_status status = parni_draws_pool(&draws, records, fit->data, MOST_DRAWS, arena);
    double *shares = PARNI_TAKE(arena, double, parni_data_columns(fit->data));
    if (status != PARNI_OK || arena->failed)
        return status != PARNI_OK ? status : PARNI_NO_MEMORY;
    const parni_draw *draw = central_draw(&draws, shares);
    fit->point = draw->point;
    fit->coefficients =
        fit->family->traits.has_intercept + fit->data->fixed_columns + draw->column_count;
    size_t room = parni_checked_fit_room(fit->length, fit->coefficients);

    parni_ranked *leading = PARNI_TAKE(arena, parni_ranked, draw->column_count);
    double *values = PARNI_TAKE(arena, double, (room + 1) * fit->length);
    fit->eta = PARNI_TAKE(arena, double, fit->length);
    fit->weights = PARNI_TAKE(arena, double, fit->length);
    fit->cases = parni_data_cases(fit->data);
    fit->columns = PARNI_TAKE(arena, double *, room + 1);
    fit->slopes = PARNI_TAKE(arena, double, room);
    fit->sources = PARNI_TAKE(arena, size_t, room);
    if (arena->failed)
        return PARNI_NO_MEMORY;
    for (size_t c = 0; c <= room; c++)
        fit->columns[c] = values + c * fit->length;
    for (size_t i = 0; i < draw->column_count; i++)
        leading[i] = (parni_ranked){shares[draw->columns[i]], i};
    parni_rank(leading, draw->column_count);
    add_columns(fit, draw, leading, room);
    return PARNI_OK;
}

double *parni_weighted_products(const parni_checked_fit *fit, double *const *columns,
                                const double *weight, size_t length)
{
    size_t stride = parni_stride(fit->count);
    double *matrix = PARNI_TAKE(fit->arena, double, stride *stride);
    if (matrix == NULL)
        return NULL;
    fit->kernels->cross((const double *const *)columns, fit->count, weight, length, 1, matrix,
                        stride);
    for (size_t i = 0; i < fit->count; i++)
        for (size_t j = 0; j < i; j++)
            matrix[i * stride + j] = matrix[j * stride + i];
    return matrix;
}
