#include "row_evidence.h"

#include <math.h>

#include "../archive.h"
#include "../design/dosages.h"
#include "rows.h"
#include "sketched_quadratic.h"

enum { VALUES_BETWEEN_POLLS = 1 << 19 };

_Static_assert((int)PARNI_SKETCH_BITS == (int)PARNI_ANGLE_STEPS, "a sketch's distance is an angle");

static bool takes(const parni_data *data)
{
    return data->columns != NULL;
}

static bool has_one_array(const parni_column *column)
{
    int arrays = (column->values != NULL) + (column->genotypes != NULL) +
                 (column->byte_dosages != NULL) + (column->short_dosages != NULL);
    return arrays == 1 && (!parni_column_has_dosages(column) ||
                           (column->dosage_step > 0 && isfinite(column->dosage_step)));
}

static parni_status check(const parni_data *data, const parni_family *family, parni_error *error)
{
    if (data->rows < 2 || data->rows > INT32_MAX)
        return parni_refuse(error, "dataset", "a job takes from 2 to %d rows, not %zu", INT32_MAX,
                            data->rows);
    for (size_t c = 0; c < data->fixed_columns; c++)
        for (size_t i = 0; i < data->rows; i++)
            if (!isfinite(data->fixed[c][i]))
                return parni_refuse(error, "fixed", "fixed column %zu is not finite in row %zu",
                                    c + 1, i + 1);
    for (size_t c = 0; c < parni_data_columns(data); c++)
        if (!has_one_array(&data->columns[c]))
            return parni_refuse(error, "candidates",
                                "column %zu must have either values or genotypes, or dosages with "
                                "a positive step",
                                c + 1);
    for (size_t i = 0; data->row_index != NULL && i < data->rows; i++)
        if (data->row_index[i] >= data->source_rows)
            return parni_refuse(error, "candidates", "row_index[%zu] is beyond source_rows", i);
    return parni_response_check(family, data, error);
}

/* Of each candidate column only a few rows, so that this is no pass over the data. */
static uint64_t checksum(uint64_t sum, const parni_data *data)
{
    const double *vectors[] = {data->response, data->event, data->offset, data->entry};
    for (size_t i = 0; i < PARNI_COUNT_OF(vectors); i++)
        sum = parni_checksum_array(sum, vectors[i], data->rows * sizeof(double));
    if (data->weights != NULL)
        sum = parni_checksum_array(sum, data->weights, data->rows * sizeof(double));
    sum = parni_checksum_array(sum, data->strata, data->rows * sizeof(uint32_t));
    for (size_t c = 0; c < data->fixed_columns; c++)
        sum = parni_checksum_array(sum, data->fixed[c], data->rows * sizeof(double));
    for (size_t c = 0; c < parni_data_columns(data); c++) {
        for (size_t row = 0; row < 2; row++) {
            double value = parni_data_cell(data, c, row);
            sum = parni_checksum(sum, &(double){isnan(value) ? INFINITY : value}, sizeof value);
        }
    }
    return sum;
}

/* How many of the design's rows each of the source's serves. */
static const float *count_copies(const parni_stream *stream, parni_arena *arena)
{
    float *copies = PARNI_TAKE(arena, float, stream->length);
    for (size_t i = 0; copies != NULL && i < stream->design->rows; i++)
        copies[stream->row_index ? stream->row_index[i] : i]++;
    return copies;
}

/* Whether that saves gathering the rows of a column of codes. */
static bool is_measured_as_stored(const parni_design *design, size_t column)
{
    const parni_column *stored = &design->source[column - design->layout.base];
    return parni_column_has_dosages(stored) ||
           (stored->genotypes != NULL && design->row_index != NULL && design->packed == NULL);
}

