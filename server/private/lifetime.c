#include "private/lifetime.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "clock.h"
#include "http/traffic.h"
#include "log.h"
#include "private/home.h"
#include "store/scans.h"

/* Clients find the daemon anew after a second without a reply, so this pause cuts none short. */
static const double pause_before_handover = 2;
/* About as long as the machine that asked keeps waiting. */
static const double life_of_ask = 5;

static bool note_job(void *found, const job_head *head)
{
    (void)head;
    return *(bool *)found = true;
}

/* A daemon that was started without Slurm's settings can do nothing for the jobs there. */
static bool has_jobs_in_hand(const service *parts)
{
    failure why;
    transaction *work = db_read(parts->database);
    bool found = scans_any_active(work);
    jobs_visit_active(work, false, note_job, &found);
    if (parts->cluster)
        jobs_visit_active(work, true, note_job, &found);
    return db_finish(work, &why) && found;
}

static bool is_idle(private_lifetime *life, const service *parts)
{
    const char *root = parts->settings->data_dir;
    /* Requests come first, since one that ends may leave a job. */
    double quiet = traffic_quiet_seconds(parts->traffic);
    int64_t use = home_last_use(root);
    int64_t asks = claim_count_asks(root);
    double now = clock_now();
    if (use != life->last_use || has_jobs_in_hand(parts))
        life->busy_at = now;
    if (asks != life->asks)
        life->asked_at = now;
    life->last_use = use;
    life->asks = asks;
    double idle = fmin(quiet, now - life->busy_at);
    bool is_wanted = asks && now - life->asked_at < life_of_ask;
    return idle >= parts->settings->private_idle_seconds ||
           (is_wanted && idle >= pause_before_handover);
}

bool lifetime_is_over(private_lifetime *life, const service *parts)
{
    const char *root = parts->settings->data_dir;
    if (!claim_renew(root, &life->held)) {
        log_event("stopped", "detail", "The directory is gone, or another machine has taken it.");
        _exit(EXIT_FAILURE);
    }
    failure why;
    int lock = is_idle(life, parts) ? home_lock(root, false, &why) : -1;
    if (lock < 0)
        return false;
    /* Under the lock, no client can be given the address between this look and its withdrawal. */
    bool is_over = is_idle(life, parts);
    if (is_over)
        home_withdraw_address(root);
    close(lock);
    return is_over;
}
