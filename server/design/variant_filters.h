/* Leaves out variants that are rare or poorly imputed, judged on the analysed rows. */
#ifndef SERVER_DESIGN_VARIANT_FILTERS_H
#define SERVER_DESIGN_VARIANT_FILTERS_H

#include "design/parts.h"
#include "design/screen.h"

enum { FILTER_MAF, FILTER_MAC, FILTER_INFO, FILTERS };

typedef struct variant_filters {
    design *built;
    bool are_set;
    bool has_genotypes; /* among the candidates; without any, numbers from 0 to 2 are variants */
    size_t variants;
    tally dropped[FILTERS];
} variant_filters;

variant_filters filters_start(design *built, pool *scratch);

/* Whether the candidate stays. `values` are its analysed rows, or NULL if screen_compact reads it.
 */
bool filters_pass(variant_filters *filters, const variable *item, const cells *source,
                  const row_masks *masks, const double *values);

size_t filters_dropped(const variant_filters *filters);

/* Refuses filters that met no variant. */
bool filters_report(variant_filters *filters, failure *why);

#endif
