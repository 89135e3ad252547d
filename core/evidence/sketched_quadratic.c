#include "sketched_quadratic.h"

#include "pair_table.h"

/* Keeps the epochs apart from those of a quadratic from the rows, whose place this can take. */
static const uint64_t first_epoch = UINT64_C(1) << 62;

typedef struct sketched_quadratic {
    parni_quadratic form;
    const parni_count_sketch *sketch;
    size_t base;
    parni_pair_table table;
} sketched_quadratic;

static double product(const sketched_quadratic *own, size_t column, size_t other)
{
    const parni_count_sketch *sketch = own->sketch;
    size_t low = parni_min_size(column, other), high = parni_max_size(column, other);
    if (low < own->base)
        return sketch->couplings[high * sketch->stride + low];
    if (low == high)
        return sketch->squares[low];
    uint64_t key = parni_pair_key(own->form.epoch, low, high);
    parni_pair *known = parni_pair_at(own->table, key);
    if (known->key != key)
        *known = (parni_pair){key, parni_count_sketch_product(sketch, low, high)};
    return known->product;
}

static void products(parni_quadratic *form, size_t column, const uint32_t *columns, size_t count,
                     double *out)
{
    const sketched_quadratic *own = (const sketched_quadratic *)form;
    for (size_t k = 0; k < count; k++)
        if (columns[k] >= own->base && column >= own->base)
            __builtin_prefetch(
                parni_pair_at(own->table, parni_pair_key(form->epoch, column, columns[k])));
    for (size_t k = 0; k < count; k++)
        out[k] = product(own, column, columns[k]);
}

static parni_column_terms column_terms(parni_quadratic *form, size_t column)
{
    return ((const sketched_quadratic *)form)->sketch->terms[column];
}

static double excess(const parni_quadratic *form, size_t column, double precision)
{
    const parni_count_sketch *sketch = ((const sketched_quadratic *)form)->sketch;
    return sketch->is_skewed[column]
               ? parni_skewed_column_excess(&sketch->skewed[column], precision)
               : 0;
}

void parni_sketched_quadratic_follow(parni_quadratic *form)
{
    const parni_count_sketch *sketch = ((const sketched_quadratic *)form)->sketch;
    parni_column_terms offset = sketch->terms[sketch->stream->design->layout.columns];
    form->epoch = first_epoch + sketch->epoch;
    form->constant = sketch->constant;
    form->offset_linear = offset.linear;
    form->offset_square = offset.curved_offset;
}

parni_quadratic *parni_sketched_quadratic_open(const parni_count_sketch *sketch, parni_arena *arena)
{
    const parni_layout *layout = &sketch->stream->design->layout;
    sketched_quadratic *own = PARNI_TAKE(arena, sketched_quadratic, 1);
    if (own == NULL)
        return NULL;
    *own = (sketched_quadratic){
        .form = {.products = products, .column_terms = column_terms, .excess = excess},
        .sketch = sketch,
        .base = layout->base,
        .table = parni_pair_table_make(layout->columns, sketch->buckets / 8, arena),
    };
    parni_sketched_quadratic_follow(&own->form);
    return &own->form;
}
