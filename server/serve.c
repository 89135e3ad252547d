/* Starts the parts, keeps house once a second, and stops them in order. */
#include <errno.h>
#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "api/handlers.h"
#include "commands.h"
#include "http/server.h"
#include "http/traffic.h"
#include "jobs/run.h"
#include "jobs/scanner.h"
#include "jobs/scheduler.h"
#include "jobs/shared_work.h"
#include "jobs/slurm/cluster.h"
#include "jobs/watch.h"
#include "log.h"
#include "private/home.h"
#include "private/lifetime.h"
#include "store/column_files.h"
#include "store/database_file.h"
#include "store/import_dirs.h"
#include "store/staging.h"
#include "store/tokens.h"
#include "table/residency.h"

/* OpenBLAS starts threads before main, where no signal mask of ours reaches, so a handler passes
 * the signal on through this descriptor. */
static atomic_int stop_event = -1;

static void request_stop(int number)
{
    (void)number;
    int saved = errno;
    eventfd_write(stop_event, 1);
    errno = saved;
}

static bool catch_signals(failure *why)
{
    /* A second signal ends the daemon at once, which loses nothing but recent work. */
    struct sigaction stop = {.sa_handler = request_stop, .sa_flags = SA_RESTART | SA_RESETHAND};
    stop_event = eventfd(0, EFD_CLOEXEC);
    return (stop_event >= 0 && sigaction(SIGTERM, &stop, NULL) == 0 &&
            sigaction(SIGINT, &stop, NULL) == 0 && signal(SIGPIPE, SIG_IGN) != SIG_ERR) ||
           failure_errno(why, errno, "Cannot catch signals");
}

static bool open_store(service *parts, bool *has_tokens, failure *why)
{
    const char *root = parts->settings->data_dir;
    parts->residency = residency_start(parts->settings->max_mapped_bytes, why);
    if (!parts->residency || !staging_finish(&(set_aside){.root = root}, why) ||
        !database_file_create(root, why))
        return false;
    parts->database = db_open(root, DB_SERVE, why);
    if (!parts->database || !tokens_mark_directory(parts->database, root, has_tokens, why) ||
        !column_files_tidy(parts->database, root, why))
        return false;
    staging_discard(root);
    db_shrink(parts->database);
    db_maintain(parts->database);
    return true;
}

static bool start_jobs(service *parts, failure *why)
{
    parts->plans = plan_cache_create();
    parts->shelf = shared_work_create();
    parts->traffic = traffic_create(parts->settings);
    /* Those who wait leave a quarter of the connections to the rest. */
    uint64_t connections = parts->settings->max_connections;
    parts->watches = watch_list_create(connections - connections / 4);
    if (!parts->plans || !parts->shelf || !parts->traffic || !parts->watches)
        return failure_no_memory(why);
    parts->import_dirs = import_dirs_resolve(parts->settings, why);
    parts->scheduler = parts->import_dirs ? scheduler_start(parts, why) : NULL;
    return parts->scheduler && cluster_start(parts, &parts->cluster, why) &&
           scanner_start(parts, &parts->scanner, why);
}

static void keep_house(const service *parts, private_lifetime *life)
{
    struct pollfd stop = {.fd = stop_event, .events = POLLIN};
    while (poll(&stop, 1, 1000) <= 0 && !(life && lifetime_is_over(life, parts))) {
        traffic_drop_slow(parts->traffic);
        db_maintain(parts->database);
        plan_cache_expire(parts->plans);
        shared_work_expire(parts->shelf);
        if (!scheduler_busy_workers(parts->scheduler))
            malloc_trim(0);
    }
}

bool command_serve(const config *settings, private_lifetime *life, failure *why)
{
    /* Left to itself, glibc raises this to 32 MiB, and each thread's heap then keeps the large
     * arrays that its requests have freed. */
    mallopt(M_MMAP_THRESHOLD, 1 << 20);
    if (!run_prepare_process(why) || !catch_signals(why) ||
        !directory_prepare(settings->data_dir, why))
        return false;
    int lock = directory_claim(settings->data_dir, why);
    if (lock < 0)
        return false;
    if (life)
        tokens_new_private_secret(life->token);
    service parts = {.settings = settings, .private_token = life ? life->token : NULL};
    bool has_tokens = false;
    http_server *server =
        open_store(&parts, &has_tokens, why) ? http_listen(settings, has_tokens, why) : NULL;
    bool ok =
        server && start_jobs(&parts, why) && http_serve(server, &parts, api_routes, why) &&
        (!life || home_publish_address(settings->data_dir, http_url(server), life->token, why));
    if (ok) {
        log_event("listening", "url data_dir tokens version", http_url(server), settings->data_dir,
                  has_tokens || life ? "required" : "none", PARNI_VERSION);
        keep_house(&parts, life);
        if (life)
            home_withdraw_address(settings->data_dir);
        log_event("stopping", "");
        traffic_stop(parts.traffic);
        watch_list_close(parts.watches);
    }
    http_close(server);
    scanner_stop(parts.scanner);
    cluster_stop(parts.cluster);
    scheduler_stop(parts.scheduler);
    watch_list_free(parts.watches);
    traffic_free(parts.traffic);
    plan_cache_free(parts.plans);
    import_dirs_free(parts.import_dirs);
    residency_stop(parts.residency);
    shared_work_free(parts.shelf);
    db_close(parts.database);
    if (life)
        claim_release(settings->data_dir, &life->held);
    close(lock);
    if (ok)
        log_event("stopped", "");
    return ok;
}
