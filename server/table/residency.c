#include "table/residency.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "table/mapping.h"

/* A thread maps at most about 50 MB in this time. */
static const struct timespec pause_between_looks = {.tv_nsec = 5000000};

struct residency {
    pthread_t thread;
    uint64_t most_bytes;
    uint64_t program_bytes; /* the libraries are mapped files too */
    int statistics;
    atomic_bool stopping;
};

/* The third number of /proc/self/statm, or 0 on a system without it. */
static uint64_t resident_file_bytes(const residency *watch)
{
    char text[128] = {0};
    char *at = text;
    uint64_t pages = 0;
    if (pread(watch->statistics, text, sizeof text - 1, 0) > 0)
        for (size_t i = 0; i < 3; i++)
            pages = strtoull(at, &at, 10);
    return pages * (uint64_t)sysconf(_SC_PAGESIZE);
}

static void *keep_watch(void *context)
{
    residency *watch = context;
    while (mapping_wait_for_more_than(watch->most_bytes, &watch->stopping)) {
        if (resident_file_bytes(watch) > watch->program_bytes + watch->most_bytes)
            mapping_give_back_pages();
        nanosleep(&pause_between_looks, NULL);
    }
    return NULL;
}

residency *residency_start(uint64_t most_bytes, failure *why)
{
    residency *watch = calloc(1, sizeof *watch);
    if (!watch) {
        (void)failure_no_memory(why);
        return NULL;
    }
    watch->most_bytes = most_bytes;
    watch->statistics = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    watch->program_bytes = resident_file_bytes(watch);
    int error = pthread_create(&watch->thread, NULL, keep_watch, watch);
    if (!error)
        return watch;
    (void)failure_errno(why, error, "Cannot start a thread");
    if (watch->statistics >= 0)
        close(watch->statistics);
    free(watch);
    return NULL;
}

void residency_stop(residency *watch)
{
    if (!watch)
        return;
    watch->stopping = true;
    mapping_end_waits();
    pthread_join(watch->thread, NULL);
    if (watch->statistics >= 0)
        close(watch->statistics);
    free(watch);
}
