/* Whether a count sketch could hide a probable model. The correction after a walk cannot mend that,
 * since no walk would end there, and the chains would agree, since they share the sketch. Both
 * functions use the `z` of `rows` as room. */
#ifndef PARNI_CORE_SKETCH_CHECK_H
#define PARNI_CORE_SKETCH_CHECK_H

#include "rows.h"

/* The sketch takes a column to have the same mean in every risk set. Matched sets, families and
 * entry by calendar time can make that far from true. The expansion of `rows` must be the one at
 * the sketch's centre. The answer is also true if their work is abandoned. */
bool parni_sketch_overrates_information(const parni_count_sketch *sketch, parni_rows *rows);

/* The variance of the error in any candidate's z score, at these coefficients of design columns and
 * for the likelihood f itself. It is d'Hd / m, where d is their difference from the centre. */
double parni_sketch_score_variance(const parni_count_sketch *sketch, parni_rows *rows,
                                   const uint32_t *columns, const double *coefficients,
                                   size_t count);

#endif
