#include "rows.h"

#include <math.h>
#include <string.h>

void parni_rows_init(parni_rows *rows, const parni_problem *problem, const parni_design *design,
                     unsigned points, parni_work *work, parni_arena *arena)
{
    size_t most = parni_stride(problem->capacity);
    *rows = (parni_rows){
        .problem = problem,
        .design = design,
        .work = work,
        .values = PARNI_TAKE(arena, const double *, most),
        .reduced = PARNI_TAKE(arena, const double *, most),
        .reduced_values = PARNI_TAKE(arena, double, most * problem->response.rank_length),
        .z = PARNI_TAKE(arena, double, design->length),
    };
    parni_cache_init(&rows->cache, design, problem->capacity + 2, arena);
    parni_expansion_init(&rows->expansion, &problem->response, arena);
    for (unsigned point = 0; point < PARNI_POINTS; point++)
        if (points >> point & 1)
            parni_row_quadratic_init(&rows->quadratics[point], problem, &rows->cache, arena);
}

void parni_rows_stream(parni_rows *rows, const parni_count_sketch *sketch, parni_arena *arena)
{
    const parni_stream *stream = sketch->stream;
    const parni_design *design = rows->design;
    rows->stream = stream;
    rows->columns = PARNI_TAKE(arena, uint32_t, rows->problem->capacity);
    rows->stream_sums = PARNI_TAKE(arena, double, stream->row_index ? stream->length : 0);
    if (sketch->increments != NULL)
        parni_increment_room_init(&rows->increment_room, sketch->increments, arena);
    for (size_t i = 0; !arena->failed && i < design->layout.base; i++)
        rows->values[i] = design->base_values + i * design->length;
}

static void load(parni_rows *rows, const uint32_t *columns, size_t first)
{
    parni_cache *cache = &rows->cache;
    parni_cache_turn(cache, rows->count);
    for (size_t i = first; i < rows->count; i++)
        rows->values[i] = parni_cache_values(cache, parni_cache_slot(cache, columns[i]));
}

void parni_rows_bind(parni_rows *rows, const uint32_t *columns, size_t count)
{
    rows->count = count;
    if (rows->stream != NULL)
        memcpy(rows->columns, columns, count * sizeof *columns);
    else
        load(rows, columns, 0);
}

void parni_rows_predict(parni_rows *rows, parni_shape_terms terms, const double *coefficients)
{
    const parni_response *response = &rows->problem->response;
    size_t loaded = rows->stream != NULL ? rows->design->layout.base : rows->count;
    response->kernels->combine(rows->values, coefficients, loaded, terms.scale, response->offset,
                               response->length, rows->z);
    if (loaded < rows->count)
        parni_stream_add(rows->stream, rows->columns + loaded, coefficients + loaded,
                         rows->count - loaded, rows->stream_sums, rows->z);
    parni_work_add(rows->work, &parni_costs.linear_predictor, rows->count);
}

double parni_rows_likelihood(parni_rows *rows, parni_shape_terms terms, const double *coefficients,
                             bool derivatives)
{
    const parni_problem *problem = rows->problem;
    double value = NAN;
    if (!derivatives && rows->increment_room.increments != NULL) {
        value = parni_increment_value(&rows->increment_room, rows->columns, coefficients,
                                      rows->count, terms.scale, rows->expansion.scratch);
        parni_work_add(rows->work, &parni_costs.increment, rows->count);
    }
    if (isnan(value)) {
        parni_rows_predict(rows, terms, coefficients);
        parni_work_add(rows->work, &parni_costs.likelihood, 0);
        value = problem->family->expand(&problem->response, terms.shape, rows->z, derivatives,
                                        &rows->expansion);
    }
    return terms.multiplier * value + terms.constant;
}

void parni_rows_differentiate(parni_rows *rows, parni_shape_terms terms, double *gradient,
                              double *curvature, size_t stride)
{
    const parni_response *response = &rows->problem->response;
    const parni_family *family = rows->problem->family;
    const parni_kernels *kernels = response->kernels;
    size_t count = rows->count;
    if (rows->stream != NULL)
        load(rows, rows->columns, rows->design->layout.base);
    kernels->project(rows->values, count, rows->expansion.score, response->length, gradient);
    for (size_t i = 0; i < count; i++)
        gradient[i] *= terms.multiplier;
    memset(curvature, 0, count * stride * sizeof *curvature);
    kernels->cross(rows->values, count, rows->expansion.weight, response->length, terms.multiplier,
                   curvature, stride);
    parni_work_add(rows->work, &parni_costs.derivatives, count);
    if (family->reduce == NULL)
        return;
    for (size_t i = 0; i < count; i++) {
        double *reduced = rows->reduced_values + i * response->rank_length;
        family->reduce(response, &rows->expansion, rows->values[i], reduced);
        rows->reduced[i] = reduced;
    }
    kernels->cross(rows->reduced, count, response->rank_ones, response->rank_length,
                   -terms.multiplier, curvature, stride);
    parni_work_add(rows->work, &parni_costs.risk_set_means, count);
    parni_work_add(rows->work, &parni_costs.risk_set_products,
                   count * count * response->rank_length);
}

bool parni_rows_centre(parni_rows *rows, parni_point point, const double *centre, double shape)
{
    parni_row_quadratic *quadratic = &rows->quadratics[point];
    memcpy(quadratic->centre, centre, rows->design->length * sizeof *centre);
    quadratic->shape = shape;
    return parni_row_quadratic_expand(quadratic);
}
