#include "design.h"

#include <math.h>
#include <string.h>

#include "dosages.h"
#include "genotypes.h"
#include "weights.h"

static const parni_coding as_stored = {.scale = 1, .fill = NAN};

/* Packed and dense columns go through the same arithmetic, so they give the same bits. */
static void read_column(const parni_design *design, parni_column column, const uint32_t *row_index,
                        parni_coding coding, double *out)
{
    double centre = coding.centre, scale = coding.scale, fill = coding.fill;
    if (row_index == NULL && (column.genotypes != NULL || parni_column_has_dosages(&column))) {
        design->kernels->decode(&column, 0, design->rows, coding, out);
        return;
    }
    if (column.genotypes != NULL) {
        const double value[4] = {(2 - centre) * scale, fill, (1 - centre) * scale,
                                 (0 - centre) * scale};
        for (size_t i = 0; i < design->rows; i++)
            out[i] = value[parni_genotype_code(column.genotypes, row_index[i])];
        return;
    }
    if (parni_column_has_dosages(&column)) {
        for (size_t i = 0; i < design->rows; i++)
            out[i] = parni_dosage(&column, row_index[i]);
        design->kernels->standardize(out, design->rows, centre, scale, fill, out);
        return;
    }
    if (column.values == NULL) {
        for (size_t i = 0; i < design->rows; i++)
            out[i] = fill;
        return;
    }
    if (row_index != NULL) {
        /* A gather visits the cache lines in an order that the prefetcher cannot follow. */
        for (size_t i = 0; i < design->rows; i += 8)
            __builtin_prefetch(column.values + i);
        for (size_t i = 0; i < design->rows; i++)
            out[i] = column.values[row_index[i]];
    }
    design->kernels->standardize(row_index ? out : column.values, design->rows, centre, scale, fill,
                                 out);
}

static double reciprocal(double deviation)
{
    return deviation > 0 ? 1 / deviation : 0;
}

parni_scaling parni_design_scaling(const parni_design *design, double mean, double squares,
                                   double furthest)
{
    /* The one family without an intercept, Cox, cannot tell a centred column from a raw one. */
    bool centres = design->layout.standardize || !design->layout.has_intercept;
    double deviation = sqrt(squares / (design->cases - 1));
    double scale = design->layout.standardize ? reciprocal(deviation) : 1;
    return (parni_scaling){mean, centres ? mean : 0, scale, deviation, scale * furthest};
}

/* Centres the raw values in place. */
static bool measure(const parni_design *design, parni_scaling *scaling, double *centred)
{
    const parni_kernels *kernels = design->kernels;
    double mean = design->weights ? parni_weighted_mean(centred, design->weights, design->rows)
                                  : kernels->mean(centred, design->rows);
    kernels->standardize(centred, design->rows, mean, 1, 0, centred);
    double squares = parni_weighted_squares(kernels, centred, design->weights, design->length);
    double furthest = kernels->furthest(centred, design->length);
    *scaling = parni_design_scaling(design, mean, squares, furthest);
    return isfinite(mean) && isfinite(squares) && (squares > 1e-280 || furthest == 0);
}

static parni_scaling measure_calls(const parni_design *design, const uint8_t *calls)
{
    double counts[PARNI_CODES];
    parni_weighted_codes(design->kernels, calls, design->weights, design->rows, counts);
    const double by_copies[] = {counts[PARNI_NO_COPY], counts[PARNI_ONE_COPY],
                                counts[PARNI_TWO_COPIES]};
    double present = by_copies[0] + by_copies[1] + by_copies[2], squares = 0, furthest = 0;
    double mean = present > 0 ? (by_copies[1] + 2 * by_copies[2]) / present : 0;
    for (size_t copies = 0; copies < PARNI_COUNT_OF(by_copies); copies++) {
        double distance = by_copies[copies] > 0 ? fabs((double)copies - mean) : 0;
        squares += by_copies[copies] * distance * distance;
        furthest = fmax(furthest, distance);
    }
    return parni_design_scaling(design, mean, squares, furthest);
}

