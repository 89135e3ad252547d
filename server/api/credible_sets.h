/* A job's credible sets, for the routes that build on them. */
#ifndef SERVER_API_CREDIBLE_SETS_H
#define SERVER_API_CREDIBLE_SETS_H

#include "api/posterior.h"

typedef struct set_request {
    double coverage;
    double purity;
} set_request;

/* At the query's `coverage` and `purity`. After success the caller frees the sets. */
bool credible_sets_find(request *call, const posterior *job, set_request *wanted,
                        parni_credible_sets *sets, failure *why);

/* A new object for a set that is no near miss, as /credible-sets lists it. */
json_t *credible_set_to_json(const posterior *job, const parni_credible_sets *sets, size_t index);

#endif
