/* The `memory` of the routes whose work grows with the data. Each is estimated from sizes in the
 * store before the request is checked, and is 0 where there is too little work to be worth a wait.
 */
#ifndef SERVER_API_COSTS_H
#define SERVER_API_COSTS_H

#include "http/request.h"

uint64_t cost_of_columns(const request *call);
uint64_t cost_of_pips(const request *call); /* of a job or a batch */
uint64_t cost_of_scan(const request *call);

/* These build designs, also in a dry run. */
uint64_t cost_of_submission(const request *call);
uint64_t cost_of_batch(const request *call);
uint64_t cost_of_extension(const request *call);
uint64_t cost_of_associations(const request *call);

/* These read the chains' checkpoints, and are never 0. */
uint64_t cost_of_draws(const request *call);
uint64_t cost_of_credible_sets(const request *call);
uint64_t cost_of_batch_sets(const request *call);
uint64_t cost_of_bayes_factors(const request *call);
uint64_t cost_of_predictions(const request *call);

/* The job and one derived job at a time, with a problem of its own. */
uint64_t cost_of_validation(const request *call);
uint64_t cost_of_sensitivity(const request *call);
uint64_t cost_of_evidence(const request *call);

#endif
