#include "row_quadratic.h"

#include <math.h>
#include <string.h>

typedef struct parni_known_terms {
    uint64_t epoch;
    parni_column_terms terms;
} known_terms;

typedef struct parni_reduction {
    uint64_t epoch, loaded;
} reduction;

void parni_row_quadratic_adopt(parni_row_quadratic *quadratic, double value)
{
    const parni_response *response = &quadratic->problem->response;
    const parni_family *family = quadratic->problem->family;
    const parni_kernels *kernels = response->kernels;
    const double *centre = quadratic->centre, *score = quadratic->expansion.score;
    size_t length = response->length;
    /* The low bits are never all zero, which marks an empty pair. */
    if (++quadratic->form.epoch % (1U << PARNI_EPOCH_BITS) == 0) {
        memset(quadratic->table.pairs, 0, (quadratic->table.mask + 1) * sizeof(parni_pair));
        quadratic->form.epoch++;
    }
    parni_family_curve(family, response, &quadratic->expansion, centre, quadratic->linear);
    quadratic->form.constant = value - kernels->dot(score, centre, length) -
                               kernels->dot(quadratic->linear, centre, length) / 2;
    kernels->combine(&score, &(double){1}, 1, 1, quadratic->linear, length, quadratic->linear);
    parni_family_curve(family, response, &quadratic->expansion, response->offset,
                       quadratic->curved_offset);
    quadratic->form.offset_linear = kernels->dot(quadratic->linear, response->offset, length);
    quadratic->form.offset_square =
        kernels->dot(quadratic->curved_offset, response->offset, length);
}

bool parni_row_quadratic_expand(parni_row_quadratic *quadratic)
{
    const parni_problem *problem = quadratic->problem;
    double value = problem->family->expand(&problem->response, quadratic->shape, quadratic->centre,
                                           true, &quadratic->expansion);
    parni_row_quadratic_adopt(quadratic, value);
    return isfinite(quadratic->form.constant);
}

static const double *reduced_slot(parni_row_quadratic *quadratic, size_t slot)
{
    const parni_problem *problem = quadratic->problem;
    double *reduced = quadratic->reduced + slot * problem->response.rank_length;
    reduction *known = &quadratic->reductions[slot];
    uint64_t loaded = quadratic->cache->slots[slot].loaded;
    if (known->epoch != quadratic->form.epoch || known->loaded != loaded) {
        problem->family->reduce(&problem->response, &quadratic->expansion,
                                parni_cache_values(quadratic->cache, slot), reduced);
        *known = (reduction){quadratic->form.epoch, loaded};
    }
    return reduced;
}

static void compute_missing(parni_row_quadratic *quadratic, size_t column, const uint32_t *columns,
                            size_t count, double *out)
{
    const parni_response *response = &quadratic->problem->response;
    parni_cache *cache = quadratic->cache;
    bool reduces = quadratic->problem->family->reduce != NULL;
    double *diagonal = quadratic->computed, *correction = diagonal + count;
    parni_cache_turn(cache, count + 1);
    size_t own = parni_cache_slot(cache, column);
    for (size_t i = 0; i < count; i++) {
        size_t slot = parni_cache_slot(cache, columns[quadratic->missing[i]]);
        quadratic->missing_values[i] = parni_cache_values(cache, slot);
        if (reduces)
            quadratic->missing_reduced[i] = reduced_slot(quadratic, slot);
    }
    response->kernels->cross_with(quadratic->missing_values, count, parni_cache_values(cache, own),
                                  quadratic->expansion.weight, response->length, diagonal);
    if (reduces)
        response->kernels->cross_with(quadratic->missing_reduced, count,
                                      reduced_slot(quadratic, own), response->rank_ones,
                                      response->rank_length, correction);
    for (size_t i = 0; i < count; i++) {
        size_t place = quadratic->missing[i];
        uint64_t key = parni_pair_key(quadratic->form.epoch, column, columns[place]);
        out[place] = reduces ? diagonal[i] - correction[i] : diagonal[i];
        *parni_pair_at(quadratic->table, key) = (parni_pair){key, out[place]};
    }
}

static void products(parni_quadratic *form, size_t column, const uint32_t *columns, size_t count,
                     double *out)
{
    parni_row_quadratic *quadratic = (parni_row_quadratic *)form;
    size_t missing = 0, *places = quadratic->missing;
    /* Copies, which the stores to `out` cannot be taken to change. */
    const parni_pair_table table = quadratic->table;
    const uint64_t epoch = form->epoch;
    for (size_t k = 0; k < count; k++) {
        uint64_t key = parni_pair_key(epoch, column, columns[k]);
        const parni_pair *known = parni_pair_at(table, key);
        out[k] = known->product;
        places[missing] = k;
        missing += known->key != key;
    }
    if (missing > 0)
        compute_missing(quadratic, column, columns, missing, out);
}

static parni_column_terms column_terms(parni_quadratic *form, size_t column)
{
    parni_row_quadratic *quadratic = (parni_row_quadratic *)form;
    known_terms *known = &quadratic->by_column[column];
    if (known->epoch != form->epoch) {
        const parni_design *design = quadratic->cache->design;
        const double *vectors[] = {quadratic->linear, quadratic->curved_offset};
        double sums[2] = {0, 0};
        parni_cache_turn(quadratic->cache, 1);
        size_t slot = parni_cache_slot(quadratic->cache, column);
        design->kernels->project(vectors, form->offset_square != 0 ? 2 : 1,
                                 parni_cache_values(quadratic->cache, slot), design->length, sums);
        *known = (known_terms){form->epoch, {sums[0], sums[1]}};
    }
    return known->terms;
}

void parni_row_quadratic_residual(parni_row_quadratic *quadratic, parni_shape_terms terms,
                                  const double *z, double *out)
{
    const parni_problem *problem = quadratic->problem;
    parni_family_curve(problem->family, &problem->response, &quadratic->expansion, z, out);
    for (size_t i = 0; i < problem->response.length; i++)
        out[i] = terms.multiplier * (quadratic->linear[i] - out[i]);
}

void parni_row_quadratic_init(parni_row_quadratic *quadratic, const parni_problem *problem,
                              parni_cache *cache, parni_arena *arena)
{
    const parni_design *design = cache->design;
    size_t most = problem->capacity + 2;
    *quadratic = (parni_row_quadratic){
        .form = {.products = products, .column_terms = column_terms},
        .problem = problem,
        .cache = cache,
        .shape = 1,
        .centre = PARNI_TAKE(arena, double, design->length),
        .linear = PARNI_TAKE(arena, double, design->length),
        .curved_offset = PARNI_TAKE(arena, double, design->length),
        .by_column = PARNI_TAKE(arena, known_terms, design->layout.columns),
        .table = parni_pair_table_make(design->layout.columns, design->length, arena),
        .reduced = PARNI_TAKE(arena, double, cache->capacity * problem->response.rank_length),
        .reductions = PARNI_TAKE(arena, reduction, cache->capacity),
        .missing = PARNI_TAKE(arena, size_t, most),
        .missing_values = PARNI_TAKE(arena, const double *, most),
        .missing_reduced = PARNI_TAKE(arena, const double *, most),
        .computed = PARNI_TAKE(arena, double, 2 * most),
    };
    parni_expansion_init(&quadratic->expansion, &problem->response, arena);
}