static void read_scaled(const parni_design *design, parni_column column, const uint32_t *row_index,
                        parni_scaling scaling, double *out)
{
    read_column(design, column, row_index, parni_scaling_coding(&scaling), out);
}

static uint8_t *packed_column(const parni_design *design, size_t index)
{
    return design->packed + index * (design->length / 4);
}

void parni_design_allow_packing(parni_design *design, parni_arena *arena)
{
    size_t count = design->layout.columns - design->layout.base;
    if (count <= PARNI_MOST_PACKED_BYTES / (design->length / 4)) {
        design->packed = PARNI_TAKE(arena, uint8_t, count * (design->length / 4));
        design->is_packed = PARNI_TAKE(arena, bool, count);
    }
}

/* The calls of a candidate column, if they are packed and in our row order. */
static const uint8_t *calls_of(const parni_design *design, size_t index)
{
    if (design->packed != NULL && design->is_packed[index])
        return packed_column(design, index);
    return design->row_index == NULL ? design->source[index].genotypes : NULL;
}

const uint8_t *parni_design_calls(const parni_design *design, size_t column)
{
    return calls_of(design, column - design->layout.base);
}

static float *single_at(const parni_design *design, size_t place)
{
    return design->singles + place * design->length;
}

/* `single` gives the mean and the unit of `values`. */
static void keep_single(parni_design *design, size_t column, const double *values,
                        parni_single_column single)
{
    parni_design_narrow(design, values, &single, single_at(design, design->single_count));
    design->single_of[column] = (uint32_t)++design->single_count;
}

void parni_design_allow_singles(parni_design *design, size_t dense, parni_arena *arena)
{
    const parni_layout *layout = &design->layout;
    design->single_room =
        layout->base +
        parni_min_size(dense, PARNI_MOST_SINGLE_BYTES / (design->length * sizeof(float)));
    design->singles = PARNI_TAKE(arena, float, design->single_room * design->length);
    design->single_of = PARNI_TAKE(arena, uint32_t, layout->columns);
    for (size_t column = 0; !arena->failed && column < layout->base; column++)
        keep_single(design, column, design->base_values + column * design->length,
                    parni_layout_units(layout, column));
}

bool parni_design_measure(parni_design *design, size_t column, double *scratch)
{
    size_t index = column - design->layout.base;
    parni_column source = design->source[index];
    if (design->packed != NULL && source.genotypes != NULL && design->row_index != NULL) {
        parni_genotypes_select(source.genotypes, design->row_index, design->rows,
                               packed_column(design, index));
        design->is_packed[index] = true;
    }
    if (calls_of(design, index) == NULL) {
        read_column(design, source, design->row_index, as_stored, scratch);
        if (design->packed != NULL)
            design->is_packed[index] =
                parni_genotypes_pack(scratch, design->length, packed_column(design, index));
    }
    if (calls_of(design, index) != NULL) {
        design->layout.scaling[column] = measure_calls(design, calls_of(design, index));
        return true;
    }
    if (!measure(design, &design->layout.scaling[column], scratch))
        return false;
    if (design->single_count < design->single_room && source.genotypes == NULL)
        keep_single(design, column, scratch,
                    (parni_single_column){.unit = design->layout.scaling[column].deviation});
    return true;
}

void parni_design_load(const parni_design *design, size_t column, double *out)
{
    size_t index = column - design->layout.base;
    if (column < design->layout.base)
        memcpy(out, design->base_values + column * design->length, design->rows * sizeof *out);
    else if (calls_of(design, index) != NULL)
        read_scaled(design, (parni_column){.genotypes = calls_of(design, index)}, NULL,
                    design->layout.scaling[column], out);
    else
        read_scaled(design, design->source[index], design->row_index,
                    design->layout.scaling[column], out);
}

