/* The folds of a cross-validation. A person's rows go to one fold, and each fold gets its share of
 * the cases or events, of the strata, and of the range of the response or the time. */
#ifndef SERVER_DESIGN_FOLDS_H
#define SERVER_DESIGN_FOLDS_H

#include "design/design.h"

/* These two are steps of the build, and do nothing for a spec without cross_validation. The first
 * comes before the roles, since the column of groups is no candidate. */
bool folds_prepare(design *built, failure *why);
bool folds_assign(design *built, failure *why);

/* For each analysed row, the first row of its group. NULL without cross_validation. */
const uint32_t *folds_groups(const design *built);

/* A new object: the spec of the job that leaves out this fold, from 0. The last rule of its
 * exclude_rows lists the fold's rows, so the job says by itself what it was not trained on. */
json_t *folds_training_spec(const design *built, size_t fold);

/* From such a spec, a new list of rules that leaves out all but the fold's rows. */
json_t *folds_held_out_rules(const job_spec *training, size_t source_rows);

/* The place in the data set of an analysed row, from 0, and its id or NULL. */
size_t folds_source_row(const design *built, size_t row);
json_t *folds_sample(const design *built, size_t row);

#endif
