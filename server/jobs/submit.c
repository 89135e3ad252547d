#include "jobs/submit.h"

#include <stdlib.h>
#include <string.h>

#include "clock.h"
#include "design/folds.h"
#include "jobs/batch.h"
#include "jobs/control.h"
#include "jobs/shared_prior.h"
#include "jobs/siblings.h"
#include "jobs/snapshot.h"
#include "spec/shapes.h"
#include "store/batches.h"
#include "store/derived.h"

/* A job that has been checked, with all that its rows need. */
typedef struct draft {
    job_head head;
    job_plan *plan;                      /* NULL in a batch */
    json_t *preview;                     /* the spec, in a dry run */
    char *spec;                          /* its text otherwise */
    char datasets[MOST_TABLES][ID_SIZE]; /* empty after the last */
    json_t *design;
    json_t *warnings;
    blob variables;       /* not made in a dry run */
    const json_t *member; /* of a batch, or NULL */
    struct draft *folds;  /* the jobs of its cross-validation */
    size_t fold_count;
    bool is_derived;
} draft;

typedef struct submission {
    const service *parts;
    const caller *who;
    const idempotency *mark; /* NULL in a dry run */
    draft *drafts;
    size_t count;
    char batch[ID_SIZE];           /* empty for a single job */
    const char *name;              /* the batch's */
    const later_submission *later; /* NULL unless the batch exists */
} submission;

static void free_draft(draft *one)
{
    for (size_t fold = 0; fold < one->fold_count; fold++)
        free_draft(&one->folds[fold]);
    free(one->folds);
    plan_release(one->plan);
    json_decref(one->preview);
    free(one->spec);
    json_decref(one->design);
    json_decref(one->warnings);
    free(one->variables.bytes);
}

static void check_dataset(transaction *work, const caller *who, const char *id, const char *field)
{
    if (id && *id && !owners_may_see(work, who, RESOURCE_DATASET, id))
        failure_set(db_refusal(work), 422, "dataset_not_found",
                    "%s: there is no data set with the id \"%s\" that you may see. "
                    "GET /v1/datasets lists them.",
                    field, id);
}

static void check_table(transaction *work, const caller *who, const char *id, size_t index)
{
    char field[PATH_SIZE];
    snprintf(field, sizeof field, "%s%s", spec_table_path(index), index ? ".dataset" : "");
    check_dataset(work, who, id, field);
}

static bool read_executor(const config *settings, const json_t *body, bool *on_slurm, failure *why)
{
    const json_t *given = json_object_get(body, "executor");
    const char *name =
        !given || json_is_null(given) ? settings->executor : json_string_value(given);
    *on_slurm = name && strcmp(name, "slurm") == 0;
    if (!*on_slurm && (!name || strcmp(name, "local") != 0))
        return failure_set(why, 422, "invalid_spec", "executor must be \"local\" or \"slurm\".");
    return !*on_slurm || settings->slurm_work_dir ||
           failure_set(why, 422, "slurm_not_configured",
                       "executor: this daemon is not set up for Slurm. Leave the member out, or "
                       "ask the admin to set slurm_work_dir.");
}

/* Where a job runs changes none of its numbers, so the spec proper is read without it. A derived
 * job keeps its parent's design_version, and so its rows. */
static job_spec *read_spec(const service *parts, const caller *who, const json_t *body,
                           bool is_derived, failure *why)
{
    job_spec *spec = NULL;
    json_t *rest = json_copy((json_t *)body);
    json_object_del(rest, "executor");
    bool ok = rest ? (is_derived ? spec_read_stored : spec_read)(rest, &spec, why)
                   : failure_no_memory(why);
    json_decref(rest);
    if (!ok)
        return NULL;
    transaction *work = db_read(parts->database);
    for (size_t i = 0; i < spec_joined_tables(spec); i++)
        check_table(work, who, spec_table_id(spec, i), i);
    check_dataset(work, who, spec->ld.dataset, "ld.dataset");
    check_dataset(work, who, spec->kinship, "kinship.dataset");
    check_dataset(work, who, spec->prior_weights.dataset, "prior_weights.dataset");
    if (db_finish(work, why))
        return spec;
    spec_free(spec);
    return NULL;
}

