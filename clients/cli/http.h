/* Calls to the daemon. One that fails ends the program with the daemon's own words. */
#ifndef CLI_HTTP_H
#define CLI_HTTP_H

#include <curl/curl.h>
#include <jansson.h>
#include <stdbool.h>

typedef struct connection {
    CURL *curl;
    char *url;
    bool url_is_from_option;
    char *token;
    const char *ca_file;
    double patience;
    /* Only a daemon that has answered is waited for, so that a wrong address fails at once. */
    bool has_answered;
    bool may_go_private; /* no address was given, and the default has not been tried */
    bool may_start;      /* a private daemon that is not running */
    char *private_name;  /* such as "private", if the daemon is the user's own */
    double heard_at;
} connection;

typedef struct request {
    const char *method;     /* by default POST with a body or a form, and GET without */
    const char *collection; /* such as "/v1/jobs" */
    const char *id;
    const char *part; /* such as "pips" */
    const json_t *query;
    const json_t *body;
    curl_mime *form;
    bool creates;        /* sent with an idempotency key, and so safe to send again */
    bool may_be_missing; /* a 404 gives NULL */
} request;

/* Takes the address and the token from the options or the environment. */
connection http_open(const json_t *given, bool may_start);
void http_close(connection *daemon);

/* The reply, which the caller owns. It is an empty object for a reply without a body. */
json_t *http_json(connection *daemon, request call);

/* The reply as it came, which the caller frees. */
char *http_text(connection *daemon, request call);

/* Copies the reply to standard output as it comes, as a document of terminal.h. */
void http_print(connection *daemon, request call);

#endif
