#include "jobs/watch.h"

#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "clock.h"
#include "identity.h"

struct watch {
    LIST_ENTRY(watch) link;
    watch_list *list;
    char job[ID_SIZE];
    int socket;
    bool changed;
    pthread_cond_t wake;
};

struct watch_list {
    pthread_mutex_t lock;
    LIST_HEAD(, watch) watches;
    size_t count;
    size_t limit;
    bool closed;
};

watch_list *watch_list_create(size_t limit)
{
    watch_list *list = calloc(1, sizeof *list);
    if (list) {
        pthread_mutex_init(&list->lock, NULL);
        list->limit = limit;
    }
    return list;
}

void watch_list_free(watch_list *list)
{
    if (list)
        pthread_mutex_destroy(&list->lock);
    free(list);
}

void watch_list_close(watch_list *list)
{
    pthread_mutex_lock(&list->lock);
    list->closed = true;
    for (watch *one = LIST_FIRST(&list->watches); one; one = LIST_NEXT(one, link))
        pthread_cond_signal(&one->wake);
    pthread_mutex_unlock(&list->lock);
}

void watch_notify(watch_list *list, const char *job)
{
    pthread_mutex_lock(&list->lock);
    for (watch *one = LIST_FIRST(&list->watches); one; one = LIST_NEXT(one, link)) {
        /* A derived job's id starts with its parent's, whose state depends on it. */
        if (strncmp(one->job, job, strlen(one->job)) == 0) {
            one->changed = true;
            pthread_cond_signal(&one->wake);
        }
    }
    pthread_mutex_unlock(&list->lock);
}

watch *watch_start(watch_list *list, const char *job, int socket, failure *why)
{
    watch *one = calloc(1, sizeof *one);
    if (!one) {
        failure_no_memory(why);
        return NULL;
    }
    *one = (watch){.list = list, .socket = socket};
    snprintf(one->job, sizeof one->job, "%s", job);
    clock_condition_init(&one->wake);
    pthread_mutex_lock(&list->lock);
    bool fits = ++list->count <= list->limit;
    LIST_INSERT_HEAD(&list->watches, one, link);
    pthread_mutex_unlock(&list->lock);
    if (fits)
        return one;
    watch_stop(one);
    failure_set(why, 429, "too_many_waiters",
                "%zu requests are already waiting on jobs. Poll without wait, or try again later.",
                list->limit);
    return NULL;
}

void watch_stop(watch *one)
{
    pthread_mutex_lock(&one->list->lock);
    one->list->count--;
    LIST_REMOVE(one, link);
    pthread_mutex_unlock(&one->list->lock);
    pthread_cond_destroy(&one->wake);
    free(one);
}

bool watch_has_left(int socket)
{
    struct pollfd peer = {.fd = socket, .events = POLLRDHUP};
    return poll(&peer, 1, 0) > 0;
}

watch_outcome watch_wait(watch *one, double deadline)
{
    watch_list *list = one->list;
    bool left = false;
    pthread_mutex_lock(&list->lock);
    while (!one->changed && !list->closed && !left && clock_now() < deadline) {
        clock_wait_until(&one->wake, &list->lock, fmin(deadline, clock_now() + 1));
        left = watch_has_left(one->socket);
    }
    watch_outcome outcome = list->closed || left ? WATCH_OVER
                            : one->changed       ? WATCH_CHANGED
                                                 : WATCH_TIMED_OUT;
    one->changed = false;
    pthread_mutex_unlock(&list->lock);
    return outcome;
}
