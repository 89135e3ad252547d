/* Open connections and counts of requests, under one mutex.
 *
 * libmicrohttpd times out only a silent client. One that sends or reads a byte now and then would
 * keep its connection for ever, so this module shuts down the sockets of those that are too slow,
 * and sooner when others need their places. */
#ifndef SERVER_HTTP_TRAFFIC_H
#define SERVER_HTTP_TRAFFIC_H

#include "config.h"
#include "output.h"

typedef struct traffic traffic;
typedef struct client client;

typedef enum client_phase {
    CLIENT_IDLE, /* until the headers of a request are complete */
    CLIENT_SENDING,
    CLIENT_SERVED, /* from the end of its request until the reply is made, or a stream has ended */
    CLIENT_RECEIVING
} client_phase;

traffic *traffic_create(const config *settings);
void traffic_free(traffic *all);

/* NULL if memory ran out. The socket must stay open until traffic_leave. */
client *traffic_enter(traffic *all, int socket);
void traffic_leave(traffic *all, client *one);

/* False for a connection over the limit, which gets a 503 and nothing else. */
bool traffic_admitted(const client *one);

/* `bytes` counts the body that has come so far, or the whole reply that is being received. */
void traffic_note(traffic *all, client *one, client_phase phase, uint64_t bytes);

/* Call about once a second. */
void traffic_drop_slow(traffic *all);

/* The time since the last request ended, or 0 while one is under way. */
double traffic_quiet_seconds(traffic *all);

/* Bounds how many uploads are read into tables at once; the others wait here for their turn. */
void traffic_begin_reading(traffic *all);
void traffic_end_reading(traffic *all);

/* Bounds how many heavy requests read the database at once, likewise. */
void traffic_begin_query(traffic *all);
void traffic_end_query(traffic *all);

/* Tells long requests that the daemon is stopping. */
void traffic_stop(traffic *all);
bool traffic_is_stopping(traffic *all);

/* `seconds` is NaN for a request that waited on purpose. */
void traffic_count(traffic *all, unsigned status, double seconds);
void traffic_write_metrics(traffic *all, output *text);

#endif