static bool check_memory(const config *settings, const job_head *head, failure *why)
{
    return head->on_slurm || head->memory <= settings->max_memory_bytes ||
           failure_set(why, 422, "memory_limit",
                       "The job would need about %.1f MiB of memory, and max_memory_bytes allows "
                       "%.1f MiB. Use fewer chains or candidates.",
                       (double)head->memory / (1 << 20),
                       (double)settings->max_memory_bytes / (1 << 20));
}

job_spec *submit_read_spec(const service *parts, const caller *who, const json_t *body,
                           failure *why)
{
    bool on_slurm;
    return read_executor(parts->settings, body, &on_slurm, why)
               ? read_spec(parts, who, body, false, why)
               : NULL;
}

static job_spec *start_draft(const submission *order, const json_t *body, draft *one, failure *why)
{
    one->head.cpu_seconds = -clock_thread_cpu();
    return read_executor(order->parts->settings, body, &one->head.on_slurm, why)
               ? read_spec(order->parts, order->who, body, one->is_derived, why)
               : NULL;
}

static bool encode_for_store(const job_plan *plan, draft *one)
{
    one->spec = spec_to_text(plan->spec);
    one->variables = snapshot_encode_variables(plan->design);
    return one->spec && one->variables.bytes;
}

static bool draft_folds(const submission *order, const job_plan *plan, draft *one, failure *why);

static bool finish_draft(const submission *order, const job_plan *plan, draft *one, failure *why)
{
    const job_spec *spec = plan->spec;
    job_head *head = &one->head;
    identity_new_id(head->id, 'j');
    memcpy(head->owner, order->who->user, sizeof head->owner);
    head->memory = plan_memory(plan);
    for (size_t i = 0; spec_table_id(spec, i); i++)
        snprintf(one->datasets[i], ID_SIZE, "%s", spec_table_id(spec, i));
    one->design = design_to_json(plan->design);
    one->warnings = warnings_to_json(design_warnings(plan->design));
    bool ok =
        order->mark ? encode_for_store(plan, one) : (one->preview = spec_to_json(spec)) != NULL;
    head->cpu_seconds += clock_thread_cpu();
    if (!ok || !one->design || !one->warnings)
        return failure_no_memory(why);
    return check_memory(order->parts->settings, head, why) && draft_folds(order, plan, one, why);
}

/* The caller frees the draft even after a failure. */
static bool make_draft(const submission *order, const json_t *body, draft *one, failure *why)
{
    job_spec *spec = start_draft(order, body, one, why);
    one->plan = spec ? plan_build(order->parts->settings->data_dir, spec, why) : NULL;
    return one->plan && finish_draft(order, one->plan, one, why);
}

/* Takes over `body`, the spec of a job that runs where its parent does. */
static bool draft_derived(const submission *order, json_t *body, bool on_slurm, draft *one,
                          failure *why)
{
    jobs_name_executor(body, on_slurm);
    one->is_derived = true;
    bool ok = body ? make_draft(order, body, one, why) : failure_no_memory(why);
    json_decref(body);
    plan_release(one->plan);
    one->plan = NULL;
    return ok;
}

static bool draft_folds(const submission *order, const job_plan *plan, draft *one, failure *why)
{
    int64_t folds = plan->spec->cross_validation.folds;
    if (folds == PARNI_UNSET)
        return true;
    if (!(one->folds = calloc((size_t)folds, sizeof *one->folds)))
        return failure_no_memory(why);
    one->fold_count = (size_t)folds;
    for (size_t fold = 0; fold < one->fold_count; fold++) {
        if (!draft_derived(order, folds_training_spec(plan->design, fold), one->head.on_slurm,
                           &one->folds[fold], why))
            return failure_set(why, why->status, why->code, "Without the rows of fold %zu: %s",
                               fold + 1, why->detail);
        derived_id(one->folds[fold].head.id, one->head.id, DERIVED_FOLD, fold + 1);
    }
    return true;
}

