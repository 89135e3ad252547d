#include "jobs/queue.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double memory_seconds = 2;

/* A turn is long enough for starting again to cost at most one part in this many. */
enum { SETUP_RATIO = 50 };

struct account {
    SLIST_ENTRY(account) link;
    char user[USER_SIZE];
    size_t admitted;
    usage used;
};

static double recent(usage used, double now)
{
    return used.seconds * exp(fmin(0, used.at - now) / memory_seconds);
}

void queue_charge(ticket *job, double seconds, double now)
{
    job->used = (usage){recent(job->used, now) + seconds, now};
    job->account->used = (usage){recent(job->account->used, now) + seconds, now};
}

void queue_init(queue *line, const config *settings)
{
    *line = (queue){.settings = settings};
    TAILQ_INIT(&line->waiting);
    TAILQ_INIT(&line->admitted);
}

void queue_free(queue *line)
{
    while (!SLIST_EMPTY(&line->accounts)) {
        account *first = SLIST_FIRST(&line->accounts);
        SLIST_REMOVE_HEAD(&line->accounts, link);
        free(first);
    }
}

/* Accounts outlive their jobs, so that a stream of short jobs is charged like a long one. */
static account *find_account(queue *line, const char *user)
{
    for (account *one = SLIST_FIRST(&line->accounts); one; one = SLIST_NEXT(one, link))
        if (strcmp(one->user, user) == 0)
            return one;
    account *one = calloc(1, sizeof *one);
    if (one) {
        snprintf(one->user, sizeof one->user, "%s", user);
        SLIST_INSERT_HEAD(&line->accounts, one, link);
    }
    return one;
}

static bool is_due(const queue *line, const ticket *job, double now)
{
    return !job->has_run || now - job->since >= line->settings->turn_seconds;
}

/* Within one user's jobs the earlier wins a tie, and a new one, which may be short, goes first. */
static bool is_admitted_before(const ticket *a, const ticket *b, double now)
{
    if (a->account == b->account)
        return !a->has_run && b->has_run;
    if (a->account->admitted != b->account->admitted)
        return a->account->admitted < b->account->admitted;
    return recent(a->account->used, now) < recent(b->account->used, now);
}

/* When the next job does not fit, smaller ones wait behind it, or it would never start. */
static void admit(queue *line, double now)
{
    while (line->admitted_count < line->settings->max_running_jobs) {
        ticket *next = NULL;
        for (ticket *job = TAILQ_FIRST(&line->waiting); job; job = TAILQ_NEXT(job, link))
            if (!next || is_admitted_before(job, next, now))
                next = job;
        if (!next || (line->admitted_count &&
                      line->admitted_memory + next->memory > line->settings->max_memory_bytes))
            return;
        TAILQ_REMOVE(&line->waiting, next, link);
        TAILQ_INSERT_TAIL(&line->admitted, next, link);
        line->admitted_count++;
        line->admitted_memory += next->memory;
        next->account->admitted++;
        next->admitted = true;
        next->since = now;
    }
}

static void enter(queue *line, ticket *job, double now)
{
    job->admitted = false;
    job->since = now;
    TAILQ_INSERT_TAIL(&line->waiting, job, link);
    admit(line, now);
}

bool queue_add(queue *line, ticket *job, const char *owner, double now)
{
    job->account = find_account(line, owner);
    if (job->account)
        enter(line, job, now);
    return job->account != NULL;
}

void queue_remove(queue *line, ticket *job, double now)
{
    if (job->admitted) {
        TAILQ_REMOVE(&line->admitted, job, link);
        line->admitted_count--;
        line->admitted_memory -= job->memory;
        job->account->admitted--;
    } else {
        TAILQ_REMOVE(&line->waiting, job, link);
    }
    admit(line, now);
}

void queue_park(queue *line, ticket *job, double now)
{
    queue_remove(line, job, now);
    job->has_run = true;
    enter(line, job, now);
}

bool queue_should_park(const queue *line, const ticket *job, double now)
{
    if (now - job->since < fmax(line->settings->turn_seconds, SETUP_RATIO * job->setup_seconds))
        return false;
    for (const ticket *other = TAILQ_FIRST(&line->waiting); other; other = TAILQ_NEXT(other, link))
        if (is_due(line, other, now) &&
            (other->account == job->account || other->account->admitted < job->account->admitted))
            return true;
    return false;
}

static bool is_owed_more(const ticket *a, const ticket *b, double now)
{
    if (a->account != b->account)
        return recent(a->account->used, now) < recent(b->account->used, now);
    return recent(a->used, now) < recent(b->used, now);
}

ticket *queue_pick(const queue *line, bool (*is_ready)(const ticket *job, double now), double now)
{
    ticket *best = NULL;
    for (ticket *job = TAILQ_FIRST(&line->admitted); job; job = TAILQ_NEXT(job, link))
        if (is_ready(job, now) && (!best || is_owed_more(job, best, now)))
            best = job;
    return best;
}
