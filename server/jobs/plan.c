#include "jobs/plan.h"

#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "clock.h"
#include "design/build.h"
#include "design/relatedness.h"
#include "parni/kinship.h"
#include "parni/summary.h"
#include "store/directory.h"
#include "store/jobs.h"
#include "store/results.h"

enum { CACHED_PLANS = 8, IDLE_SECONDS = 60 };

typedef struct cached_plan {
    char job[ID_SIZE];
    job_plan *plan;
    double used_at;
} cached_plan;

/* A job whose plan some thread is building. Others wait for that one. */
typedef struct pending_plan {
    LIST_ENTRY(pending_plan) link;
    const char *job;
} pending_plan;

struct plan_cache {
    pthread_mutex_t lock;
    pthread_cond_t built;
    LIST_HEAD(, pending_plan) pending;
    cached_plan entries[CACHED_PLANS];
};

table *plan_open_table(const char *data_dir, const char *id, failure *why)
{
    file_path file = directory_dataset(data_dir, id);
    return table_open(file.text, why);
}

bool plan_open_tables(job_plan *plan, const char *data_dir, failure *why)
{
    for (size_t i = 0; spec_table_id(plan->spec, i); i++)
        if (!(plan->tables[i] = plan_open_table(data_dir, spec_table_id(plan->spec, i), why)))
            return false;
    return true;
}

void plan_close_tables(job_plan *plan)
{
    for (size_t i = 0; i < MOST_TABLES; i++)
        table_close(plan->tables[i]);
}

job_plan *plan_build(const char *data_dir, job_spec *spec, failure *why)
{
    job_plan *plan = calloc(1, sizeof *plan);
    if (!plan) {
        spec_free(spec);
        failure_no_memory(why);
        return NULL;
    }
    plan->spec = spec;
    atomic_init(&plan->references, 1);
    bool ok = plan_open_tables(plan, data_dir, why) &&
              design_build(spec, plan->tables, &plan->design, why) &&
              ((plan->text = spec_to_text(spec)) || failure_no_memory(why));
    if (plan_verify(plan, false, why) && ok)
        return plan;
    plan_release(plan);
    return NULL;
}

bool plan_verify(const job_plan *plan, bool again, failure *why)
{
    bool (*verify)(const table *, failure *) = again ? table_verify_again : table_verify;
    for (size_t i = 0; i < MOST_TABLES; i++)
        if (!verify(plan->tables[i], why))
            return false;
    return true;
}

void plan_release(job_plan *plan)
{
    if (!plan || atomic_fetch_sub(&plan->references, 1) > 1)
        return;
    if (plan->design)
        design_free(plan->design);
    plan_close_tables(plan);
    spec_free(plan->spec);
    free(plan->text);
    free(atomic_load(&plan->associations));
    free(atomic_load(&plan->adjustment));
    free(atomic_load(&plan->inflation));
    free(plan);
}

bool plan_awaits_adjustment(const job_plan *plan)
{
    return adjustment_is_needed(plan->spec) && !atomic_load(&plan->adjustment);
}

bool plan_require_adjustment(const job_plan *plan, failure *why)
{
    return !plan_awaits_adjustment(plan) ||
           failure_set(why, 409, "no_results",
                       "The job has yet to compute its kinship or its principal components. If it "
                       "is queued or running, ask again later. Otherwise resume or extend it.");
}

bool plan_adopt(job_plan *plan, blob sealed, failure *why)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    adjustment *found = adjustment_read(sealed, plan->design, why);
    if (!found)
        return false;
    parni_association *tests = found->tested_columns ? adjustment_tests(found) : NULL;
    bool ok = tests || !found->tested_columns || failure_no_memory(why);
    pthread_mutex_lock(&lock);
    bool adopts = ok && plan_awaits_adjustment(plan);
    if (adopts) {
        design_set_components(plan->design, adjustment_vectors(found));
        atomic_store(&plan->associations, tests);
        atomic_store(&plan->adjustment, found);
    }
    pthread_mutex_unlock(&lock);
    if (!adopts) {
        free(tests);
        free(found);
    }
    return ok;
}

static bool adopt_stored(const service *parts, const char *job, job_plan *plan, failure *why)
{
    transaction *work = db_read(parts->database);
    blob stored = results_adjustment(work, job);
    bool ok = db_finish(work, why) && (!stored.bytes || plan_adopt(plan, stored, why));
    free(stored.bytes);
    return ok;
}

/* The sum over the genome lasts throughout. That without a chromosome is gone before the logistic
 * and Cox families make their factor. */
uint64_t plan_kinship_memory(const parni_data *data, const char *family)
{
    const parni_family_traits *traits = family ? parni_family_describe(family) : NULL;
    if (!traits)
        return 0;
    uint64_t sums = traits->response == PARNI_REAL ? 2 : 1;
    return sums * data->rows * data->rows * sizeof(float) + parni_kinship_memory(data, family);
}

/* The adjustment is made, adopted, shared and stored. */
static uint64_t adjustment_memory(const job_plan *plan)
{
    const relatedness *related = design_relatedness(plan->design);
    const parni_data *data = design_data(plan->design);
    uint64_t bytes = adjustment_is_needed(plan->spec) ? 4 * adjustment_room(plan->design) : 0;
    if (related->components > 0)
        bytes +=
            parni_components_memory(data->rows, related->ancestry.variants, related->components);
    return bytes +
           (plan->spec->kinship ? plan_kinship_memory(data, plan->spec->settings.family) : 0);
}