static json_t *describe_draft(const draft *one)
{
    jobs_name_executor(one->preview, one->head.on_slurm);
    return json_pack("{s:O,s:O,s:O,s:I}", "spec", one->preview, "design", one->design, "warnings",
                     one->warnings, "memory_bytes", (json_int_t)one->head.memory);
}

json_t *submit_preview(const service *parts, const caller *who, const json_t *spec, failure *why)
{
    draft one = {0};
    json_t *preview = NULL;
    submission order = {parts, who, .count = 1};
    if (make_draft(&order, spec, &one, why) && !(preview = describe_draft(&one)))
        failure_no_memory(why);
    free_draft(&one);
    return preview;
}

/* True if the request has been seen before; otherwise it checks the user's limits. */
static bool is_repeat(transaction *work, const submission *order, char id[ID_SIZE])
{
    const char *user = order->who->user;
    if (owners_find_repeat(work, user, order->mark, id))
        return true;
    size_t jobs = order->count;
    for (size_t i = 0; order->drafts && i < order->count; i++)
        jobs += order->drafts[i].fold_count;
    jobs_check_queue(work, user, jobs, order->parts->settings->max_queued_jobs);
    owners_check_space(work, user, 0, order->parts->settings->max_stored_bytes);
    return false;
}

/* Spares a repeat or a refusal the work on the designs. */
static bool check_early(const submission *order, bool *repeated, char id[ID_SIZE], failure *why)
{
    transaction *work = db_read(order->parts->database);
    *repeated = is_repeat(work, order, id);
    return db_finish(work, why);
}

static void insert_draft(transaction *work, const submission *order, const draft *one)
{
    const char *datasets[MOST_TABLES + 1] = {0};
    for (size_t i = 0; i < MOST_TABLES && *one->datasets[i]; i++) {
        datasets[i] = one->datasets[i];
        check_dataset(work, order->who, datasets[i], "The spec");
    }
    jobs_insert(work,
                &(new_job){
                    .head = &one->head,
                    .spec = one->spec,
                    .design = one->design,
                    .warnings = one->warnings,
                    .datasets = datasets,
                    .variables = one->variables,
                    .batch = one->member ? order->batch : NULL,
                    .chromosome = json_string_value(json_object_get(one->member, "chromosome")),
                    .response = json_string_value(json_object_get(one->member, "response")),
                });
    for (size_t fold = 0; fold < one->fold_count; fold++)
        insert_draft(work, order, &one->folds[fold]);
}

static bool queue_drafts(const submission *order, char id[ID_SIZE], failure *why)
{
    const service *parts = order->parts;
    transaction *work = db_write(parts->database, DB_DURABLE);
    bool repeated = is_repeat(work, order, id);
    if (!repeated) {
        snprintf(id, ID_SIZE, "%s", *order->batch ? order->batch : order->drafts->head.id);
        if (*order->batch && !order->later)
            batches_insert(work, id, order->who->user, order->name);
        for (size_t i = 0; i < order->count; i++)
            insert_draft(work, order, &order->drafts[i]);
        owners_remember(work, order->who->user, order->mark, id);
        if (order->later)
            order->later->settle(work, order->later->context);
    }
    bool ok = db_finish(work, why);
    for (size_t i = 0; ok && !repeated && i < order->count; i++) {
        const draft *one = &order->drafts[i];
        if (one->plan)
            plan_cache_put(parts->plans, one->head.id, one->plan);
        ok = control_start(parts, one->head.id, why);
        for (size_t fold = 0; ok && fold < one->fold_count; fold++)
            ok = control_start(parts, one->folds[fold].head.id, why);
    }
    return ok;
}

