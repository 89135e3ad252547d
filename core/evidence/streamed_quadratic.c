#include "streamed_quadratic.h"

#include <string.h>

#include "pair_table.h"

enum {
    /* Columns that share one reading of the base. */
    GROUP = 48,
    /* Columns whose blocks fit the first-level cache beside a few vectors. */
    AT_ONCE = 3
};

typedef struct streamed_quadratic {
    parni_quadratic form;
    const parni_base_products *base;
    parni_pair_table table;
    size_t *missing; /* the products that a call has to compute */
} streamed_quadratic;

static void project_group(parni_base_products *base, const double *vectors, size_t from, size_t end)
{
    const parni_stream *stream = base->stream;
    const parni_kernels *kernels = stream->design->kernels;
    size_t count = base->stride - 1;
    _Alignas(64) double blocks[AT_ONCE][PARNI_BLOCK_ROWS] = {{0}};
    for (size_t first = 0; first < stream->length; first += PARNI_BLOCK_ROWS) {
        size_t length = parni_stream_block(stream, first);
        for (size_t column = from; column < end; column += AT_ONCE) {
            size_t some = parni_min_size(AT_ONCE, end - column);
            double *out = base->products + column * base->stride;
            for (size_t k = 0; k < some; k++) {
                double square = 0;
                parni_stream_read(stream, column + k, first, blocks[k]);
                kernels->cross_with(&(const double *){blocks[k]}, 1, blocks[k],
                                    base->weights + first, length, &square);
                out[k * base->stride + count] += square;
            }
            kernels->project_three(blocks[0], some, vectors + first, stream->length, count, length,
                                   out, base->stride);
        }
    }
}

/* Returns the weighted base and offset, one after another in the stream's order. */
static const double *multiply_base(parni_base_products *base, const parni_problem *problem,
                                   parni_arena *arena)
{
    const parni_response *response = &problem->response;
    const parni_stream *stream = base->stream;
    size_t count = base->stride - 1;
    parni_expansion expansion = {0};
    parni_expansion_init(&expansion, response, arena);
    double *vectors = PARNI_TAKE(arena, double, count * stream->length);
    const double **own = PARNI_TAKE(arena, const double *, count);
    double *sums = PARNI_TAKE(arena, double, count);
    if (arena->failed)
        return NULL;
    (void)problem->family->expand(response, 1, response->offset, true, &expansion);
    parni_stream_spread(stream, expansion.weight, NULL, base->weights);
    for (size_t k = 0; k < count; k++)
        own[k] =
            k + 1 < count ? stream->design->base_values + k * response->length : response->offset;
    for (size_t k = 0; k < count; k++) {
        parni_stream_spread(stream, expansion.weight, own[k], vectors + k * stream->length);
        problem->kernels->cross_with(own, count, own[k], expansion.weight, response->length,
                                     k + 1 < count ? base->products + k * base->stride : sums);
    }
    base->offset_square = sums[count - 1];
    return vectors;
}

parni_status parni_base_products_make(parni_base_products *base, const parni_problem *problem,
                                      const parni_stream *stream, const parni_interrupt *interrupt,
                                      parni_arena *arena)
{
    const parni_layout *layout = &problem->layout;
    *base = (parni_base_products){
        .stream = stream,
        .stride = layout->base + 2,
        .products = PARNI_TAKE(arena, double, layout->columns *(layout->base + 2)),
        .weights = PARNI_TAKE(arena, double, stream->length),
    };
    parni_arena scratch = {0};
    const double *vectors = arena->failed ? NULL : multiply_base(base, problem, &scratch);
    parni_status status = vectors != NULL ? PARNI_OK : PARNI_NO_MEMORY;
    for (size_t from = layout->base; status == PARNI_OK && from < layout->columns; from += GROUP) {
        project_group(base, vectors, from, parni_min_size(from + GROUP, layout->columns));
        status = parni_poll(interrupt) == PARNI_ABANDON ? PARNI_INTERRUPTED : PARNI_OK;
    }
    parni_arena_free(&scratch);
    return status;
}

static void compute_missing(streamed_quadratic *own, size_t column, const uint32_t *columns,
                            size_t count, double *out)
{
    const parni_stream *stream = own->base->stream;
    _Alignas(64) double blocks[1 + AT_ONCE][PARNI_BLOCK_ROWS];
    const double *values[AT_ONCE];
    for (size_t first = 0; first < stream->length; first += PARNI_BLOCK_ROWS) {
        parni_stream_read(stream, column, first, blocks[AT_ONCE]);
        for (size_t done = 0; done < count; done += AT_ONCE) {
            size_t some = parni_min_size(AT_ONCE, count - done);
            double sums[AT_ONCE];
            for (size_t k = 0; k < some; k++) {
                parni_stream_read(stream, columns[own->missing[done + k]], first, blocks[k]);
                values[k] = blocks[k];
            }
            stream->design->kernels->cross_with(values, some, blocks[AT_ONCE],
                                                own->base->weights + first,
                                                parni_stream_block(stream, first), sums);
            for (size_t k = 0; k < some; k++)
                out[own->missing[done + k]] += sums[k];
        }
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t key = parni_pair_key(own->form.epoch, column, columns[own->missing[i]]);
        *parni_pair_at(own->table, key) = (parni_pair){key, out[own->missing[i]]};
    }
}

static void products(parni_quadratic *form, size_t column, const uint32_t *columns, size_t count,
                     double *out)
{
    streamed_quadratic *own = (streamed_quadratic *)form;
    size_t stride = own->base->stride, base = stride - 2, missing = 0;
    for (size_t k = 0; k < count; k++) {
        size_t low = parni_min_size(column, columns[k]), high = parni_max_size(column, columns[k]);
        if (low < base || low == high) {
            out[k] = own->base->products[high * stride + (low < base ? low : base + 1)];
            continue;
        }
        uint64_t key = parni_pair_key(form->epoch, low, high);
        const parni_pair *known = parni_pair_at(own->table, key);
        out[k] = known->key == key ? known->product : 0;
        if (known->key != key)
            own->missing[missing++] = k;
    }
    if (missing > 0)
        compute_missing(own, column, columns, missing, out);
}

/* f(z) = -z'Hz / 2 has no linear term. */
static parni_column_terms column_terms(parni_quadratic *form, size_t column)
{
    const parni_base_products *base = ((const streamed_quadratic *)form)->base;
    return (parni_column_terms){.curved_offset = base->products[(column + 1) * base->stride - 2]};
}

parni_quadratic *parni_streamed_quadratic_open(const parni_base_products *base, size_t capacity,
                                               parni_arena *arena)
{
    streamed_quadratic *own = PARNI_TAKE(arena, streamed_quadratic, 1);
    if (own == NULL)
        return NULL;
    *own = (streamed_quadratic){
        .form = {.epoch = 1,
                 .offset_square = base->offset_square,
                 .products = products,
                 .column_terms = column_terms},
        .base = base,
        .table = parni_pair_table_make(base->stream->design->layout.columns, 256, arena),
        .missing = PARNI_TAKE(arena, size_t, capacity + 2),
    };
    return &own->form;
}
