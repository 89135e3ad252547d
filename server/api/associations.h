/* The marginal tests of a job's candidates, which several routes show. docs/loci.md describes
 * them. */
#ifndef SERVER_API_ASSOCIATIONS_H
#define SERVER_API_ASSOCIATIONS_H

#include "http/request.h"
#include "jobs/plan.h"

#define ASSOCIATION_COLUMNS                                                                        \
    "other_allele", "frequency", "effect", "standard_error", "z", "p_value", "neg_log10_p"

bool api_associations(request *call, failure *why);

typedef struct associations {
    const design *design;
    const parni_association *tests; /* by candidate column */
    parni_association *owned;
    double counted_rows;
    bool withheld; /* the caller may not see the job's data */
} associations;

/* Tests these candidates, or with NULL all, whose tests the plan then keeps. Free `found` after a
 * failure too, and before the plan. */
bool associations_find(request *call, job_plan *plan, const size_t *candidates, size_t count,
                       associations *found, failure *why);
void associations_free(associations *found);

/* As with_member, for the members of ASSOCIATION_COLUMNS. A factor with several columns has no
 * single test, and gets nulls. */
json_t *with_association(json_t *item, const associations *found, size_t candidate);

/* The same without `other_allele`, for any test or NULL. */
json_t *with_test(json_t *item, const parni_association *test, bool has_frequency);

/* Sets `p_value` and `neg_log10_p`. */
json_t *with_p_value(json_t *item, double log_p);

/* Whether a column of counts with this mean rests on so few rows that its test would give their
 * responses away. `rows` is from identifying_rows. */
bool association_is_identifying(double mean, double rows);

#endif