/* Columns that will be streamed get no copies in single precision, and their correlations later. */
static parni_status measure_candidates(parni_row_source *source, const parni_data *data,
                                       bool correlations, bool streamed, bool packs,
                                       parni_arena *arena, const parni_interrupt *interrupt,
                                       parni_error *error)
{
    parni_design *design = &source->design;
    const parni_layout *layout = &design->layout;
    parni_stream stream = parni_stream_of_source(design, data);
    const float *copies = streamed ? count_copies(&stream, arena) : NULL;
    double *scratch = PARNI_TAKE(arena, double, design->length);
    if (packs)
        parni_design_allow_packing(design, arena);
    if (correlations) {
        parni_sketches_init(&source->sketches, design, arena);
        parni_design_allow_singles(design, streamed ? 0 : parni_data_dense_columns(data), arena);
    }
    if (arena->failed)
        return PARNI_NO_MEMORY;
    size_t between_polls = 1 + VALUES_BETWEEN_POLLS / design->length;
    for (size_t j = 0; j < layout->candidates; j++) {
        if (j % between_polls == 0 && parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        for (size_t c = parni_layout_first(layout, j); c < parni_layout_first(layout, j + 1); c++) {
            if (streamed && is_measured_as_stored(design, c))
                layout->scaling[c] = parni_stream_measure(&stream, c, copies);
            else if (!parni_design_measure(design, c, scratch))
                return parni_refuse(error, "candidates",
                                    "candidate %zu has values that are infinite, or too large or "
                                    "too small to square",
                                    j + 1);
        }
        if (correlations && !streamed)
            parni_sketches_set(&source->sketches, design, j, scratch);
    }
    return PARNI_OK;
}

static parni_status prepare_stream(parni_problem *problem, parni_row_source *source,
                                   const parni_data *data, size_t buckets,
                                   const parni_interrupt *interrupt)
{
    parni_arena *arena = &problem->arena;
    source->stream = parni_stream_open(&source->design, data);
    parni_count_sketch_init(&source->count_sketch, &source->stream, buckets, problem->capacity,
                            arena);
    problem->sketch = &source->count_sketch;
    if (arena->failed)
        return PARNI_NO_MEMORY;
    if (!problem->family->conjugate)
        return PARNI_OK;
    problem->sketch->products = &source->products;
    return parni_product_table_make(&source->products, problem, &source->stream, interrupt, arena);
}

parni_status parni_row_source_finish(parni_problem *problem, const parni_expansion *expansion)
{
    const parni_row_source *source = problem->source;
    parni_count_sketch *sketch = problem->sketch;
    for (size_t j = 0; j < problem->layout.candidates; j++) {
        const int16_t *residual =
            parni_count_sketch_residual(sketch, parni_layout_first(&problem->layout, j));
        parni_sketches_set_from(&source->sketches, &source->design, j, residual, sketch->buckets);
    }
    if (sketch->epoch > 0)
        sketch->increments = parni_increments_make(problem, expansion, &problem->arena);
    return problem->arena.failed ? PARNI_NO_MEMORY : PARNI_OK;
}

static parni_status prepare(parni_problem *problem, const parni_data *data, bool correlations,
                            const parni_interrupt *interrupt, parni_error *error)
{
    parni_arena *arena = &problem->arena;
    parni_status status = check(data, problem->family, error);
    if (status != PARNI_OK)
        return status;
    parni_row_source *source = PARNI_TAKE(arena, parni_row_source, 1);
    if (source == NULL)
        return PARNI_NO_MEMORY;
    parni_response_init(&problem->response, problem->family, data, &problem->settings, arena);
    if (!parni_design_init(&source->design, data, problem->response.order,
                           problem->family->traits.has_intercept, problem->settings.standardize,
                           arena))
        return arena->failed ? PARNI_NO_MEMORY
                             : parni_refuse(error, "fixed",
                                            "a fixed column's values are too large or too small to "
                                            "square; rescale it");
    problem->source = source;
    problem->layout = source->design.layout;
    problem->observations = data->rows;
    size_t buckets =
        problem->takes_sketch ? parni_count_sketch_buckets(data, problem->family->conjugate) : 0;
    /* A streamed Gaussian job never needs a column in the order of its rows. */
    bool packs = buckets == 0 || !problem->family->conjugate;
    status =
        measure_candidates(source, data, correlations, buckets > 0, packs, arena, interrupt, error);
    return status == PARNI_OK && buckets > 0
               ? prepare_stream(problem, source, data, buckets, interrupt)
               : status;
}

static parni_access open_rows(const parni_problem *problem, unsigned points, parni_work *work,
                              parni_arena *arena)
{
    const parni_row_source *source = problem->source;
    parni_access access = {.rows = PARNI_TAKE(arena, parni_rows, 1)};
    if (access.rows == NULL)
        return access;
    work->rows = (double)source->design.length;
    parni_rows_init(access.rows, problem, &source->design, points, work, arena);
    for (size_t point = 0; point < PARNI_POINTS; point++)
        access.quadratics[point] = &access.rows->quadratics[point].form;
    access.quadratics[PARNI_SKETCHED] = NULL;
    if (problem->sketch != NULL) {
        parni_rows_stream(access.rows, problem->sketch, arena);
        access.quadratics[PARNI_SKETCHED] = parni_sketched_quadratic_open(problem->sketch, arena);
    }
    if (problem->family->conjugate && problem->sketch != NULL)
        access.quadratics[PARNI_AVERAGED] =
            parni_streamed_quadratic_open(&source->products, problem->capacity, arena);
    else if (problem->family->conjugate && !arena->failed)
        (void)parni_row_quadratic_expand(&access.rows->quadratics[PARNI_AVERAGED]);
    return access;
}

static void angles(const parni_problem *problem, size_t candidate, uint16_t *out)
{
    const parni_row_source *source = problem->source;
    parni_sketches_compare(&source->sketches, &source->design, candidate, out);
}

const parni_evidence parni_row_evidence = {
    .has_rows = true,
    .takes = takes,
    .prepare = prepare,
    .checksum = checksum,
    .open = open_rows,
    .angles = angles,
};