bool submit_job(const service *parts, const caller *who, const json_t *spec,
                const idempotency *mark, char id[ID_SIZE], failure *why)
{
    draft one = {0};
    submission order = {parts, who, mark, &one, .count = 1};
    bool repeated;
    bool ok = check_early(&order, &repeated, id, why) &&
              (repeated || (make_draft(&order, spec, &one, why) && queue_drafts(&order, id, why)));
    free_draft(&one);
    return ok;
}

bool submit_check_batch(const service *parts, const caller *who, const json_t *body, failure *why)
{
    const char *id = json_string_value(json_object_get(json_object_get(body, "spec"), "dataset"));
    transaction *work = db_read(parts->database);
    if (!id || !*id)
        failure_set(
            db_refusal(work), 422, "invalid_spec",
            "A family needs \"spec\": a job spec, with its \"dataset\", that the jobs share.");
    check_dataset(work, who, id, "spec.dataset");
    return db_finish(work, why);
}

bool submit_derived(const service *parts, const caller *who, const char *parent, const char *id,
                    json_t *spec, failure *why)
{
    draft one = {0};
    caller owner = *who;
    submission order = {parts, &owner, &(idempotency){0}, &one, .count = 1};
    transaction *work = db_read(parts->database);
    job_head head = jobs_head(work, parent);
    memcpy(owner.user, head.owner, sizeof owner.user);
    bool ok =
        db_finish(work, why) && draft_derived(&order, json_incref(spec), head.on_slurm, &one, why);
    json_decref(spec);
    if (ok) {
        snprintf(one.head.id, ID_SIZE, "%s", id);
        work = db_write(parts->database, DB_DURABLE);
        (void)jobs_head(work, parent);
        if (!owners_may_see(work, &owner, RESOURCE_JOB, id) &&
            !is_repeat(work, &order, one.head.id))
            insert_draft(work, &order, &one);
        ok = db_finish(work, why) && control_start(parts, id, why);
    }
    free_draft(&one);
    return ok;
}

/* The caller frees `jobs` after a failure too. */
static bool expand(const service *parts, const caller *who, const json_t *body, batch_jobs *jobs,
                   failure *why)
{
    const char *id = json_string_value(json_object_get(json_object_get(body, "spec"), "dataset"));
    table *data = submit_check_batch(parts, who, body, why)
                      ? plan_open_table(parts->settings->data_dir, id, why)
                      : NULL;
    *jobs = (batch_jobs){0};
    bool ok = data && batch_expand(body, data, jobs, why);
    ok = table_verify(data, why) && ok;
    table_close(data);
    return ok;
}

static bool draft_member(const submission *order, siblings *shared, draft *one, failure *why)
{
    const parni_interrupt *interrupt = order->later ? order->later->interrupt : NULL;
    if (interrupt && interrupt->poll(interrupt->context) == PARNI_ABANDON)
        return failure_core(why, PARNI_INTERRUPTED, NULL);
    job_spec *spec = start_draft(order, json_object_get(one->member, "spec"), one, why);
    const job_plan *plan = spec ? siblings_plan(shared, spec, why) : NULL;
    return (plan && finish_draft(order, plan, one, why)) ||
           failure_set(why, why->status, why->code, "In the job for %s: %s",
                       json_string_value(json_object_get(one->member, "label")), why->detail);
}

/* One chromosome at a time, since its jobs choose the same columns. */
static bool draft_members(submission *order, const batch_jobs *jobs, failure *why)
{
    order->drafts = calloc(order->count + 1, sizeof *order->drafts);
    bool ok = order->drafts || failure_no_memory(why);
    for (size_t split = 0; ok && split < jobs->splits; split++) {
        siblings shared = {order->parts->settings->data_dir, .to_exclude = jobs->to_exclude};
        for (size_t i = split; ok && i < order->count; i += jobs->splits) {
            order->drafts[i].member = json_array_get(jobs->members, i);
            ok = draft_member(order, &shared, &order->drafts[i], why);
        }
        siblings_free(&shared);
    }
    return ok;
}

