#include "stream.h"

#include <math.h>
#include <string.h>

enum { COLUMNS_AT_ONCE = 6 };

parni_stream parni_stream_of_source(const parni_design *design, const parni_data *data)
{
    size_t rows =
        design->row_index != NULL && data->row_index != NULL ? data->source_rows : design->rows;
    return (parni_stream){design, rows, parni_padded(rows), design->row_index};
}

parni_stream parni_stream_open(const parni_design *design, const parni_data *data)
{
    for (size_t column = design->layout.base; column < design->layout.columns; column++)
        if (parni_design_calls(design, column) == NULL)
            return parni_stream_of_source(design, data);
    return (parni_stream){design, design->rows, design->length, NULL};
}

parni_column parni_stream_column(const parni_stream *stream, size_t column)
{
    const parni_design *design = stream->design;
    const uint8_t *calls = stream->row_index == NULL ? parni_design_calls(design, column) : NULL;
    return calls != NULL ? (parni_column){.genotypes = calls}
                         : design->source[column - design->layout.base];
}

void parni_stream_read(const parni_stream *stream, size_t column, size_t first, double *out)
{
    const parni_design *design = stream->design;
    parni_column stored = parni_stream_column(stream, column);
    parni_coding coding = parni_scaling_coding(&design->layout.scaling[column]);
    size_t length = parni_stream_block(stream, first);
    size_t count = parni_min_size(length, stream->rows - first);
    design->kernels->decode(&stored, first, count, coding, out);
    for (size_t i = count; i < length; i++)
        out[i] = 0;
    /* A row that the design leaves out has not been checked, and may hold anything. */
    for (size_t i = 0; stream->row_index != NULL && stored.values != NULL && i < count; i++)
        out[i] = isfinite(out[i] * out[i]) ? out[i] : 0;
}

void parni_stream_spread(const parni_stream *stream, const double *a, const double *b, double *out)
{
    memset(out, 0, stream->length * sizeof *out);
    for (size_t i = 0; i < stream->design->rows; i++)
        out[stream->row_index ? stream->row_index[i] : i] += b != NULL ? a[i] * b[i] : a[i];
}

/* The sums are of the codes, which are whole numbers, so they are exact. */
parni_scaling parni_stream_measure(const parni_stream *stream, size_t column, const float *copies)
{
    const parni_design *design = stream->design;
    parni_column codes = design->source[column - design->layout.base];
    double step = codes.genotypes != NULL ? 1 : codes.dosage_step;
    _Alignas(64) double block[PARNI_BLOCK_ROWS] = {0};
    parni_column_sums sums = {.least = INFINITY, .most = -INFINITY};
    codes.dosage_step = 1;
    for (size_t first = 0; first < stream->length; first += PARNI_BLOCK_ROWS) {
        design->kernels->decode(&codes, first,
                                parni_min_size(PARNI_BLOCK_ROWS, stream->rows - first),
                                (parni_coding){.scale = 1, .fill = NAN}, block);
        design->kernels->accumulate(block, copies + first, parni_stream_block(stream, first),
                                    &sums);
    }
    if (!(sums.most > sums.least))
        return parni_design_scaling(design, sums.count > 0 ? sums.most * step : 0, 0, 0);
    /* About a whole number near the mean, nothing cancels but whole numbers. */
    double mean = sums.sum / sums.count, near = round(mean), sum = sums.sum - near * sums.count;
    double squares = sums.squares - near * (sums.sum + sum) - sum * sum / sums.count;
    return parni_design_scaling(design, mean * step, squares * step * step,
                                fmax(sums.most - mean, mean - sums.least) * step);
}

static void add_in_place(const parni_stream *stream, const uint32_t *columns,
                         const double *coefficients, size_t count, double *sum)
{
    _Alignas(64) double blocks[COLUMNS_AT_ONCE][PARNI_BLOCK_ROWS];
    const double *values[COLUMNS_AT_ONCE];
    for (size_t first = 0; first < stream->length; first += PARNI_BLOCK_ROWS) {
        for (size_t done = 0; done < count; done += COLUMNS_AT_ONCE) {
            size_t some = parni_min_size(COLUMNS_AT_ONCE, count - done);
            for (size_t k = 0; k < some; k++) {
                parni_stream_read(stream, columns[done + k], first, blocks[k]);
                values[k] = blocks[k];
            }
            stream->design->kernels->combine(values, coefficients + done, some, 1, sum + first,
                                             parni_stream_block(stream, first), sum + first);
        }
    }
}

void parni_stream_add(const parni_stream *stream, const uint32_t *columns,
                      const double *coefficients, size_t count, double *scratch, double *z)
{
    if (stream->row_index == NULL || count == 0) {
        add_in_place(stream, columns, coefficients, count, z);
        return;
    }
    memset(scratch, 0, stream->length * sizeof *scratch);
    add_in_place(stream, columns, coefficients, count, scratch);
    for (size_t i = 0; i < stream->design->rows; i++)
        z[i] += scratch[stream->row_index[i]];
}
