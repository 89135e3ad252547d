#include "design.h"

#include <math.h>
#include <string.h>

size_t parni_data_columns(const parni_data *data)
{
    return data->first_column ? data->first_column[data->candidates] : data->candidates;
}

size_t parni_data_owner(const parni_data *data, size_t column)
{
    if (data->first_column == NULL)
        return column;
    size_t low = 0, high = data->candidates;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(data->first_column[middle] <= column ? &low : &high) = middle;
    }
    return low;
}

double parni_data_cell(const parni_data *data, size_t column, size_t row)
{
    static const double copies[4] = {2, NAN, 1, 0};
    parni_column source = data->columns[column];
    size_t at = data->row_index ? data->row_index[row] : row;
    if (source.genotypes != NULL)
        return copies[(source.genotypes[at / 4] >> (2 * (at % 4))) & 3];
    return source.values ? source.values[at] : NAN;
}

static void unpack(const uint8_t *calls, const uint32_t *row_index, size_t rows,
                   const double value[4], double *out)
{
    size_t i = 0;
    if (row_index == NULL) {
        double pairs[16][2];
        for (size_t code = 0; code < 16; code++) {
            pairs[code][0] = value[code & 3];
            pairs[code][1] = value[code >> 2];
        }
        for (; i + 4 <= rows; i += 4) {
            unsigned byte = calls[i / 4];
            memcpy(out + i, pairs[byte & 15], sizeof pairs[0]);
            memcpy(out + i + 2, pairs[byte >> 4], sizeof pairs[0]);
        }
    }
    for (; i < rows; i++) {
        size_t row = row_index ? row_index[i] : i;
        out[i] = value[(calls[row / 4] >> (2 * (row % 4))) & 3];
    }
}

/* Packed and dense columns go through the same arithmetic, so they give the same bits. */
static void read_column(const parni_design *design, parni_column column, const uint32_t *row_index,
                        double centre, double scale, double fill, double *out)
{
    if (column.genotypes != NULL) {
        const double value[4] = {(2 - centre) * scale, fill, (1 - centre) * scale,
                                 (0 - centre) * scale};
        unpack(column.genotypes, row_index, design->rows, value, out);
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

static double mean_of_present(const parni_design *design, const double *values)
{
    double sums[4] = {0};
    size_t present = 0, i = 0;
    while (i < design->rows && isnan(values[i]))
        i++;
    /* Sums around a value of the column make a constant column's mean exact. */
    double first = i < design->rows ? values[i] : 0;
    for (i = 0; i < design->rows; i += 4) {
#pragma GCC unroll 4
        for (size_t k = 0; k < 4; k++) {
            if (i + k < design->rows && !isnan(values[i + k])) {
                sums[k] += values[i + k] - first;
                present++;
            }
        }
    }
    return present == 0 ? 0 : first + (sums[0] + sums[1] + sums[2] + sums[3]) / (double)present;
}

/* Centres the raw values in place. */
static bool measure(const parni_design *design, parni_scaling *scaling, double *centred)
{
    double mean = mean_of_present(design, centred);
    design->kernels->standardize(centred, design->rows, mean, 1, 0, centred);
    double squares = design->kernels->dot(centred, centred, design->length);
    /* The one family without an intercept, Cox, cannot tell a centred column from a raw one. */
    bool centres = design->standardize || !design->has_intercept;
    *scaling = (parni_scaling){.mean = mean, .centre = centres ? mean : 0, .scale = 1};
    if (design->standardize)
        scaling->scale = squares > 0 ? 1 / sqrt(squares / (double)(design->rows - 1)) : 0;
    bool underflows = false;
    for (size_t i = 0; squares < 1e-280 && i < design->rows; i++)
        underflows = underflows || centred[i] != 0;
    return isfinite(mean) && isfinite(squares) && !underflows;
}

static void read_scaled(const parni_design *design, parni_column column, const uint32_t *row_index,
                        parni_scaling scaling, double *out)
{
    read_column(design, column, row_index, scaling.centre, scaling.scale,
                (scaling.mean - scaling.centre) * scaling.scale, out);
}

static uint8_t *packed_column(const parni_design *design, size_t index)
{
    return design->packed + index * (design->length / 4);
}

void parni_design_allow_packing(parni_design *design, parni_arena *arena)
{
    size_t count = design->columns - design->base;
    if (count <= PARNI_MOST_PACKED_BYTES / (design->length / 4)) {
        design->packed = PARNI_TAKE(arena, uint8_t, count * (design->length / 4));
        design->is_packed = PARNI_TAKE(arena, bool, count);
    }
}

/* False at the first value that is no genotype. */
static bool pack(const double *values, size_t length, uint8_t *calls)
{
    for (size_t i = 0; i < length; i += 4) {
        unsigned byte = 0, known = 0;
#pragma GCC unroll 4
        for (unsigned k = 0; k < 4; k++) {
            double value = values[i + k];
            unsigned none = value == 0, one = value == 1, missing = isnan(value) != 0;
            byte |= (3 * none + 2 * one + missing) << 2 * k;
            known += none + one + missing + (value == 2);
        }
        if (known < 4)
            return false;
        calls[i / 4] = (uint8_t)byte;
    }
    return true;
}

bool parni_design_measure(parni_design *design, size_t column, double *centred)
{
    size_t index = column - design->base;
    read_column(design, design->source[index], design->row_index, 0, 1, NAN, centred);
    if (design->packed != NULL && (design->source[index].values || design->row_index))
        design->is_packed[index] = pack(centred, design->length, packed_column(design, index));
    return measure(design, &design->scaling[column], centred);
}

void parni_design_load(const parni_design *design, size_t column, double *out)
{
    size_t index = column - design->base;
    if (column < design->base)
        memcpy(out, design->base_values + column * design->length, design->rows * sizeof *out);
    else if (design->packed != NULL && design->is_packed[index])
        read_scaled(design, (parni_column){.genotypes = packed_column(design, index)}, NULL,
                    design->scaling[column], out);
    else
        read_scaled(design, design->source[index], design->row_index, design->scaling[column], out);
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
        .candidates = data->candidates,
        .base = base,
        .columns = base + parni_data_columns(data),
        .has_intercept = has_intercept,
        .standardize = standardize,
        .source = data->columns,
        .first_column = data->first_column,
        .row_index = compose_rows(data, order, arena),
    };
    design->base_values = PARNI_TAKE(arena, double, base * design->length);
    design->scaling = PARNI_TAKE(arena, parni_scaling, design->columns);
    if (arena->failed)
        return false;
    if (has_intercept) {
        design->scaling[0] = (parni_scaling){.mean = 1, .centre = 0, .scale = 1};
        for (size_t i = 0; i < data->rows; i++)
            design->base_values[i] = 1;
    }
    for (size_t column = has_intercept; column < base; column++) {
        parni_column fixed = {.values = data->fixed[column - has_intercept]};
        double *values = design->base_values + column * design->length;
        read_column(design, fixed, order, 0, 1, NAN, values);
        if (!measure(design, &design->scaling[column], values))
            return false;
        read_scaled(design, fixed, order, design->scaling[column], values);
    }
    return true;
}
