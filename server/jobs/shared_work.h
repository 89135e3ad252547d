/* Results of set-up that several jobs need, such as a kinship's decomposition. The first job that
 * asks for one makes it, and the others wait for that.
 *
 * A job's estimate of memory covers all that it takes from here. What no job holds is kept for a
 * minute. Before something is made, the idle results of its kind are cut down to 64 MiB. */
#ifndef SERVER_JOBS_SHARED_WORK_H
#define SERVER_JOBS_SHARED_WORK_H

#include <stdint.h>

#include "failure.h"

typedef struct shared_work shared_work;

/* NULL if memory ran out. */
shared_work *shared_work_create(void);
void shared_work_free(shared_work *shelf); /* accepts NULL */
void shared_work_expire(shared_work *shelf);
/* Frees the results that no job holds, if together they are larger than this. */
void shared_work_keep_within(shared_work *shelf, uint64_t bytes);

/* A hash of all that a result depends on. A zeroed key is the start. */
typedef struct work_key {
    uint8_t bytes[32];
} work_key;

/* `data` may be NULL. */
work_key work_key_add(work_key key, const void *data, size_t size);
work_key work_key_add_text(work_key key, const char *text);

typedef struct work_kind {
    const char *name; /* for the log */
    /* Gives the result and its size, or NULL on failure. */
    void *(*make)(void *context, size_t *bytes, failure *why);
    void (*free)(void *result);
} work_kind;

/* The result, which must not be changed, or NULL on failure. With a NULL `shelf` nothing is shared.
 */
void *shared_work_take(shared_work *shelf, const work_kind *kind, work_key key, void *context,
                       const parni_interrupt *interrupt, failure *why);
void shared_work_return(shared_work *shelf, const work_kind *kind, void *result); /* accepts NULL */

#endif
