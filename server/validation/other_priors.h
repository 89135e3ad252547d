/* The priors against which a job's own is tried. Each changes one thing by a factor of 4: the
 * effects' variance, or the odds of inclusion. */
#ifndef SERVER_VALIDATION_OTHER_PRIORS_H
#define SERVER_VALIDATION_OTHER_PRIORS_H

#include "parni/summary.h"
#include "spec/spec.h"

enum { OTHER_PRIORS = 5 };

const char *other_prior_name(size_t index);

/* What a sentence calls it, after "with". */
const char *other_prior_phrase(size_t index);

/* The job's resolved prior with that change. False if this one does not apply to the job. A sampled
 * g becomes fixed, on either side of its geometric mean in `summary`, and at 1. */
bool other_prior_make(size_t index, const job_spec *spec, const parni_summary *summary,
                      parni_prior *other);

/* A new object with `slab_variance` and `inclusion`, as a spec has them. */
json_t *other_prior_to_json(const parni_prior *prior);

/* A new object: the spec of the job that runs under it. */
json_t *other_prior_spec(size_t index, const job_spec *spec, const parni_prior *other);

#endif
