/* The listening socket and libmicrohttpd, with a thread for each connection. */
#ifndef SERVER_HTTP_SERVER_H
#define SERVER_HTTP_SERVER_H

#include "http/request.h"

typedef struct http_server http_server;

/* Binds the address. Beyond loopback that needs `has_tokens`. NULL on failure. */
http_server *http_listen(const config *settings, bool has_tokens, failure *why);

/* `routes` ends with a zeroed row. */
bool http_serve(http_server *server, const service *parts, const route *routes, failure *why);

/* Such as "http://127.0.0.1:8470", with the port that was really bound. */
const char *http_url(const http_server *server);

/* Returns once every handler has. Accepts NULL. */
void http_close(http_server *server);

#endif
