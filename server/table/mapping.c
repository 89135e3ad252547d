/* Locking: the signal handler walks the list of ranges without a lock, so a range is never freed
 * or unlinked, only used again. The mutex guards the search for an unused one, and keeps a range
 * mapped while its pages are given back. */
#include "table/mapping.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct mapped_range {
    _Atomic(char *) start; /* NULL while it is unused */
    atomic_size_t length;
    atomic_bool failed;
    struct mapped_range *next;
} mapped_range;

static _Atomic(mapped_range *) ranges;
static pthread_mutex_t ranges_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t range_added = PTHREAD_COND_INITIALIZER;
static uint64_t mapped_bytes;
static pthread_once_t handler_once = PTHREAD_ONCE_INIT;
static struct sigaction earlier_action;
static size_t page_size;

static char *map_zeros(void *place, size_t length)
{
    return mmap(place, length, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | (place ? MAP_FIXED : 0), -1,
                0);
}

static bool replace_with_zeros(const void *address)
{
    for (mapped_range *range = ranges; range; range = range->next) {
        char *start = range->start;
        size_t length = range->length;
        size_t offset = (uintptr_t)address - (uintptr_t)start;
        if (start && offset < length && start == range->start) {
            range->failed = true;
            offset -= offset % page_size;
            return map_zeros(start + offset, length - offset) != MAP_FAILED;
        }
    }
    return false;
}

static void handle_bus_error(int number, siginfo_t *about, void *context)
{
    (void)context;
    int saved = errno;
    bool is_fault = about->si_code > 0;
    if (!is_fault || !replace_with_zeros(about->si_addr)) {
        /* A fault comes again on return, and then has its usual effect. */
        sigaction(number, &earlier_action, NULL);
        if (!is_fault)
            raise(number);
    }
    errno = saved;
}

static void install_handler(void)
{
    page_size = (size_t)sysconf(_SC_PAGESIZE);
    struct sigaction action = {.sa_sigaction = handle_bus_error, .sa_flags = SA_SIGINFO};
    sigaction(SIGBUS, &action, &earlier_action);
}

/* NULL if memory ran out. */
static mapped_range *add_range(char *start, size_t length)
{
    pthread_mutex_lock(&ranges_lock);
    mapped_range *range = ranges;
    while (range && range->start)
        range = range->next;
    if (!range && (range = calloc(1, sizeof *range))) {
        range->next = ranges;
        ranges = range;
    }
    if (range) {
        range->failed = false;
        range->length = length;
        range->start = start;
        mapped_bytes += length;
        pthread_cond_broadcast(&range_added);
    }
    pthread_mutex_unlock(&ranges_lock);
    return range;
}

static bool map_descriptor(mapping *file, int descriptor)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return false;
    size_t size = (size_t)status.st_size;
    char *start = map_zeros(NULL, size + page_size);
    if (start == MAP_FAILED)
        return false;
    bool mapped =
        !size || mmap(start, size, PROT_READ, MAP_SHARED | MAP_FIXED, descriptor, 0) != MAP_FAILED;
    mapped_range *range = mapped ? add_range(start, size + page_size) : NULL;
    if (range)
        *file = (mapping){start, size, range};
    else
        munmap(start, size + page_size);
    return range != NULL;
}

bool mapping_open(mapping *file, const char *path)
{
    pthread_once(&handler_once, install_handler);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    bool ok = map_descriptor(file, descriptor);
    int saved = errno;
    close(descriptor);
    errno = saved;
    return ok;
}

void mapping_close(mapping *file)
{
    if (!file->range)
        return;
    pthread_mutex_lock(&ranges_lock);
    file->range->start = NULL;
    mapped_bytes -= file->range->length;
    pthread_mutex_unlock(&ranges_lock);
    munmap((void *)file->bytes, file->size + page_size);
    *file = (mapping){0};
}

bool mapping_has_failed(const mapping *file)
{
    return file->range && file->range->failed;
}

void mapping_give_back_pages(void)
{
    pthread_mutex_lock(&ranges_lock);
    for (mapped_range *range = ranges; range; range = range->next)
        if (range->start)
            madvise(range->start, range->length, MADV_DONTNEED);
    pthread_mutex_unlock(&ranges_lock);
}

bool mapping_wait_for_more_than(uint64_t size, const atomic_bool *stopping)
{
    pthread_mutex_lock(&ranges_lock);
    while (mapped_bytes <= size && !*stopping)
        pthread_cond_wait(&range_added, &ranges_lock);
    pthread_mutex_unlock(&ranges_lock);
    return !*stopping;
}

void mapping_end_waits(void)
{
    pthread_mutex_lock(&ranges_lock);
    pthread_cond_broadcast(&range_added);
    pthread_mutex_unlock(&ranges_lock);
}
