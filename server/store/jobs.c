#include "store/jobs.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "clock.h"
#include "parni/base.h"
#include "store/derived.h"
#include "store/results.h"

const char *const job_state_names[JOB_STATE_COUNT + 1] = {
    "queued", "running", "paused", "succeeded", "failed", "cancelled", NULL};

#define SELECT_HEADS                                                                               \
    "SELECT id, owner, state, memory, elapsed_seconds, cpu_seconds, executor = 'slurm', "          \
    "generation FROM jobs "
#define SELECT_JOBS                                                                                \
    "SELECT id, " SHOWN_STATE_SQL                                                                  \
    ", owner, shared, created_at, started_at, finished_at, bytes, fraction,"                       \
    " total_iterations, elapsed_seconds, cpu_seconds, seconds_left, stopped_by, diagnostics,"      \
    " design_warnings, run_warnings, error, design, spec, executor = 'slurm', task, family"        \
    " FROM jobs "
#define FILTER                                                                                     \
    "WHERE " VISIBLE_SQL " AND (?3 IS NULL OR " SHOWN_STATE_SQL " = ?3)"                           \
    " AND (?4 IS NULL OR id IN (SELECT job FROM job_datasets WHERE dataset = ?4)) AND (?5 IS "     \
    "NULL OR family = ?5) AND (?6 OR NOT instr(id, '_')) "

/* The columns of SELECT_JOBS. */
enum {
    ID,
    STATE,
    OWNER,
    SHARED,
    CREATED_AT,
    STARTED_AT,
    FINISHED_AT,
    BYTES,
    FRACTION,
    TOTAL_ITERATIONS,
    ELAPSED_SECONDS,
    CPU_SECONDS,
    SECONDS_LEFT,
    STOPPED_BY,
    DIAGNOSTICS,
    DESIGN_WARNINGS,
    RUN_WARNINGS,
    ERROR,
    DESIGN,
    SPEC,
    ON_SLURM,
    TASK,
    BATCH
};

job_state job_state_named(const char *name)
{
    job_state state = JOB_QUEUED;
    while (state < JOB_CANCELLED && strcmp(name, job_state_names[state]) != 0)
        state++;
    return state;
}

static const char *executor_name(bool on_slurm)
{
    return on_slurm ? "slurm" : "local";
}

void jobs_name_executor(json_t *spec, bool on_slurm)
{
    json_object_set_new(spec, "executor", json_string(executor_name(on_slurm)));
}

void jobs_insert(transaction *work, const new_job *row)
{
    char now[TIMESTAMP_SIZE];
    const job_head *head = row->head;
    db_run(work,
           "INSERT INTO jobs (id, owner, memory, cpu_seconds, created_at, spec, design,"
           " design_warnings, executor, family, chromosome, response)"
           " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
           "ssidssjjssss", head->id, head->owner, (int64_t)head->memory, head->cpu_seconds,
           clock_timestamp(now), row->spec, row->design, row->warnings,
           executor_name(head->on_slurm), row->batch, row->chromosome, row->response);
    for (size_t i = 0; row->datasets[i]; i++)
        db_run(work, "INSERT OR IGNORE INTO job_datasets (job, dataset) VALUES (?, ?)", "ss",
               head->id, row->datasets[i]);
    results_put_variables(work, head->id, row->variables);
    results_count_bytes(work, head->id);
}

void jobs_delete(transaction *work, const char *id)
{
    db_run(work, "DELETE FROM jobs WHERE id = ?", "s", id);
}

/* Takes it out of the stored diagnostics, where it is kept so that a job can be described although
 * its checkpoints are damaged. An earlier release, or a repair, leaves it to the checkpoints. */
static json_int_t take_saved_iterations(transaction *work, sqlite3_stmt *row, json_t *diagnostics)
{
    const json_t *noted = json_object_get(diagnostics, "saved_iterations");
    json_int_t saved = json_integer_value(noted);
    if (!noted && sqlite3_column_int64(row, TOTAL_ITERATIONS) > 0)
        saved = (json_int_t)results_furthest(work, db_text(row, ID));
    json_object_del(diagnostics, "saved_iterations");
    return saved;
}