static void free_drafts(submission *order)
{
    for (size_t i = 0; order->drafts && i < order->count; i++)
        free_draft(&order->drafts[i]);
    free(order->drafts);
    order->drafts = NULL;
}

static void free_members(submission *order, batch_jobs *jobs)
{
    free_drafts(order);
    batch_free(jobs);
}

static json_t *spec_of_member(const batch_jobs *jobs, size_t index)
{
    return json_object_get(json_array_get(jobs->members, index), "spec");
}

/* A shared prior depends on how many candidates the designs keep, so they are then built twice. */
static bool draft_batch(submission *order, const json_t *body, const batch_jobs *jobs, failure *why)
{
    bool shares = false;
    if (!shared_prior_wanted(body, &shares, why))
        return false;
    if (!shares)
        return draft_members(order, jobs, why);
    for (size_t i = 0; i < order->count; i++)
        json_object_del(json_object_get(spec_of_member(jobs, i), "prior"), "inclusion");
    bool ok = draft_members(order, jobs, why);
    for (size_t first = 0; ok && first < order->count; first += jobs->splits) {
        json_int_t candidates = 0;
        for (size_t i = first; i < first + jobs->splits; i++)
            candidates +=
                json_integer_value(json_object_get(order->drafts[i].design, "candidates"));
        for (size_t i = first; ok && i < first + jobs->splits; i++)
            ok = shared_prior_set(spec_of_member(jobs, i), body, (size_t)candidates, 0, why);
    }
    free_drafts(order);
    return ok && draft_members(order, jobs, why);
}

json_t *submit_preview_batch(const service *parts, const caller *who, const json_t *body,
                             failure *why)
{
    batch_jobs wanted;
    bool ok = expand(parts, who, body, &wanted, why);
    submission order = {parts, who, .count = json_array_size(wanted.members)};
    json_t *preview = NULL;
    if (ok && draft_batch(&order, body, &wanted, why)) {
        json_t *jobs = json_array();
        for (size_t i = 0; i < order.count; i++)
            json_array_append_new(jobs, describe_draft(&order.drafts[i]));
        if (json_array_size(jobs) == order.count)
            preview = json_pack("{s:O}", "jobs", jobs);
        if (!preview)
            failure_no_memory(why);
        json_decref(jobs);
    }
    free_members(&order, &wanted);
    return preview;
}

bool submit_batch(const service *parts, const caller *who, const json_t *body,
                  const idempotency *mark, char id[ID_SIZE], failure *why)
{
    batch_jobs wanted;
    bool ok = expand(parts, who, body, &wanted, why);
    submission order = {parts, who, mark, .count = json_array_size(wanted.members),
                        .name = batch_name(body)};
    identity_new_id(order.batch, 'f');
    bool repeated;
    ok = ok && check_early(&order, &repeated, id, why) &&
         (repeated || (draft_batch(&order, body, &wanted, why) && queue_drafts(&order, id, why)));
    free_members(&order, &wanted);
    return ok;
}

bool submit_later(const service *parts, const caller *who, const batch_jobs *jobs,
                  const later_submission *later, failure *why)
{
    submission order = {parts, who, &(idempotency){0}, .count = json_array_size(jobs->members),
                        .later = later};
    snprintf(order.batch, sizeof order.batch, "%s", later->batch);
    char id[ID_SIZE];
    bool repeated;
    bool ok = check_early(&order, &repeated, id, why) && draft_members(&order, jobs, why);
    for (size_t i = 0; ok && i < order.count; i++)
        ok = json_object_set_new(json_array_get(jobs->members, i), "id",
                                 json_string(order.drafts[i].head.id)) == 0 ||
             failure_no_memory(why);
    ok = ok && queue_drafts(&order, id, why);
    free_drafts(&order);
    return ok;
}
