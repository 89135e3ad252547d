#include "jobs/cascade.h"

#include "jobs/control.h"
#include "store/derived.h"

typedef bool action(const service *parts, const char *id, const void *argument, failure *why);

static bool is_passed_over(const failure *why)
{
    return why->status == 404 || why->status == 409 || why->status == 422;
}

/* Counts in `done` those that took the action. */
static bool each_derived(const service *parts, const char *id, derived_kind kind, action *act,
                         const void *argument, size_t *done, failure *why)
{
    transaction *work = db_read(parts->database);
    json_t *jobs = derived_list(work, id, kind);
    bool ok = db_finish(work, why);
    for (size_t i = 0; ok && i < json_array_size(jobs); i++) {
        const char *own = json_string_value(json_object_get(json_array_get(jobs, i), "id"));
        bool acted = act(parts, own, argument, why);
        *done += acted;
        ok = acted || is_passed_over(why);
    }
    json_decref(jobs);
    return ok;
}

static bool move(const service *parts, const char *id, const void *state, failure *why)
{
    return control_move(parts, id, *(const job_state *)state, why);
}

bool cascade_move(const service *parts, const char *id, job_state wanted, failure *why)
{
    size_t moved = 0;
    return each_derived(parts, id, DERIVED_FOLD, move, &wanted, &moved, why) &&
           (control_move(parts, id, wanted, why) || (moved > 0 && why->status == 409));
}

static bool extend(const service *parts, const char *id, const void *body, failure *why)
{
    return control_extend(parts, id, body, why);
}

bool cascade_extend(const service *parts, const char *id, const json_t *body, failure *why)
{
    size_t extended = 0;
    return control_extend(parts, id, body, why) &&
           each_derived(parts, id, DERIVED_FOLD, extend, body, &extended, why);
}

static bool remove_job(const service *parts, const char *id, const void *unused, failure *why)
{
    (void)unused;
    return control_delete(parts, id, why);
}

/* The parent goes last, so that a failure leaves a job whose deletion can be asked for again. */
bool cascade_delete(const service *parts, const char *id, failure *why)
{
    size_t deleted = 0;
    return each_derived(parts, id, DERIVED_FOLD, remove_job, NULL, &deleted, why) &&
           each_derived(parts, id, DERIVED_PRIOR, remove_job, NULL, &deleted, why) &&
           control_delete(parts, id, why);
}