static json_t *describe_progress(sqlite3_stmt *row, json_int_t saved_iterations)
{
    bool known = sqlite3_column_type(row, SECONDS_LEFT) != SQLITE_NULL;
    return json_pack("{s:f,s:I,s:I,s:f,s:f,s:o}", "fraction", sqlite3_column_double(row, FRACTION),
                     "saved_iterations", saved_iterations, "total_iterations",
                     sqlite3_column_int64(row, TOTAL_ITERATIONS), "elapsed_seconds",
                     sqlite3_column_double(row, ELAPSED_SECONDS), "cpu_seconds",
                     sqlite3_column_double(row, CPU_SECONDS), "seconds_left",
                     known ? json_real(sqlite3_column_double(row, SECONDS_LEFT)) : json_null());
}

static json_t *describe_diagnostics(transaction *work, sqlite3_stmt *row)
{
    json_t *diagnostics = db_json(work, row, DIAGNOSTICS);
    if (json_is_null(diagnostics))
        diagnostics =
            json_pack("{s:b,s:n,s:n}", "converged", false, "largest_mcse", "largest_rhat");
    json_object_set_new(diagnostics, "stopped_by", db_json_text(row, STOPPED_BY));
    return diagnostics;
}

/* The job is as far along as the mean of it and its folds, and has not finished before they have.
 */
static bool add_folds(transaction *work, const char *id, json_t *job)
{
    json_t *folds = derived_list(work, id, DERIVED_FOLD);
    json_t *progress = json_object_get(job, "progress");
    json_t *fraction = json_object_get(progress, "fraction");
    double sum = json_real_value(fraction);
    for (size_t i = 0; i < json_array_size(folds); i++)
        sum += json_real_value(json_object_get(json_array_get(folds, i), "fraction"));
    json_real_set(fraction, sum / (double)(1 + json_array_size(folds)));
    if (derived_any_active(work, id)) {
        json_object_set_new(job, "finished_at", json_null());
        json_object_set_new(progress, "seconds_left", json_null());
    }
    return json_object_set_new(job, "folds", folds) == 0;
}

static json_t *describe(transaction *work, sqlite3_stmt *row)
{
    json_t *spec = db_json(work, row, SPEC);
    json_t *warnings = db_json(work, row, DESIGN_WARNINGS);
    json_t *run_warnings = db_json(work, row, RUN_WARNINGS);
    json_array_extend(warnings, run_warnings);
    json_decref(run_warnings);
    json_t *task = db_json(work, row, TASK);
    json_array_append(warnings, json_object_get(task, "warning"));
    json_object_del(task, "warning");
    jobs_name_executor(spec, sqlite3_column_int(row, ON_SLURM));
    json_t *diagnostics = describe_diagnostics(work, row);
    json_t *progress = describe_progress(row, take_saved_iterations(work, row, diagnostics));
    json_t *job = json_pack(
        "{s:s,s:O?,s:s,s:s,s:b,s:s,s:o,s:o,s:I,s:o,s:o,s:o,s:o,s:o,s:o,s:o,s:o}", "id",
        db_text(row, ID), "name", json_object_get(spec, "name"), "state", db_text(row, STATE),
        "owner", db_text(row, OWNER), "shared", sqlite3_column_int(row, SHARED), "created_at",
        db_text(row, CREATED_AT), "started_at", db_json_text(row, STARTED_AT), "finished_at",
        db_json_text(row, FINISHED_AT), "stored_bytes", sqlite3_column_int64(row, BYTES),
        "family_id", db_json_text(row, BATCH), "task", task, "progress", progress, "diagnostics",
        diagnostics, "warnings", warnings, "error", db_json(work, row, ERROR), "design",
        db_json(work, row, DESIGN), "spec", spec);
    if (!job ||
        (json_object_get(spec, "cross_validation") && !add_folds(work, db_text(row, ID), job)))
        failure_no_memory(db_refusal(work));
    return job;
}

