/* One request and its reply, as libmicrohttpd's callbacks see them. Their closure is a `site`. */
#ifndef SERVER_HTTP_EXCHANGE_H
#define SERVER_HTTP_EXCHANGE_H

#include <microhttpd.h>

#include "http/request.h"

typedef struct site {
    const service *service;
    const route *routes; /* until a zeroed row */
} site;

void *exchange_begin(void *closure, const char *target, struct MHD_Connection *connection);

enum MHD_Result exchange_continue(void *closure, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *bytes, size_t *size, void **context);

void exchange_end(void *closure, struct MHD_Connection *connection, void **context,
                  enum MHD_RequestTerminationCode ending);

#endif
