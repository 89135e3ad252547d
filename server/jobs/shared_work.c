/* Locking: one mutex guards the list and its entries. It is not held while a result is made or
 * freed. */
#include "jobs/shared_work.h"

#include <math.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "clock.h"
#include "log.h"

enum { IDLE_SECONDS = 60, IDLE_BYTES = 64 << 20 };
static const double poll_seconds = 0.05;

typedef struct entry {
    LIST_ENTRY(entry) link;
    const work_kind *kind;
    work_key key;
    void *result; /* NULL while it is being made */
    size_t bytes;
    size_t holders;
    double returned_at;
} entry;

struct shared_work {
    pthread_mutex_t lock;
    pthread_cond_t made;
    LIST_HEAD(, entry) entries; /* the newest first */
};

work_key work_key_add(work_key key, const void *data, size_t size)
{
    work_key next;
    crypto_generichash(next.bytes, sizeof next.bytes, data, data ? size : 0, key.bytes,
                       sizeof key.bytes);
    return next;
}

work_key work_key_add_text(work_key key, const char *text)
{
    return work_key_add(key, text, text ? strlen(text) + 1 : 0);
}

shared_work *shared_work_create(void)
{
    shared_work *shelf = calloc(1, sizeof *shelf);
    if (shelf) {
        pthread_mutex_init(&shelf->lock, NULL);
        clock_condition_init(&shelf->made);
    }
    return shelf;
}

/* An idle entry that was returned before this time, or is beyond what its `kind` may keep. */
static entry *unlink_unwanted(shared_work *shelf, double before, const work_kind *kind)
{
    size_t bytes = 0;
    pthread_mutex_lock(&shelf->lock);
    entry *one = LIST_FIRST(&shelf->entries);
    for (; one; one = LIST_NEXT(one, link)) {
        bytes += !one->holders && one->kind == kind ? one->bytes : 0;
        if (!one->holders && (one->returned_at < before || bytes > IDLE_BYTES))
            break;
    }
    if (one)
        LIST_REMOVE(one, link);
    pthread_mutex_unlock(&shelf->lock);
    return one;
}

static void drop(shared_work *shelf, double before, const work_kind *kind)
{
    for (entry *one; (one = unlink_unwanted(shelf, before, kind)); free(one))
        one->kind->free(one->result);
}

void shared_work_expire(shared_work *shelf)
{
    drop(shelf, clock_now() - IDLE_SECONDS, NULL);
}

void shared_work_keep_within(shared_work *shelf, uint64_t bytes)
{
    uint64_t idle = 0;
    pthread_mutex_lock(&shelf->lock);
    for (entry *one = LIST_FIRST(&shelf->entries); one; one = LIST_NEXT(one, link))
        idle += one->holders ? 0 : one->bytes;
    pthread_mutex_unlock(&shelf->lock);
    if (idle > bytes)
        drop(shelf, INFINITY, NULL);
}

void shared_work_free(shared_work *shelf)
{
    if (!shelf)
        return;
    drop(shelf, INFINITY, NULL);
    pthread_cond_destroy(&shelf->made);
    pthread_mutex_destroy(&shelf->lock);
    free(shelf);
}

static entry *find(const shared_work *shelf, const entry *wanted)
{
    for (entry *one = LIST_FIRST(&shelf->entries); one; one = LIST_NEXT(one, link))
        if (one->kind == wanted->kind && !memcmp(&one->key, &wanted->key, sizeof one->key))
            return one;
    return NULL;
}

/* The finished entry; or `fresh`, which is then listed and for the caller to make; or NULL if the
 * wait was abandoned. */
static entry *hold(shared_work *shelf, entry *fresh, const parni_interrupt *interrupt)
{
    pthread_mutex_lock(&shelf->lock);
    entry *found;
    while ((found = find(shelf, fresh)) && !found->result) {
        clock_wait_until(&shelf->made, &shelf->lock, clock_now() + poll_seconds);
        /* A request's poll may wait for its turn. */
        pthread_mutex_unlock(&shelf->lock);
        if (interrupt->poll(interrupt->context) == PARNI_ABANDON)
            return NULL;
        pthread_mutex_lock(&shelf->lock);
    }
    if (!found) {
        found = fresh;
        LIST_INSERT_HEAD(&shelf->entries, fresh, link);
    }
    found->holders++;
    pthread_mutex_unlock(&shelf->lock);
    return found;
}

static void *make(shared_work *shelf, entry *fresh, void *context, failure *why)
{
    size_t bytes = 0;
    double started = clock_now();
    drop(shelf, -INFINITY, fresh->kind);
    void *result = fresh->kind->make(context, &bytes, why);
    char seconds[32];
    snprintf(seconds, sizeof seconds, "%.3f", clock_now() - started);
    if (result)
        log_event("computed", "what seconds", fresh->kind->name, seconds);
    pthread_mutex_lock(&shelf->lock);
    fresh->result = result;
    fresh->bytes = bytes;
    if (!result)
        LIST_REMOVE(fresh, link);
    pthread_cond_broadcast(&shelf->made);
    pthread_mutex_unlock(&shelf->lock);
    if (!result)
        free(fresh);
    return result;
}

void *shared_work_take(shared_work *shelf, const work_kind *kind, work_key key, void *context,
                       const parni_interrupt *interrupt, failure *why)
{
    if (!shelf)
        return kind->make(context, &(size_t){0}, why);
    entry *fresh = malloc(sizeof *fresh);
    if (!fresh) {
        failure_no_memory(why);
        return NULL;
    }
    *fresh = (entry){.kind = kind, .key = key};
    entry *held = hold(shelf, fresh, interrupt);
    if (held == fresh)
        return make(shelf, fresh, context, why);
    free(fresh);
    if (!held)
        failure_core(why, PARNI_INTERRUPTED, NULL);
    return held ? held->result : NULL;
}

void shared_work_return(shared_work *shelf, const work_kind *kind, void *result)
{
    if (result && !shelf)
        kind->free(result);
    if (!result || !shelf)
        return;
    pthread_mutex_lock(&shelf->lock);
    for (entry *one = LIST_FIRST(&shelf->entries); one; one = LIST_NEXT(one, link)) {
        if (one->result == result) {
            one->holders--;
            one->returned_at = clock_now();
        }
    }
    pthread_mutex_unlock(&shelf->lock);
}
