#ifndef SERVER_API_CROSS_VALIDATION_H
#define SERVER_API_CROSS_VALIDATION_H

#include "api/posterior.h"

bool api_cross_validation(request *call, failure *why);

#endif
