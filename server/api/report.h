#ifndef SERVER_API_REPORT_H
#define SERVER_API_REPORT_H

#include "http/request.h"

bool api_report(request *call, failure *why);
uint64_t cost_of_report(const request *call);

#endif
