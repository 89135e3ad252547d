/* Regression adjustment of the model's coefficients. When a column x enters with the coefficient b,
 * those of the columns X that are there already fall by b u, where
 *
 *     u = (X'VX + ridge)^-1 X'Vx
 *
 * is its regression on them, all standardised, with V the averaged quadratic's curvature. A jump
 * along that direction mixes nearly as well as one with the coefficients integrated out.
 *
 * Only the base and the probable candidates adjust and are adjusted, so that their cross-products
 * fit a small table. Any u keeps the target, as long as it depends only on which other columns are
 * in the model: the reverse jump then has the same one. */
#ifndef PARNI_CORE_ADJUSTMENT_H
#define PARNI_CORE_ADJUSTMENT_H

#include "../../marginal/quadratic.h"

enum { PARNI_ADJUSTABLE = 256 };

typedef struct parni_adjustable {
    uint32_t column;
    double mean, scale; /* the standardised column is (x - mean) * scale */
    double ridge;
} parni_adjustable;

typedef struct parni_adjustment {
    const parni_problem *problem;
    const parni_access *access;
    size_t entry_count;
    parni_adjustable entries[PARNI_ADJUSTABLE];
    uint16_t *entry_of; /* for each design column, its entry plus one, or 0 */

    float *products; /* of the entries; NaN until needed */

    /* The entries that are in the model, in no order. */
    size_t count;
    uint16_t present[PARNI_ADJUSTABLE];
    uint16_t place_of[PARNI_ADJUSTABLE];
    double *inverse;

    /* The change that was last tried: places and entries, or PARNI_ADJUSTABLE for none. */
    size_t leaving, entering;
    double *out, *in; /* their u, by place; 0 at the leaving place */
    double *gathered;
} parni_adjustment;

void parni_adjustment_init(parni_adjustment *adjustment, const parni_problem *problem,
                           const parni_access *access, parni_arena *arena);

/* Chooses the table's entries. `ridge` is a typical prior precision of a candidate's coefficient.
 */
void parni_adjustment_rebuild(parni_adjustment *adjustment, const double *estimates, double ridge);

void parni_adjustment_begin(parni_adjustment *adjustment, const parni_fit *fit);

/* Sets `out` and `in`, if the design columns have entries. Either may be PARNI_NO_COLUMN. */
void parni_adjustment_try(parni_adjustment *adjustment, size_t removed, size_t added);
void parni_adjustment_accept(parni_adjustment *adjustment);

#endif
