#include "product_table.h"

enum {
    /* Columns that share one reading of the vectors. */
    GROUP = 48,
    AT_ONCE = 3
};

static void project_group(parni_product_table *table, const double *vectors, size_t count,
                          size_t from, size_t end)
{
    const parni_stream *stream = table->stream;
    _Alignas(64) double blocks[AT_ONCE * PARNI_BLOCK_ROWS] = {0};
    for (size_t first = 0; first < stream->length; first += PARNI_BLOCK_ROWS) {
        for (size_t column = from; column < end; column += AT_ONCE) {
            size_t some = parni_min_size(AT_ONCE, end - column);
            for (size_t k = 0; k < some; k++)
                parni_stream_read(stream, column + k, first, blocks + k * PARNI_BLOCK_ROWS);
            stream->design->kernels->project_three(
                blocks, some, vectors + first, stream->length, count,
                parni_stream_block(stream, first),
                table->products + column * table->stride + table->count, table->stride);
        }
    }
}

/* Fills the next places of the candidates' rows, from weighted vectors in the stream's order. */
static parni_status project_all(parni_product_table *table, const double *vectors, size_t count,
                                const parni_interrupt *interrupt)
{
    const parni_layout *layout = &table->stream->design->layout;
    for (size_t from = layout->base; count > 0 && from < layout->columns; from += GROUP) {
        if (parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        project_group(table, vectors, count, from, parni_min_size(from + GROUP, layout->columns));
    }
    table->count += count;
    return PARNI_OK;
}

static parni_status tabulate_base(parni_product_table *table, const parni_problem *problem,
                                  const parni_interrupt *interrupt, parni_arena *scratch)
{
    const parni_response *response = &problem->response;
    const parni_stream *stream = table->stream;
    size_t count = 1 + problem->layout.base;
    parni_expansion expansion = {0};
    parni_expansion_init(&expansion, response, scratch);
    double *vectors = PARNI_TAKE(scratch, double, count * stream->length);
    const double **own = PARNI_TAKE(scratch, const double *, count);
    if (scratch->failed)
        return PARNI_NO_MEMORY;
    (void)problem->family->expand(response, 1, response->offset, true, &expansion);
    parni_stream_spread(stream, expansion.weight, NULL, table->weights);
    for (size_t i = 0; i < response->rows; i++)
        table->total_weight += expansion.weight[i];
    for (size_t place = 0; place < count; place++) {
        own[place] = place > 0 ? stream->design->base_values + (place - 1) * response->length
                               : response->offset;
        parni_stream_spread(stream, expansion.weight, own[place], vectors + place * stream->length);
    }
    problem->kernels->cross_with(own, 1, own[0], expansion.weight, response->length,
                                 &table->offset_square);
    for (size_t column = 0; column < problem->layout.base; column++) {
        table->place_of[column] = (uint32_t)column + 1;
        problem->kernels->cross_with(own, count, own[column + 1], expansion.weight,
                                     response->length, table->products + column * table->stride);
    }
    return project_all(table, vectors, count, interrupt);
}

static const uint8_t *mask_of(const parni_product_table *table, parni_arena *arena)
{
    uint8_t *mask = PARNI_TAKE(arena, uint8_t, table->stream->length / 4);
    for (size_t i = 0; mask != NULL && i < table->stream->rows; i++) {
        if (table->weights[i] != 0 && table->weights[i] != 1)
            return NULL;
        mask[i / 4] |= (uint8_t)((table->weights[i] == 1) << 2 * (i % 4));
    }
    return mask;
}

parni_status parni_product_table_make(parni_product_table *table, const parni_problem *problem,
                                      const parni_stream *stream, const parni_interrupt *interrupt,
                                      parni_arena *arena)
{
    size_t columns = problem->layout.columns;
    size_t stride = 1 + problem->layout.base + PARNI_TABULATED_CANDIDATES;
    *table = (parni_product_table){
        .stream = stream,
        .stride = stride,
        .products = PARNI_TAKE(arena, double, columns *stride),
        .place_of = PARNI_TAKE(arena, uint32_t, columns),
        .weights = PARNI_TAKE(arena, double, stream->length),
    };
    parni_arena scratch = {0};
    parni_status status =
        arena->failed ? PARNI_NO_MEMORY : tabulate_base(table, problem, interrupt, &scratch);
    parni_arena_free(&scratch);
    table->mask = status == PARNI_OK ? mask_of(table, arena) : NULL;
    return arena->failed ? PARNI_NO_MEMORY : status;
}

static size_t count_new(const parni_product_table *table, const uint32_t *columns, size_t count)
{
    size_t found = 0;
    for (size_t k = 0; k < count; k++)
        found += table->place_of[columns[k]] == 0;
    return found;
}

bool parni_product_table_has_room(const parni_product_table *table, const uint32_t *columns,
                                  size_t count)
{
    return table->count + count_new(table, columns, count) <= table->stride;
}

parni_status parni_product_table_add(parni_product_table *table, const uint32_t *columns,
                                     size_t count, const parni_interrupt *interrupt)
{
    const parni_stream *stream = table->stream;
    parni_arena scratch = {0};
    double *vectors =
        PARNI_TAKE(&scratch, double, count_new(table, columns, count) * stream->length);
    size_t added = 0;
    for (size_t k = 0; vectors != NULL && k < count; k++) {
        if (table->place_of[columns[k]] > 0)
            continue;
        double *vector = vectors + added * stream->length;
        size_t place = table->count + added++;
        table->place_of[columns[k]] = (uint32_t)place;
        for (size_t first = 0; first < stream->length; first += PARNI_BLOCK_ROWS)
            parni_stream_read(stream, columns[k], first, vector + first);
        for (size_t i = 0; i < stream->length; i++)
            vector[i] *= table->weights[i];
        for (size_t column = 0; column < stream->design->layout.base; column++)
            table->products[column * table->stride + place] =
                parni_product_table_at(table, columns[k], column + 1);
    }
    parni_status status =
        vectors == NULL ? PARNI_NO_MEMORY : project_all(table, vectors, added, interrupt);
    parni_arena_free(&scratch);
    return status;
}
