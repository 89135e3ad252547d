#include "jobs/queue.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double memory_seconds = 2;
static const double claim_turn_seconds = 1;

/* A turn is long enough for starting again to cost at most one part in this many. */
enum { SETUP_RATIO = 50 };

struct account {
    SLIST_ENTRY(account) link;
    char user[USER_SIZE];
    size_t admitted;
    usage used;
    usage claimed;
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
    TAILQ_INIT(&line->running_claims);
    TAILQ_INIT(&line->waiting_claims);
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

/* What would be alone always fits. */
static bool fits(const queue *line, uint64_t held, uint64_t memory)
{
    return held == 0 || held + memory <= line->settings->max_memory_bytes;
}

/* When the next job does not fit, smaller ones wait behind it, or it would never start. */
static void admit(queue *line, double now)
{
    line->claims_block_job = false;
    while (line->admitted_count < line->settings->max_running_jobs) {
        ticket *next = NULL;
        for (ticket *job = TAILQ_FIRST(&line->waiting); job; job = TAILQ_NEXT(job, link))
            if (!next || is_admitted_before(job, next, now))
                next = job;
        if (!next || !fits(line, line->admitted_memory, next->memory))
            return;
        if (!fits(line, line->admitted_memory + line->claimed_memory, next->memory)) {
            line->claims_block_job = true;
            return;
        }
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

uint64_t queue_job_workers(const queue *line)
{
    uint64_t workers = line->settings->workers;
    return workers -
           (line->running_claim_count < workers / 2 ? line->running_claim_count : workers / 2);
}

static void line_up(queue *line, claim *request)
{
    TAILQ_INSERT_TAIL(&line->waiting_claims, request, link);
    line->waiting_claim_count++;
}

static void step_out(queue *line, claim *request, double now)
{
    if (!request->running) {
        TAILQ_REMOVE(&line->waiting_claims, request, link);
        line->waiting_claim_count--;
        return;
    }
    TAILQ_REMOVE(&line->running_claims, request, link);
    line->running_claim_count--;
    request->running = false;
    usage *claimed = &request->account->claimed;
    *claimed = (usage){recent(*claimed, now) + now - request->since, now};
}

bool queue_add_claim(queue *line, claim *request, const char *user)
{
    request->account = find_account(line, user);
    if (request->account)
        line_up(line, request);
    return request->account != NULL;
}

void queue_remove_claim(queue *line, claim *request, double now)
{
    step_out(line, request, now);
    line->claimed_memory -= request->admitted ? request->memory : 0;
    admit(line, now);
}

void queue_rotate_claim(queue *line, claim *request, double now)
{
    if (request->running && now - request->since >= claim_turn_seconds) {
        step_out(line, request, now);
        line_up(line, request);
    }
}

/* Some work cannot pause, such as building a design. Claims that are long past their turn do not
 * count, up to as many again as there are places. */
static bool has_free_place(const queue *line, double now)
{
    uint64_t timely = 0;
    for (const claim *one = TAILQ_FIRST(&line->running_claims); one; one = TAILQ_NEXT(one, link))
        timely += now - one->since < 3 * claim_turn_seconds;
    return timely < line->settings->workers &&
           line->running_claim_count < 2 * line->settings->workers;
}

/* The earliest of the user whose requests have had the least time lately. */
static claim *next_claim(const queue *line, bool only_admitted, double now)
{
    claim *next = NULL;
    for (claim *one = TAILQ_FIRST(&line->waiting_claims); one; one = TAILQ_NEXT(one, link))
        if ((one->admitted || !only_admitted) &&
            (!next || (one->account != next->account &&
                       recent(one->account->claimed, now) < recent(next->account->claimed, now))))
            next = one;
    return next;
}

/* Nothing is admitted past a claim or a job that waits for the claims' memory, or it would never
 * start. */
static bool may_admit_claim(const queue *line, const claim *request)
{
    return line->claimed_memory == 0 ||
           (!line->claims_block_job &&
            fits(line, line->admitted_memory + line->claimed_memory, request->memory));
}

claim *queue_start_claim(queue *line, double now)
{
    claim *next = has_free_place(line, now) ? next_claim(line, false, now) : NULL;
    if (next && !next->admitted && !may_admit_claim(line, next))
        next = next_claim(line, true, now);
    if (!next)
        return NULL;
    step_out(line, next, now);
    TAILQ_INSERT_TAIL(&line->running_claims, next, link);
    line->running_claim_count++;
    line->claimed_memory += next->admitted ? 0 : next->memory;
    next->admitted = next->running = true;
    next->since = now;
    return next;
}

uint64_t queue_spare_memory(const queue *line)
{
    uint64_t held = line->admitted_memory + line->claimed_memory;
    uint64_t most = line->settings->max_memory_bytes;
    return held < most ? most - held : 0;
}