parni_single_column parni_design_single(const parni_design *design, size_t column, float *room)
{
    const parni_scaling *scaling = &design->layout.scaling[column];
    parni_single_column single = parni_layout_units(&design->layout, column);
    if (design->single_of[column] > 0) {
        single.values = single_at(design, design->single_of[column] - 1);
        return single;
    }
    const uint8_t *calls = calls_of(design, column - design->layout.base);
    if (calls != NULL) {
        double mean = scaling->mean, scale = reciprocal(scaling->deviation);
        const float value[PARNI_CODES] = {(float)((2 - mean) * scale), 0,
                                          (float)((1 - mean) * scale), (float)(-mean * scale)};
        design->kernels->single_unpack(calls, design->rows, value, room);
        single.values = room;
    }
    return single;
}

void parni_design_narrow(const parni_design *design, const double *values,
                         parni_single_column *single, float *room)
{
    design->kernels->to_single(values, single->mean, reciprocal(single->unit), design->length,
                               room);
    memset(room + design->rows, 0, (design->length - design->rows) * sizeof *room);
    single->values = room;
}

void parni_design_weigh(const parni_design *design, double *values)
{
    double factor = (double)(design->rows - 1) / (design->cases - 1);
    for (size_t i = 0; design->weights != NULL && i < design->rows; i++)
        values[i] *= sqrt(factor * design->weights[i]);
}

void parni_design_prefetch(const parni_design *design, size_t candidate)
{
    size_t column = parni_layout_first(&design->layout, candidate),
           place = design->single_of[column];
    const char *start = place > 0 ? (const char *)single_at(design, place - 1)
                                  : (const char *)calls_of(design, column - design->layout.base);
    __builtin_prefetch(&design->layout.scaling[column]);
    size_t bytes = place > 0 ? design->length * sizeof(float) : design->rows / 4;
    for (size_t at = 0; start != NULL && at < bytes && at < 1024; at += 64)
        __builtin_prefetch(start + at);
}

static const uint32_t *compose_rows(const parni_data *data, const uint32_t *order,
                                    parni_arena *arena)
{
    uint32_t *composed = PARNI_TAKE(arena, uint32_t, data->rows);
    bool in_place = true;
    for (size_t i = 0; composed != NULL && i < data->rows; i++) {
        size_t row = order ? order[i] : i;
        composed[i] = data->row_index ? data->row_index[row] : (uint32_t)row;
        in_place = in_place && composed[i] == i;
    }
    return in_place ? NULL : composed;
}

bool parni_design_init(parni_design *design, const parni_data *data, const uint32_t *order,
                       bool has_intercept, bool standardize, parni_arena *arena)
{
    size_t base = data->fixed_columns + has_intercept;
    *design = (parni_design){
        .kernels = parni_kernels_available(0),
        .rows = data->rows,
        .length = parni_padded(data->rows),
        .layout = {.candidates = data->candidates,
                   .base = base,
                   .columns = base + parni_data_columns(data),
                   .has_intercept = has_intercept,
                   .standardize = standardize,
                   .first_column = data->first_column},
        .source = data->columns,
        .row_index = compose_rows(data, order, arena),
        .weights = parni_weights_copy(data, order, arena),
        .cases = parni_data_cases(data),
    };
    design->base_values = PARNI_TAKE(arena, double, base * design->length);
    design->layout.scaling = PARNI_TAKE(arena, parni_scaling, design->layout.columns);
    if (arena->failed)
        return false;
    if (has_intercept) {
        design->layout.scaling[0] = (parni_scaling){.scale = 1, .deviation = 1};
        for (size_t i = 0; i < data->rows; i++)
            design->base_values[i] = 1;
    }
    for (size_t column = has_intercept; column < base; column++) {
        parni_column fixed = {.values = data->fixed[column - has_intercept]};
        double *values = design->base_values + column * design->length;
        read_column(design, fixed, order, as_stored, values);
        if (!measure(design, &design->layout.scaling[column], values))
            return false;
        read_scaled(design, fixed, order, design->layout.scaling[column], values);
    }
    return true;
}
