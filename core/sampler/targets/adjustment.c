#include "adjustment.h"

#include <math.h>

#include "../../kernels/matrix.h"

/* An odd number of cache lines. */
enum { STRIDE = PARNI_ADJUSTABLE + 8, NONE = PARNI_ADJUSTABLE };
static const double least_estimate = 0.01;
/* Of a column's own cross-product. It keeps the inverse accurate when columns repeat. */
static const double least_ridge = 1e-4;

void parni_adjustment_init(parni_adjustment *adjustment, const parni_problem *problem,
                           const parni_access *access, parni_arena *arena)
{
    *adjustment = (parni_adjustment){
        .problem = problem,
        .access = access,
        .entry_of = PARNI_TAKE(arena, uint16_t, problem->layout.columns),
        .products = PARNI_TAKE(arena, float, (size_t)PARNI_ADJUSTABLE *PARNI_ADJUSTABLE),
        .inverse = PARNI_TAKE(arena, double, (size_t)PARNI_ADJUSTABLE *STRIDE),
        .out = PARNI_TAKE(arena, double, STRIDE),
        .in = PARNI_TAKE(arena, double, STRIDE),
        .gathered = PARNI_TAKE(arena, double, STRIDE),
    };
}

static void admit(parni_adjustment *adjustment, size_t column, double ridge)
{
    parni_single_column single = parni_layout_units(&adjustment->problem->layout, column);
    ridge /= single.unit * single.unit;
    /* A column that is constant, or nearly, would overflow the table. */
    if (!(ridge < 1e30))
        return;
    adjustment->entries[adjustment->entry_count] =
        (parni_adjustable){(uint32_t)column, single.mean, 1 / single.unit, ridge};
    adjustment->entry_of[column] = (uint16_t)++adjustment->entry_count;
}

void parni_adjustment_rebuild(parni_adjustment *adjustment, const double *estimates, double ridge)
{
    const parni_problem *problem = adjustment->problem;
    const parni_layout *layout = &problem->layout;
    parni_ranked best[PARNI_ADJUSTABLE];
    size_t base = parni_min_size(layout->base, PARNI_ADJUSTABLE / 4), count = 0;
    while (adjustment->entry_count > 0)
        adjustment->entry_of[adjustment->entries[--adjustment->entry_count].column] = 0;
    for (size_t j = 0; j < layout->candidates; j++)
        if (estimates[j] > least_estimate && parni_layout_width(layout, j) == 1)
            count = parni_keep_best(best, count, PARNI_ADJUSTABLE - base,
                                    (parni_ranked){estimates[j], j});
    for (size_t column = 0; column < base; column++)
        admit(adjustment, column, fmin(1 / problem->settings.prior.fixed_variance, 1e20));
    for (size_t i = 0; i < count; i++)
        admit(adjustment, parni_layout_first(layout, best[i].index), ridge);
    for (size_t i = 0; i < adjustment->entry_count * adjustment->entry_count; i++)
        adjustment->products[i] = NAN;
}

static double design_product(parni_adjustment *adjustment, uint32_t column, uint32_t other)
{
    double value = 0;
    parni_quadratic *quadratic = adjustment->access->quadratics[PARNI_AVERAGED];
    quadratic->products(quadratic, column, &other, 1, &value);
    return value;
}

/* The pair is put in order, so that the bits do not depend on who asked first. */
static void compute_product(parni_adjustment *adjustment, size_t entry, size_t other)
{
    const parni_adjustable *a = &adjustment->entries[parni_min_size(entry, other)];
    const parni_adjustable *b = &adjustment->entries[parni_max_size(entry, other)];
    double value = design_product(adjustment, a->column, b->column);
    /* Only a design with an intercept, its column 0, has means. */
    if (a->mean != 0 || b->mean != 0)
        value += a->mean * (b->mean * design_product(adjustment, 0, 0) -
                            design_product(adjustment, 0, b->column)) -
                 b->mean * design_product(adjustment, 0, a->column);
    value *= a->scale * b->scale;
    if (entry == other)
        value += fmax(a->ridge, least_ridge * value);
    adjustment->products[entry * adjustment->entry_count + other] = (float)value;
    adjustment->products[other * adjustment->entry_count + entry] = (float)value;
}

static inline double product(parni_adjustment *adjustment, size_t entry, size_t other)
{
    const float *known = &adjustment->products[other * adjustment->entry_count + entry];
    if (isnan(*known))
        compute_product(adjustment, entry, other);
    return (double)*known;
}

static size_t find(const parni_adjustment *adjustment, size_t column)
{
    return column == PARNI_NO_COLUMN || adjustment->entry_of[column] == 0
               ? NONE
               : adjustment->entry_of[column] - 1U;
}

void parni_adjustment_try(parni_adjustment *adjustment, size_t removed, size_t added)
{
    size_t count = adjustment->count, leaver = find(adjustment, removed);
    size_t place = adjustment->leaving = leaver == NONE ? NONE : adjustment->place_of[leaver];
    adjustment->entering = find(adjustment, added);
    if (place != NONE) {
        const double *row = adjustment->inverse + place * STRIDE;
        double scale = -1 / row[place];
        for (size_t i = 0; i < count; i++)
            adjustment->out[i] = scale * row[i];
        adjustment->out[place] = 0;
    }
    if (adjustment->entering == NONE)
        return;
    for (size_t i = 0; i < count; i++)
        adjustment->gathered[i] =
            i == place ? 0 : product(adjustment, adjustment->entering, adjustment->present[i]);
    adjustment->problem->kernels->multiply(adjustment->inverse, count, STRIDE, adjustment->gathered,
                                           adjustment->in);
    if (place != NONE) {
        double own = adjustment->in[place];
        for (size_t i = 0; i < count; i++)
            adjustment->in[i] += own * adjustment->out[i];
        adjustment->in[place] = 0;
    }
}

static void put(parni_adjustment *adjustment, size_t place, size_t entry)
{
    adjustment->present[place] = (uint16_t)entry;
    adjustment->place_of[entry] = (uint16_t)place;
}

void parni_adjustment_accept(parni_adjustment *adjustment)
{
    const parni_kernels *kernels = adjustment->problem->kernels;
    size_t place = adjustment->leaving, entry = adjustment->entering, count = adjustment->count;
    double explained =
        entry == NONE ? 0 : parni_small_dot(adjustment->gathered, adjustment->in, count);
    if (place != NONE) {
        parni_inverse_remove(kernels, adjustment->inverse, count--, STRIDE, place, adjustment->out);
        put(adjustment, place, adjustment->present[count]);
        adjustment->in[place] = adjustment->in[count];
    }
    if (entry != NONE) {
        parni_inverse_append(kernels, adjustment->inverse, count, STRIDE, adjustment->in,
                             product(adjustment, entry, entry) - explained);
        put(adjustment, count++, entry);
    }
    adjustment->count = count;
}

void parni_adjustment_begin(parni_adjustment *adjustment, const parni_fit *fit)
{
    adjustment->count = 0;
    for (size_t i = 0; i < fit->count; i++) {
        parni_adjustment_try(adjustment, PARNI_NO_COLUMN, fit->columns[i]);
        parni_adjustment_accept(adjustment);
    }
}
