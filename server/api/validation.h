/* The routes that ask whether a job's answer can be believed. docs/checking.md describes them. */
#ifndef SERVER_API_VALIDATION_H
#define SERVER_API_VALIDATION_H

#include "api/posterior.h"

bool api_cross_validation(request *call, failure *why);
bool api_evidence(request *call, failure *why);
bool api_prior_sensitivity(request *call, failure *why);
bool api_run_other_priors(request *call, failure *why);

#endif
