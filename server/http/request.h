/* What a route's handler sees. Each connection has its own thread, so a handler may block.
 *
 * Before a handler runs, the router has checked the token and the role, refused unknown query
 * options, parsed the body, and made sure that the caller may see (or change) the job or data set
 * in the path. The handler calls one reply_ function and returns true, or fills `why` and returns
 * false. */
#ifndef SERVER_HTTP_REQUEST_H
#define SERVER_HTTP_REQUEST_H

#include <stdint.h>

#include "identity.h"
#include "output.h"
#include "service.h"

typedef struct request request;
typedef bool route_handler(request *call, failure *why);

typedef enum body_kind {
    BODY_NONE, /* a body is ignored */
    BODY_JSON, /* an object, whatever the content type */
    BODY_FILES /* one file, or a multipart form of files */
} body_kind;

typedef struct route {
    const char *method;
    /* At most one segment is a {placeholder}. The {id} under /v1/jobs, /v1/families and
     * /v1/datasets must be one that the caller may see. */
    const char *path;
    role role; /* the least that may call it */
    route_handler *handle;
    const char *options; /* the query options, separated by spaces */
    body_kind body;
    bool changes; /* only the owner of {id} or an admin may call it */
    /* Further query options that another table declares, from index 0 until NULL. */
    const char *(*more_options)(size_t index);
    /* Optional: refuses what it can before a long body is read. */
    bool (*check_early)(const request *call, failure *why);
    /* For a route whose work grows with the data: about how many bytes this request needs, apart
     * from its reply. Unless that is 0, the request is heavy: it waits for its turn, and shares the
     * limits of the workers and of memory. */
    uint64_t (*memory)(const request *call);
} route;

/* The options that reply_listing reads. */
#define LIST_OPTIONS "limit offset"
#define TABLE_OPTIONS "limit offset format"

struct request {
    const service *service;
    const route *route;
    caller caller;
    char id[128];          /* the path's placeholder */
    json_t *body;          /* BODY_JSON */
    struct upload *upload; /* BODY_FILES */
    bool waits; /* set by a handler that waits on purpose, to keep it out of the latencies */

    /* The transport's own. */
    struct MHD_Connection *connection;
    struct MHD_Response *response;
    unsigned status;
    uint64_t reply_bytes;        /* 0 for a stream */
    struct spool *spool;         /* the start of a long reply */
    struct request_place *place; /* of a heavy request */
    double handled_at, check_at;
    bool abandoned;
    const char *const *inner_query; /* these two are set within request_inner */
    output *inner_reply;
};

/* Long work asks this at least every few milliseconds, outside transactions and locks: a heavy
 * request waits here while others have their turn. False once the client has left or the daemon is
 * stopping, and the handler then fails with request_abandoned. */
bool request_goes_on(request *call);
bool request_abandoned(failure *why); /* gives false */

/* Polls request_goes_on. */
parni_interrupt request_interrupt(request *call);

/* db_read and db_finish for reading much. Heavy requests get only some of the database's readers,
 * so that light ones do not wait for them. */
struct transaction *request_read_much(const request *call);
bool request_finish_reading(const request *call, struct transaction *work, failure *why);

/* The JSON that another GET route of the same {id} and role would give this caller, or NULL with
 * its failure. `query` holds each option's name and then its value, until NULL. The route's memory
 * must be part of the calling route's. */
json_t *request_inner(request *call, route_handler *handle, const char *const *query, failure *why);

/* NULL when it is absent. */
const char *request_header(const request *call, const char *name);

/* The bearer token as it was sent, or NULL. */
const char *request_token(const request *call);

/* The connection's socket, to notice that a waiting client has left. */
int request_socket(const request *call);

/* Refuses a member of the JSON body that is not among `names`, which are separated by spaces. */
bool request_check_members(const request *call, const char *names, failure *why);

/* Valid UTF-8, or NULL when the option is absent. */
const char *query_text(const request *call, const char *name);

/* These leave *value alone when the option is absent, and refuse a bad one with 400. The bounds
 * are included. */
bool query_integer(const request *call, const char *name, int64_t least, int64_t most,
                   int64_t *value, failure *why);
bool query_number(const request *call, const char *name, double least, double most, double *value,
                  failure *why);
bool query_flag(const request *call, const char *name, bool *value, failure *why);
/* *value becomes an index into `choices`, which ends with NULL. */
bool query_choice(const request *call, const char *name, const char *const *choices, size_t *value,
                  failure *why);

/* The part of a list that was asked for. */
typedef struct page {
    size_t offset;
    size_t limit;
    bool csv;
} page;

bool query_page(const request *call, page *asked, failure *why);

/* The page, cut down to what a list of this length has. */
page page_within(page asked, size_t total);

/* Takes over `value`. NULL, as from a failed json_pack, is reported as a lack of memory. */
bool reply_json(request *call, unsigned status, json_t *value, failure *why);
/* Takes over the text. */
bool reply_output(request *call, unsigned status, const char *type, output *text, failure *why);
/* Call between the parts of a long text. It moves what has gathered out of memory, to become the
 * start of the reply, and asks request_goes_on. False if the text has failed or is not wanted.
 * The text must go to reply_output in any case. */
bool reply_goes_on(request *call, output *text);
/* The bytes must last as long as the program. */
bool reply_static(request *call, const char *type, const void *bytes, size_t size, failure *why);
/* 204. */
bool reply_empty(request *call, failure *why);
/* Sets a header of the reply that has just been made. */
void reply_header(request *call, const char *name, const char *value);

/* A list whose items are made one at a time, and only for the page that was asked for. */
typedef struct listing {
    size_t total;
    json_t *(*item)(void *context, size_t index); /* a new object; NULL if memory ran out */
    void *context;
    /* For CSV: the members that become columns, until NULL. "a.b" reaches into an object and is
     * headed a_b; a member that is itself named "a.b" comes first, and keeps its name. */
    const char *const *columns;
    const char *name;         /* static; the CSV downloads as ID-NAME.csv */
    json_t *extra;            /* optional members beside "items" and "total"; taken over */
    bool is_whole_by_default; /* a part of it would mislead */
} listing;

/* {"items": [...], "total": N}, or CSV, as `limit`, `offset` and `format` ask. */
bool reply_listing(request *call, const listing *list, failure *why);

/* A listing of `items`, an array that is taken over. `list` gives `columns`, `name` and `extra`. */
bool reply_array(request *call, json_t *items, listing list, failure *why);

/* A body of unknown length. It outlives the request, so `context` must not point into that. */
typedef struct stream {
    bool (*next)(void *context, output *text); /* may block; false after adding the last text */
    void (*close)(void *context);              /* always called, also when the reply fails */
    void *context;
} stream;

bool reply_stream(request *call, const char *type, stream source, failure *why);

#endif
