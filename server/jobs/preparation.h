/* The set-up of a job with kinship or principal components, on a worker. */
#ifndef SERVER_JOBS_PREPARATION_H
#define SERVER_JOBS_PREPARATION_H

#include "jobs/kinship.h"

/* Gives the plan its adjustment, if it needs and lacks one. *whitened is for the caller to free,
 * and is NULL unless the job has a polygenic effect. */
bool preparation_run(setup *job, parni_whitened **whitened, failure *why);

/* The marginal tests of some candidate columns, for a scan. With kinship only these are whitened.
 * The plan stays as it is. */
bool preparation_test(setup *job, const size_t *columns, size_t count, parni_association *out,
                      failure *why);

#endif
