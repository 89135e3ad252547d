/* The rules for a spec with `ld`, whose data set holds summary statistics. */
#ifndef SERVER_SPEC_SUMMARY_SPEC_H
#define SERVER_SPEC_SUMMARY_SPEC_H

#include "failure.h"
#include "spec/job_spec.h"

void summary_spec_set_defaults(job_spec *spec);

/* For any spec that has been read from `json`. With `ld` it sets the family. */
bool summary_spec_check(job_spec *spec, const json_t *json, failure *why);

#endif
