/* One prior for each variant, in jobs that split a study. With s variants expected among the
 * study's P, each job gets the inclusion probability s / P. The variants are then independent, so a
 * variant's prior odds do not depend on which job it is in, or on how many others are. */
#ifndef SERVER_JOBS_SHARED_PRIOR_H
#define SERVER_JOBS_SHARED_PRIOR_H

#include "failure.h"

/* Reads a request's `shared_prior` into *shares, which holds the default. That becomes false if the
 * spec's prior is already the same for each variant, as a probability and a beta prior are. */
bool shared_prior_wanted(const json_t *body, bool *shares, failure *why);

/* Sets the probability in a job's spec. s is the expected size in the request's spec, or else the
 * usual default or the count of `loci`, whichever is more. */
bool shared_prior_set(json_t *spec, const json_t *body, size_t candidates, size_t loci,
                      failure *why);

#endif
