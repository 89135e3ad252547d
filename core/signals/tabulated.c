#include "tabulated.h"

#include <cblas.h>
#include <string.h>

#include "../evidence/rows.h"

enum { LINEAR, CURVED_OFFSET, SQUARE, OWN_TERMS };
enum { COLUMNS_AT_ONCE = 32 };

static double *row_of(const parni_tabulated *products, size_t column)
{
    return products->table + column * (products->count + OWN_TERMS);
}

static void look_up(parni_quadratic *form, size_t column, const uint32_t *columns, size_t count,
                    double *out)
{
    const parni_tabulated *products = (parni_tabulated *)form;
    const double *row = row_of(products, column);
    for (size_t k = 0; k < count; k++) {
        size_t place = products->place_of[columns[k]];
        if (place > 0)
            out[k] = row[place - 1];
        else if (columns[k] == column)
            out[k] = row[products->count + SQUARE];
        else if (products->place_of[column] > 0)
            out[k] = row_of(products, columns[k])[products->place_of[column] - 1];
        else /* two levels of a factor */
            products->source->products(products->source, column, columns + k, 1, out + k);
    }
}

static parni_column_terms look_up_terms(parni_quadratic *form, size_t column)
{
    const parni_tabulated *products = (parni_tabulated *)form;
    const double *own = row_of(products, column) + products->count;
    return (parni_column_terms){own[LINEAR], own[CURVED_OFFSET]};
}

void parni_tabulated_init(parni_tabulated *products, const parni_layout *layout, parni_arena *arena)
{
    *products = (parni_tabulated){.chosen = PARNI_TAKE(arena, uint32_t, layout->columns),
                                  .place_of = PARNI_TAKE(arena, uint32_t, layout->columns)};
}

/* A source takes no more columns in one call than a model can hold. */
static parni_status fill_by_asking(parni_tabulated *products, const parni_problem *problem,
                                   const parni_interrupt *interrupt)
{
    parni_quadratic *source = products->source;
    for (uint32_t column = 0; column < problem->layout.columns; column++) {
        if (column % COLUMNS_AT_ONCE == 0 && parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        double *row = row_of(products, column), *own = row + products->count;
        for (size_t first = 0; first < products->count; first += problem->capacity)
            source->products(source, column, products->chosen + first,
                             parni_min_size(problem->capacity, products->count - first),
                             row + first);
        source->products(source, column, &column, 1, own + SQUARE);
        parni_column_terms terms = source->column_terms(source, column);
        own[LINEAR] = terms.linear;
        own[CURVED_OFFSET] = terms.curved_offset;
    }
    return PARNI_OK;
}

/* Long columns do not fit the chains' cache, so asking would unpack each chosen column again for
 * every other. This multiplies blocks of columns by H times the chosen ones instead. */
static parni_status fill_from_rows(parni_tabulated *products, const parni_rows *rows,
                                   const parni_interrupt *interrupt, parni_arena *arena)
{
    const parni_problem *problem = rows->problem;
    const parni_design *design = rows->design;
    const parni_row_quadratic *quadratic = &rows->quadratics[PARNI_AVERAGED];
    size_t length = design->length, count = products->count, columns = problem->layout.columns;
    double *vectors = PARNI_TAKE(arena, double, (count + SQUARE) * length);
    double *block = PARNI_TAKE(arena, double, COLUMNS_AT_ONCE *length);
    double *curved = PARNI_TAKE(arena, double, length);
    if (arena->failed)
        return PARNI_NO_MEMORY;
    for (size_t k = 0; k < count; k++) {
        parni_design_load(design, products->chosen[k], block);
        parni_family_curve(problem->family, &problem->response, &quadratic->expansion, block,
                           vectors + k * length);
    }
    memcpy(vectors + (count + LINEAR) * length, quadratic->linear, length * sizeof *vectors);
    memcpy(vectors + (count + CURVED_OFFSET) * length, quadratic->curved_offset,
           length * sizeof *vectors);
    for (size_t first = 0; first < columns; first += COLUMNS_AT_ONCE) {
        if (parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        size_t size = parni_min_size(COLUMNS_AT_ONCE, columns - first);
        for (size_t k = 0; k < size; k++) {
            double *x = block + k * length;
            parni_design_load(design, first + k, x);
            parni_family_curve(problem->family, &problem->response, &quadratic->expansion, x,
                               curved);
            row_of(products, first + k)[count + SQUARE] = design->kernels->dot(x, curved, length);
        }
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)size, (int)(count + SQUARE),
                    (int)design->rows, 1, block, (int)length, vectors, (int)length, 0,
                    row_of(products, first), (int)(count + OWN_TERMS));
    }
    return PARNI_OK;
}

parni_status parni_tabulated_fill(parni_tabulated *products, parni_evaluator *evaluator,
                                  const parni_interrupt *interrupt, parni_arena *arena)
{
    const parni_problem *problem = evaluator->problem;
    products->source = evaluator->access.quadratics[PARNI_AVERAGED];
    products->form = *products->source;
    products->form.products = look_up;
    products->form.column_terms = look_up_terms;
    products->table =
        PARNI_TAKE(arena, double, problem->layout.columns *(products->count + OWN_TERMS));
    if (arena->failed)
        return PARNI_NO_MEMORY;
    const parni_rows *rows = evaluator->access.rows;
    return rows != NULL && products->source == &rows->quadratics[PARNI_AVERAGED].form
               ? fill_from_rows(products, rows, interrupt, arena)
               : fill_by_asking(products, problem, interrupt);
}
