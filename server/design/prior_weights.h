/* The spec's prior_weights: a candidate's prior odds are proportional to its number in a column. */
#ifndef SERVER_DESIGN_PRIOR_WEIGHTS_H
#define SERVER_DESIGN_PRIOR_WEIGHTS_H

#include "design/design.h"
#include "design/parts.h"

/* Whether the table that holds the spec's weights has the columns that it names. */
bool prior_weights_check(const job_spec *spec, const table *data, failure *why);

/* For a design that has its candidates. `tables` are those of spec_table_id. It multiplies each of
 * `odds`, which may be NULL, by the candidate's weight over the reference, and reports. */
bool prior_weights_apply(design *built, struct table *const tables[MOST_TABLES], double *odds,
                         failure *why);

#endif
