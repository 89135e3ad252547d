#include "store/repair.h"

#include "store/check.h"
#include "store/database_file.h"
#include "store/jobs.h"
#include "store/results.h"
#include "store/salvage.h"
#include "store/staging.h"
#include "store/tokens.h"

#define IS_ORPHAN " WHERE job NOT IN (SELECT id FROM jobs)"

static void report_lost_job(FILE *out, const char *id)
{
    fprintf(out, "Job %s is lost. Submit it again.\n", id);
}

/* Removes what refers to lost rows, and restores the links that the specs hold too. */
static void mend_references(transaction *work, FILE *out)
{
    static const char *const steps[] = {
        "UPDATE jobs SET family = NULL WHERE family NOT IN (SELECT id FROM families)",
        "DELETE FROM jobs WHERE id NOT IN (SELECT job FROM job_variables)",
        "DELETE FROM job_variables" IS_ORPHAN,
        "DELETE FROM snapshots" IS_ORPHAN,
        "DELETE FROM chains" IS_ORPHAN,
        "DELETE FROM checkpoints" IS_ORPHAN,
        "DELETE FROM job_datasets" IS_ORPHAN " OR dataset NOT IN (SELECT id FROM datasets)",
        "INSERT OR IGNORE INTO job_datasets (job, dataset) SELECT jobs.id, datasets.id"
        " FROM jobs JOIN datasets WHERE json_valid(spec)"
        " AND datasets.id IN (spec ->> '$.dataset', spec ->> '$.phenotypes.dataset',"
        " spec ->> '$.kinship.dataset')",
        "INSERT OR IGNORE INTO job_datasets (job, dataset) SELECT jobs.id, datasets.id"
        " FROM jobs, json_each(iif(json_valid(spec), spec, '{}'), '$.more_phenotypes') AS more"
        " JOIN datasets ON datasets.id = more.value ->> '$.dataset'",
        "DELETE FROM scans WHERE family NOT IN (SELECT id FROM families)"
        " OR NOT json_valid(request) OR request ->> '$.spec.dataset' NOT IN (SELECT id FROM "
        "datasets)",
        "DELETE FROM scan_datasets WHERE family NOT IN (SELECT family FROM scans)"
        " OR dataset NOT IN (SELECT id FROM datasets)",
        "INSERT OR IGNORE INTO scan_datasets (family, dataset) SELECT family, datasets.id"
        " FROM scans, json_tree(request) AS member JOIN datasets"
        " ON member.key = 'dataset' AND datasets.id = member.atom",
        "UPDATE scans SET state = 'failed', bytes = 0, fraction = 0, splits = '[]', error ="
        " json_object('code', 'database_error', 'detail', 'The stored scan was damaged, and has"
        " been removed. Resume the family to compute it again.') WHERE bytes !="
        " (SELECT total(length(tests)) FROM scan_parts WHERE family = scans.family)",
        "DELETE FROM scan_parts WHERE family NOT IN (SELECT family FROM scans WHERE bytes > 0)",
        "DELETE FROM families WHERE NOT EXISTS (SELECT 1 FROM jobs WHERE family = families.id)"
        " AND id NOT IN (SELECT family FROM scans)",
        "DELETE FROM idempotency_keys WHERE made NOT IN"
        " (SELECT id FROM jobs UNION SELECT id FROM datasets UNION SELECT id FROM families)",
        NULL};
    sqlite3_stmt *row =
        db_query(work,
                 "SELECT job FROM job_variables" IS_ORPHAN " UNION"
                 " SELECT id FROM jobs WHERE id NOT IN (SELECT job FROM job_variables)",
                 "");
    while (db_next(work, row))
        report_lost_job(out, db_text(row, 0));
    for (const char *const *sql = steps; *sql; sql++)
        db_run(work, *sql, "");
}

/* The changes that are lost may have revoked a token, or taken a share back. */
static void withdraw_access(transaction *work, FILE *out)
{
    tokens_revoke_all(work);
    db_run(work, "UPDATE datasets SET shared = 0", "");
    db_run(work, "UPDATE families SET shared = 0", "");
    db_run(work, "UPDATE jobs SET shared = 0", "");
    fputs("The last changes to the database may be lost, and with them a revoked token or a "
          "withdrawn share. So every token is now revoked, and nothing is shared.\n",
          out);
}

