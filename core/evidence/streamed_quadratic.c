#include "streamed_quadratic.h"

#include "pair_table.h"

/* Columns whose blocks fit the first-level cache. */
enum { AT_ONCE = 3 };

typedef struct streamed_quadratic {
    parni_quadratic form;
    const parni_product_table *tabulated;
    parni_pair_table table;
    size_t *missing; /* the products that a call has to compute */
} streamed_quadratic;

static void compute_missing(streamed_quadratic *own, size_t column, const uint32_t *columns,
                            size_t count, double *out)
{
    const parni_stream *stream = own->tabulated->stream;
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
                                                own->tabulated->weights + first,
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

/* From the column's mean and deviation. */
static double square_of(const parni_product_table *tabulated, size_t column)
{
    const parni_scaling *scaling = &tabulated->stream->design->layout.scaling[column];
    double mean = parni_scaling_coding(scaling).fill,
           deviation = scaling->deviation * scaling->scale;
    return (tabulated->total_weight - 1) * deviation * deviation +
           tabulated->total_weight * mean * mean;
}

static bool are_counted(const parni_product_table *tabulated, size_t low, size_t high)
{
    return tabulated->mask != NULL &&
           parni_stream_column(tabulated->stream, low).genotypes != NULL &&
           parni_stream_column(tabulated->stream, high).genotypes != NULL;
}

/* The product of two columns of calls, from how many rows have each pair of codes. */
static double count_product(const parni_product_table *tabulated, size_t low, size_t high)
{
    const parni_stream *stream = tabulated->stream;
    const parni_design *design = stream->design;
    const parni_column each_code = {.genotypes = (const uint8_t[]){0 | 1 << 2 | 2 << 4 | 3 << 6}};
    double of_low[4], of_high[4], product = 0;
    size_t counts[4][4];
    design->kernels->decode(&each_code, 0, 4, parni_scaling_coding(&design->layout.scaling[low]),
                            of_low);
    design->kernels->decode(&each_code, 0, 4, parni_scaling_coding(&design->layout.scaling[high]),
                            of_high);
    design->kernels->count_pairs(parni_stream_column(stream, low).genotypes,
                                 parni_stream_column(stream, high).genotypes, tabulated->mask,
                                 stream->rows, counts);
    for (size_t a = 0; a < 4; a++)
        for (size_t b = 0; b < 4; b++)
            product += (double)counts[a][b] * of_low[a] * of_high[b];
    return product;
}

static void products(parni_quadratic *form, size_t column, const uint32_t *columns, size_t count,
                     double *out)
{
    streamed_quadratic *own = (streamed_quadratic *)form;
    const parni_product_table *tabulated = own->tabulated;
    size_t missing = 0;
    for (size_t k = 0; k < count; k++) {
        size_t low = parni_min_size(column, columns[k]), high = parni_max_size(column, columns[k]);
        if (tabulated->place_of[low] > 0) {
            out[k] = parni_product_table_at(tabulated, high, tabulated->place_of[low]);
        } else if (tabulated->place_of[high] > 0) {
            out[k] = parni_product_table_at(tabulated, low, tabulated->place_of[high]);
        } else if (low == high) {
            out[k] = square_of(tabulated, low);
        } else {
            uint64_t key = parni_pair_key(form->epoch, low, high);
            parni_pair *known = parni_pair_at(own->table, key);
            if (known->key != key && are_counted(tabulated, low, high))
                *known = (parni_pair){key, count_product(tabulated, low, high)};
            out[k] = known->key == key ? known->product : 0;
            own->missing[missing] = k;
            missing += known->key != key;
        }
    }
    if (missing > 0)
        compute_missing(own, column, columns, missing, out);
}

/* f(z) = -z'Hz / 2 has no linear term. */
static parni_column_terms column_terms(parni_quadratic *form, size_t column)
{
    const parni_product_table *tabulated = ((const streamed_quadratic *)form)->tabulated;
    return (parni_column_terms){.curved_offset = parni_product_table_at(tabulated, column, 0)};
}

parni_quadratic *parni_streamed_quadratic_open(const parni_product_table *tabulated,
                                               size_t capacity, parni_arena *arena)
{
    streamed_quadratic *own = PARNI_TAKE(arena, streamed_quadratic, 1);
    if (own == NULL)
        return NULL;
    *own = (streamed_quadratic){
        .form = {.epoch = 1,
                 .offset_square = tabulated->offset_square,
                 .products = products,
                 .column_terms = column_terms},
        .tabulated = tabulated,
        .table = parni_pair_table_make(tabulated->stream->design->layout.columns, 256, arena),
        .missing = PARNI_TAKE(arena, size_t, capacity + 2),
    };
    return &own->form;
}
