/* The routes of a batch that splits a study. docs/loci.md describes them. */
#ifndef SERVER_API_SCANS_H
#define SERVER_API_SCANS_H

#include "http/request.h"

bool api_batch_scan(request *call, failure *why);
bool api_batch_credible_sets(request *call, failure *why);

#endif
