#include "http/traffic.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/queue.h>
#include <sys/socket.h>

#include "clock.h"
#include "text.h"

enum { SLOWEST_BYTES_A_SECOND = 1024, UPLOADS_READ_AT_ONCE = 8, STATUS_LIMIT = 600 };
enum { HEAVY_QUERIES_AT_ONCE = 4 }; /* half of the database's readers */

/* How long a client may stall when its place is wanted. */
static const double crowded_patience = 1;
static const double bucket_bounds[] = {0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 10, INFINITY};

struct client {
    LIST_ENTRY(client) link;
    int socket;
    bool admitted;
    bool counted; /* admitted, and not dropped since */
    client_phase phase;
    double since;
    uint64_t bytes;
};

struct traffic {
    const config *settings;
    pthread_mutex_t lock;
    LIST_HEAD(, client) clients;
    uint64_t counted;
    uint64_t by_status[STATUS_LIMIT];
    uint64_t buckets[COUNT_OF(bucket_bounds)];
    double seconds;
    double active_at; /* when a request last changed its phase */
    sem_t reading;
    sem_t querying;
    atomic_bool stopping;
};

traffic *traffic_create(const config *settings)
{
    traffic *all = calloc(1, sizeof *all);
    if (all) {
        all->settings = settings;
        all->active_at = clock_now();
        pthread_mutex_init(&all->lock, NULL);
        sem_init(&all->reading, 0, UPLOADS_READ_AT_ONCE);
        sem_init(&all->querying, 0, HEAVY_QUERIES_AT_ONCE);
    }
    return all;
}

void traffic_free(traffic *all)
{
    if (!all)
        return;
    pthread_mutex_destroy(&all->lock);
    sem_destroy(&all->reading);
    sem_destroy(&all->querying);
    free(all);
}

/* How far the client is behind the slowest that we accept. */
static double stalled_seconds(const client *one, double now)
{
    if (one->phase == CLIENT_SERVED)
        return 0;
    return now - one->since - (double)one->bytes / SLOWEST_BYTES_A_SECOND;
}

static void drop(traffic *all, client *one)
{
    shutdown(one->socket, SHUT_RDWR);
    all->counted -= one->counted;
    one->counted = false;
}

static void make_room(traffic *all, double now)
{
    client *slowest = NULL;
    for (client *one = LIST_FIRST(&all->clients); one; one = LIST_NEXT(one, link))
        if (one->counted && stalled_seconds(one, now) >
                                (slowest ? stalled_seconds(slowest, now) : crowded_patience))
            slowest = one;
    if (slowest)
        drop(all, slowest);
}

client *traffic_enter(traffic *all, int socket)
{
    client *one = calloc(1, sizeof *one);
    if (!one)
        return NULL;
    one->socket = socket;
    one->since = clock_now();
    pthread_mutex_lock(&all->lock);
    if (all->counted >= all->settings->max_connections)
        make_room(all, one->since);
    one->admitted = one->counted = all->counted < all->settings->max_connections;
    all->counted += one->counted;
    LIST_INSERT_HEAD(&all->clients, one, link);
    pthread_mutex_unlock(&all->lock);
    return one;
}

void traffic_leave(traffic *all, client *one)
{
    if (!one)
        return;
    pthread_mutex_lock(&all->lock);
    all->counted -= one->counted;
    LIST_REMOVE(one, link);
    pthread_mutex_unlock(&all->lock);
    free(one);
}

bool traffic_admitted(const client *one)
{
    return one && one->admitted;
}

void traffic_note(traffic *all, client *one, client_phase phase, uint64_t bytes)
{
    if (!one)
        return;
    pthread_mutex_lock(&all->lock);
    if (phase != one->phase)
        all->active_at = one->since = clock_now();
    one->phase = phase;
    one->bytes = bytes;
    pthread_mutex_unlock(&all->lock);
}

void traffic_drop_slow(traffic *all)
{
    double now = clock_now();
    pthread_mutex_lock(&all->lock);
    for (client *one = LIST_FIRST(&all->clients); one; one = LIST_NEXT(one, link))
        if (stalled_seconds(one, now) >
            (one->admitted ? all->settings->request_timeout : crowded_patience))
            drop(all, one);
    pthread_mutex_unlock(&all->lock);
}

double traffic_quiet_seconds(traffic *all)
{
    pthread_mutex_lock(&all->lock);
    double seconds = clock_now() - all->active_at;
    for (const client *one = LIST_FIRST(&all->clients); one; one = LIST_NEXT(one, link))
        if (one->phase != CLIENT_IDLE)
            seconds = 0;
    pthread_mutex_unlock(&all->lock);
    return seconds;
}

static void take(sem_t *places)
{
    while (sem_wait(places) != 0 && errno == EINTR)
        continue;
}

void traffic_begin_query(traffic *all)
{
    take(&all->querying);
}

void traffic_end_query(traffic *all)
{
    sem_post(&all->querying);
}

void traffic_begin_reading(traffic *all)
{
    take(&all->reading);
}

void traffic_end_reading(traffic *all)
{
    sem_post(&all->reading);
}

void traffic_stop(traffic *all)
{
    atomic_store(&all->stopping, true);
}

bool traffic_is_stopping(traffic *all)
{
    return atomic_load(&all->stopping);
}

void traffic_count(traffic *all, unsigned status, double seconds)
{
    pthread_mutex_lock(&all->lock);
    all->by_status[status < STATUS_LIMIT ? status : 0]++;
    for (size_t i = 0; i < COUNT_OF(bucket_bounds); i++)
        all->buckets[i] += seconds <= bucket_bounds[i];
    all->seconds += isnan(seconds) ? 0 : seconds;
    pthread_mutex_unlock(&all->lock);
}

void traffic_write_metrics(traffic *all, output *text)
{
    static const char name[] = "parni_http_request_duration_seconds";
    const size_t last = COUNT_OF(bucket_bounds) - 1;
    pthread_mutex_lock(&all->lock);
    output_metric(text, "parni_http_connections", "gauge", "Open connections.");
    output_format(text, "parni_http_connections %" PRIu64 "\n", all->counted);
    output_metric(text, "parni_http_requests_total", "counter", "Replies, by status.");
    for (unsigned status = 1; status < STATUS_LIMIT; status++)
        if (all->by_status[status])
            output_format(text, "parni_http_requests_total{status=\"%u\"} %" PRIu64 "\n", status,
                          all->by_status[status]);
    output_metric(text, name, "histogram", "Time to reply, apart from waits and event streams.");
    for (size_t i = 0; i < last; i++)
        output_format(text, "%s_bucket{le=\"%g\"} %" PRIu64 "\n", name, bucket_bounds[i],
                      all->buckets[i]);
    output_format(text, "%s_bucket{le=\"+Inf\"} %" PRIu64 "\n%s_sum %.6f\n%s_count %" PRIu64 "\n",
                  name, all->buckets[last], name, all->seconds, name, all->buckets[last]);
    pthread_mutex_unlock(&all->lock);
}
