/* Who runs next. This is the policy alone: it takes no lock and reads no clock.
 *
 * A job waits until it is admitted, which is bounded by max_running_jobs and max_memory_bytes. The
 * admitted jobs share the workers by slices: each goes to the user who has had the least time
 * lately, and within that user to the job that has. A job that has had its turn makes room for one
 * that waits, so no job waits for another to end.
 *
 * A heavy request runs on its connection's thread, under a claim. Claims take turns on as many
 * places as there are workers, and their memory counts with the jobs'. One claim is admitted
 * whatever the jobs hold, so no request waits for a job to end. */
#ifndef SERVER_JOBS_QUEUE_H
#define SERVER_JOBS_QUEUE_H

#include <sys/queue.h>

#include "config.h"
#include "identity.h"

/* Worker time, which is forgotten over a few seconds. */
typedef struct usage {
    double seconds;
    double at;
} usage;

typedef struct account account;

typedef struct ticket {
    TAILQ_ENTRY(ticket) link;
    account *account;
    uint64_t memory;
    bool admitted;
    bool has_run;
    double since;         /* when it began to wait, or was admitted */
    double setup_seconds; /* what it costs to start the job again */
    usage used;
} ticket;

typedef struct claim {
    TAILQ_ENTRY(claim) link;
    account *account;
    uint64_t memory;
    bool admitted; /* it holds its memory, also between its turns */
    bool running;
    double since; /* when its turn began */
} claim;

typedef struct queue {
    const config *settings;
    TAILQ_HEAD(, ticket) waiting;
    TAILQ_HEAD(, ticket) admitted;
    SLIST_HEAD(, account) accounts;
    uint64_t admitted_count;
    uint64_t admitted_memory;

    TAILQ_HEAD(, claim) running_claims;
    TAILQ_HEAD(, claim) waiting_claims;
    uint64_t running_claim_count;
    uint64_t waiting_claim_count;
    uint64_t claimed_memory;
    bool claims_block_job; /* the next job would fit without them */
} queue;

void queue_init(queue *line, const config *settings);
void queue_free(queue *line);

/* The caller sets `memory` and `has_run`. False if memory ran out. */
bool queue_add(queue *line, ticket *job, const char *owner, double now);
void queue_remove(queue *line, ticket *job, double now);

/* Sends an admitted job to the back. */
void queue_park(queue *line, ticket *job, double now);

bool queue_should_park(const queue *line, const ticket *job, double now);

/* The admitted job that is owed the next slice, among those that are ready for one; or NULL. */
ticket *queue_pick(const queue *line, bool (*is_ready)(const ticket *job, double now), double now);

void queue_charge(ticket *job, double seconds, double now);

/* How many workers may be on jobs: those whose places no claim has, and at least half. */
uint64_t queue_job_workers(const queue *line);

/* The caller sets `memory`, which is above 0. False if memory ran out. */
bool queue_add_claim(queue *line, claim *request, const char *user);
void queue_remove_claim(queue *line, claim *request, double now);

/* Sends a claim to the back if it has run for its turn. */
void queue_rotate_claim(queue *line, claim *request, double now);

/* Starts the turn of the next claim and returns it, or gives NULL if none may run now. */
claim *queue_start_claim(queue *line, double now);

/* What max_memory_bytes leaves beside the admitted jobs and claims. */
uint64_t queue_spare_memory(const queue *line);

#endif