uint64_t plan_memory(const job_plan *plan)
{
    const parni_data *data = design_data(plan->design);
    const parni_settings *settings = &plan->spec->settings;
    /* The estimates are held once to judge them, and once more on their way to the store. */
    return parni_memory_estimate(data, settings, (size_t)settings->chains) +
           design_memory(plan->design) + adjustment_memory(plan) +
           2 * data->candidates * sizeof(parni_estimate);
}

job_spec *plan_read_spec(const char *text, failure *why)
{
    job_spec *spec = NULL;
    json_t *json = json_loads(text, 0, NULL);
    bool ok = json ? spec_read_stored(json, &spec, why)
                   : failure_set(why, 500, "database_error", "The stored spec cannot be read.");
    json_decref(json);
    return ok ? spec : NULL;
}

static bool is_pending(const plan_cache *cache, const char *job)
{
    for (const pending_plan *one = LIST_FIRST(&cache->pending); one; one = LIST_NEXT(one, link))
        if (strcmp(one->job, job) == 0)
            return true;
    return false;
}

/* The text is compared because extending a job changes its spec. After NULL the plan is pending,
 * and the caller builds it. */
static job_plan *find_cached(plan_cache *cache, pending_plan *wanted, const char *text)
{
    const char *job = wanted->job;
    job_plan *found = NULL;
    pthread_mutex_lock(&cache->lock);
    while (is_pending(cache, job))
        pthread_cond_wait(&cache->built, &cache->lock);
    for (cached_plan *entry = cache->entries; entry < cache->entries + CACHED_PLANS; entry++) {
        if (entry->plan && strcmp(entry->job, job) == 0 && strcmp(entry->plan->text, text) == 0) {
            found = entry->plan;
            entry->used_at = clock_now();
            atomic_fetch_add(&found->references, 1);
        }
    }
    if (!found)
        LIST_INSERT_HEAD(&cache->pending, wanted, link);
    pthread_mutex_unlock(&cache->lock);
    return found;
}

/* A plan that has met damage is built again, since the file may have been replaced with a good one.
 * Verifying may read all the job's data, so the cache is not locked meanwhile. */
static job_plan *find_sound(plan_cache *cache, pending_plan *wanted, const char *text)
{
    failure damage;
    job_plan *plan;
    while ((plan = find_cached(cache, wanted, text)) && !plan_verify(plan, false, &damage)) {
        plan_cache_put(cache, wanted->job, NULL);
        plan_release(plan);
    }
    return plan;
}

static void end_pending(plan_cache *cache, pending_plan *wanted)
{
    pthread_mutex_lock(&cache->lock);
    LIST_REMOVE(wanted, link);
    pthread_cond_broadcast(&cache->built);
    pthread_mutex_unlock(&cache->lock);
}

job_plan *plan_acquire(const service *parts, const char *job, failure *why)
{
    transaction *work = db_read(parts->database);
    char *text = jobs_spec(work, job);
    bool ok = db_finish(work, why);
    pending_plan wanted = {.job = job};
    job_plan *plan = ok ? find_sound(parts->plans, &wanted, text) : NULL;
    if (ok && !plan) {
        job_spec *spec = plan_read_spec(text, why);
        plan = spec ? plan_build(parts->settings->data_dir, spec, why) : NULL;
        if (plan) {
            /* A later release may write the same spec in another way. */
            char *rewritten = plan->text;
            plan->text = text;
            text = rewritten;
            plan_cache_put(parts->plans, job, plan);
        }
        end_pending(parts->plans, &wanted);
    }
    free(text);
    if (!plan || !plan_awaits_adjustment(plan) || adopt_stored(parts, job, plan, why))
        return plan;
    plan_release(plan);
    return NULL;
}

plan_cache *plan_cache_create(void)
{
    plan_cache *cache = calloc(1, sizeof *cache);
    if (cache) {
        pthread_mutex_init(&cache->lock, NULL);
        pthread_cond_init(&cache->built, NULL);
    }
    return cache;
}

void plan_cache_free(plan_cache *cache)
{
    if (!cache)
        return;
    for (size_t i = 0; i < CACHED_PLANS; i++)
        plan_release(cache->entries[i].plan);
    pthread_cond_destroy(&cache->built);
    pthread_mutex_destroy(&cache->lock);
    free(cache);
}

void plan_cache_put(plan_cache *cache, const char *job, job_plan *plan)
{
    pthread_mutex_lock(&cache->lock);
    cached_plan *slot = cache->entries;
    for (size_t i = 1; i < CACHED_PLANS && strcmp(slot->job, job) != 0; i++)
        if (strcmp(cache->entries[i].job, job) == 0 || cache->entries[i].used_at < slot->used_at)
            slot = &cache->entries[i];
    job_plan *old = NULL;
    if (plan || strcmp(slot->job, job) == 0) {
        old = slot->plan;
        *slot = (cached_plan){.plan = plan};
    }
    if (plan) {
        snprintf(slot->job, sizeof slot->job, "%s", job);
        slot->used_at = clock_now();
        atomic_fetch_add(&plan->references, 1);
    }
    pthread_mutex_unlock(&cache->lock);
    plan_release(old);
}

void plan_cache_expire(plan_cache *cache)
{
    for (cached_plan *entry = cache->entries; entry < cache->entries + CACHED_PLANS; entry++) {
        job_plan *old = NULL;
        pthread_mutex_lock(&cache->lock);
        if (entry->used_at < clock_now() - IDLE_SECONDS) {
            old = entry->plan;
            *entry = (cached_plan){0};
        }
        pthread_mutex_unlock(&cache->lock);
        plan_release(old);
    }
}