json_t *jobs_get(transaction *work, const char *id)
{
    sqlite3_stmt *row = owners_find_row(work, RESOURCE_JOB, SELECT_JOBS "WHERE id = ?", id);
    return row ? describe(work, row) : NULL;
}

static job_head read_head(sqlite3_stmt *row)
{
    job_head head = {.state = job_state_named(db_text(row, 2)),
                     .on_slurm = sqlite3_column_int(row, 6),
                     .generation = sqlite3_column_int64(row, 7),
                     .memory = (uint64_t)sqlite3_column_int64(row, 3),
                     .elapsed_seconds = sqlite3_column_double(row, 4),
                     .cpu_seconds = sqlite3_column_double(row, 5)};
    snprintf(head.id, sizeof head.id, "%s", db_text(row, 0));
    snprintf(head.owner, sizeof head.owner, "%s", db_text(row, 1));
    return head;
}

job_head jobs_head(transaction *work, const char *id)
{
    sqlite3_stmt *row = owners_find_row(work, RESOURCE_JOB, SELECT_HEADS "WHERE id = ?", id);
    return row ? read_head(row) : (job_head){.state = JOB_FAILED};
}

char *jobs_spec(transaction *work, const char *id)
{
    sqlite3_stmt *row =
        owners_find_row(work, RESOURCE_JOB, "SELECT spec FROM jobs WHERE id = ?", id);
    char *spec = row ? strdup(db_text(row, 0)) : NULL;
    if (!spec)
        failure_no_memory(db_refusal(work));
    return spec;
}

json_t *jobs_versions(transaction *work, const char *id)
{
    sqlite3_stmt *row = owners_find_row(
        work, RESOURCE_JOB,
        "SELECT coalesce(first_version, '0.1.0'), coalesce(last_version, '0.1.0') FROM jobs"
        " WHERE id = ?",
        id);
    if (!row)
        return NULL;
    const char *first = db_text(row, 0);
    const char *last = db_text(row, 1);
    return json_pack("[ss*]", first, strcmp(first, last) == 0 ? NULL : last);
}

json_t *jobs_list(transaction *work, const caller *who, const job_filter *filter)
{
    int64_t admin = who->role == ROLE_ADMIN;
    int64_t derived = !filter->hides_derived;
    json_int_t total = db_run(work, "SELECT count(*) FROM jobs " FILTER, "sisssi", who->user, admin,
                              filter->state, filter->dataset, filter->batch, derived);
    json_t *items = json_array();
    sqlite3_stmt *row =
        db_query(work, SELECT_JOBS FILTER "ORDER BY serial DESC LIMIT ?7 OFFSET ?8", "sisssiii",
                 who->user, admin, filter->state, filter->dataset, filter->batch, derived,
                 (int64_t)filter->limit, (int64_t)filter->offset);
    while (db_next(work, row))
        json_array_append_new(items, describe(work, row));
    return json_pack("{s:o,s:I}", "items", items, "total", total);
}

void jobs_set_state(transaction *work, const char *id, job_state state, const failure *error)
{
    char now[TIMESTAMP_SIZE];
    clock_timestamp(now);
    bool ended = !job_is_active(state) && state != JOB_PAUSED;
    json_t *cause =
        error ? json_pack("{s:s,s:s}", "code", error->code, "detail", error->detail) : NULL;
    db_run(work,
           "UPDATE jobs SET state = ?1, started_at = coalesce(started_at, ?2), finished_at = ?3,"
           " task = iif(?1 IN ('queued', 'running'), task, NULL),"
           " error = ?4, seconds_left = iif(?3 IS NULL, seconds_left, iif(?1 = 'succeeded', 0,"
           " NULL)) WHERE id = ?5",
           "sssjs", job_state_names[state], state == JOB_RUNNING ? now : NULL, ended ? now : NULL,
           cause, id);
    json_decref(cause);
    /* A user who has seen the final numbers must not be shown earlier ones after a crash. */
    if (ended)
        db_make_durable(work);
}

