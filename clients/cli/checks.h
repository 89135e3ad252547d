/* The daemon's checks of a job's answer: the evidence, cross-validation and other priors. */
#ifndef CLI_CHECKS_H
#define CLI_CHECKS_H

#include "commands.h"

/* A new object with the `evidence` of a job that has draws, and its `cross_validation` without the
 * rows if it has one. */
json_t *checks_fetch(const invocation *call, const json_t *job);
void checks_print(const json_t *checks);

exit_code command_evidence(const invocation *call);
exit_code command_cross_validation(const invocation *call);
exit_code command_prior_sensitivity(const invocation *call);

#endif