/* A job records how many bytes its results have, so a row that is missing shows. */
static bool has_lost_rows(transaction *work, const char *id)
{
    static const char sql[] = "SELECT bytes FROM jobs WHERE id = ?";
    int64_t before = db_run(work, sql, "s", id);
    results_count_bytes(work, id);
    return db_run(work, sql, "s", id) != before;
}

/* With all its checkpoints the job goes on from them, and otherwise it starts again. */
static void clear_results(transaction *work, const char *id, bool checkpoints_are_sound)
{
    db_run(work, "DELETE FROM snapshots WHERE job = ?", "s", id);
    db_run(work, "DELETE FROM chains WHERE job = ?", "s", id);
    if (!checkpoints_are_sound ||
        !db_run(work,
                "SELECT spec ->> '$.chains' ="
                " (SELECT count(*) FROM checkpoints WHERE job = ?1 AND chain >= 0)"
                " FROM jobs WHERE id = ?1"
                " AND json_valid(spec)",
                "s", id)) {
        db_run(work, "DELETE FROM checkpoints WHERE job = ?", "s", id);
        db_run(work, "UPDATE jobs SET total_iterations = 0, elapsed_seconds = 0 WHERE id = ?", "s",
               id);
    }
    db_run(work,
           "UPDATE jobs SET fraction = 0, stopped_by = NULL, diagnostics = NULL,"
           " run_warnings = NULL WHERE id = ?",
           "s", id);
    results_count_bytes(work, id);
    failure error;
    failure_format(
        &error, 500, "database_error",
        "The job's stored results were damaged, and have been removed. Resume the job to "
        "compute them again.");
    jobs_set_state(work, id, JOB_FAILED, &error);
}

static bool mend_job(database *store, const char *id, FILE *out, failure *why)
{
    bool is_readable = check_job(store, id, why);
    bool checkpoints_are_sound = is_readable || check_checkpoints(store, id, why);
    transaction *work = db_write(store, DB_LAZY);
    bool is_whole = is_readable && !has_lost_rows(work, id);
    if (!is_whole)
        clear_results(work, id, checkpoints_are_sound);
    if (!db_finish(work, why))
        return false;
    if (is_whole)
        return true;
    if (check_job(store, id, why)) {
        fprintf(out, "Job %s has lost its results. Resume it to compute them again.\n", id);
        return true;
    }
    report_lost_job(out, id);
    work = db_write(store, DB_LAZY);
    jobs_delete(work, id);
    return db_finish(work, why);
}

static bool mend(const char *folder, const salvage_outcome *outcome, FILE *out, failure *why)
{
    database *store = db_open(folder, DB_CHANGE, why);
    if (!store)
        return false;
    transaction *work = db_write(store, DB_DURABLE);
    mend_references(work, out);
    if (outcome->may_lack_commits)
        withdraw_access(work, out);
    bool ok = db_finish(work, why);
    json_t *ids = NULL;
    ok = ok && db_list(store, "SELECT id FROM jobs ORDER BY serial", &ids, why);
    for (size_t i = 0; ok && i < json_array_size(ids); i++)
        ok = mend_job(store, json_string_value(json_array_get(ids, i)), out, why);
    json_decref(ids);
    db_close(store);
    return ok && (!outcome->may_have_had_tokens || tokens_require(folder, why));
}

bool repair_database(set_aside *old, FILE *out, failure *why)
{
    file_path folder;
    salvage_outcome outcome = {0};
    if (staging_finish(&(set_aside){.root = old->root}, why) &&
        database_file_require(old->root, why) && staging_begin(old->root, &folder, why) &&
        database_file_create(folder.text, why) &&
        salvage_rows(old->root, folder.text, out, &outcome, why) &&
        mend(folder.text, &outcome, out, why))
        return staging_commit(old, false, why);
    staging_discard(old->root);
    return false;
}