void jobs_requeue(transaction *work, const char *id)
{
    jobs_set_state(work, id, JOB_QUEUED, NULL);
    db_run(work, "UPDATE jobs SET generation = generation + 1, task = NULL WHERE id = ?", "s", id);
}

void jobs_set_task(transaction *work, const char *id, const json_t *task)
{
    db_run(work, "UPDATE jobs SET task = ? WHERE id = ?", "js", task, id);
}

void jobs_set_progress(transaction *work, const char *id, const job_progress *progress)
{
    db_run(work,
           "UPDATE jobs SET total_iterations = ?1, elapsed_seconds = ?2, cpu_seconds = ?3,"
           " fraction = max(fraction, ?4), seconds_left = ?5, stopped_by = ?6,"
           " diagnostics = coalesce(?7, diagnostics), run_warnings = ?8,"
           " first_version = iif(total_iterations = 0, ?9, first_version),"
           " last_version = iif(?1 > 0 AND total_iterations = ?1, last_version, ?9) WHERE id = ?10",
           "iddddsjjss", (int64_t)progress->total_iterations, progress->elapsed_seconds,
           progress->cpu_seconds, progress->fraction, progress->seconds_left, progress->stopped_by,
           progress->diagnostics, progress->warnings, PARNI_VERSION, id);
}

void jobs_note_saved(transaction *work, const char *id)
{
    db_run(work,
           "UPDATE jobs SET diagnostics = json_set(diagnostics, '$.saved_iterations', ?)"
           " WHERE id = ?",
           "is", (int64_t)results_furthest(work, id), id);
}

void jobs_set_spec(transaction *work, const char *id, const char *spec)
{
    db_run(work,
           "UPDATE jobs SET spec = ?, fraction = 0, seconds_left = NULL, stopped_by = NULL,"
           " run_warnings = NULL,"
           " diagnostics = json_set(diagnostics, '$.converged', json('false')) WHERE id = ?",
           "ss", spec, id);
}

void jobs_check_queue(transaction *work, const char *user, uint64_t more, uint64_t limit)
{
    int64_t count =
        db_run(work, "SELECT count(*) FROM jobs WHERE owner = ? AND state IN ('queued', 'running')",
               "s", user);
    if ((uint64_t)count + more > limit)
        failure_set(db_refusal(work), 429, "queue_full",
                    "You have %" PRId64 " jobs queued or running, and %" PRIu64 " more would pass "
                    "max_queued_jobs (%" PRIu64 "). Wait for some to end, or cancel some.",
                    count, more, limit);
}

void jobs_count_by_state(transaction *work, int64_t counts[JOB_STATE_COUNT])
{
    memset(counts, 0, JOB_STATE_COUNT * sizeof *counts);
    sqlite3_stmt *row = db_query(work, "SELECT state, count(*) FROM jobs GROUP BY state", "");
    while (db_next(work, row))
        counts[job_state_named(db_text(row, 0))] = sqlite3_column_int64(row, 1);
}

void jobs_recover(transaction *work)
{
    db_run(work, "UPDATE jobs SET state = 'queued' WHERE state = 'running' AND executor = 'local'",
           "");
}

void jobs_visit_active(transaction *work, bool on_slurm,
                       bool (*visit)(void *context, const job_head *head), void *context)
{
    sqlite3_stmt *row = db_query(
        work, SELECT_HEADS "WHERE state IN ('queued', 'running') AND executor = ? ORDER BY serial",
        "s", executor_name(on_slurm));
    while (db_next(work, row)) {
        job_head head = read_head(row);
        if (!visit(context, &head))
            failure_no_memory(db_refusal(work));
    }
}
