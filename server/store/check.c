#include "store/check.h"

#include <fnmatch.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "parni/chain.h"
#include "store/column_files.h"
#include "store/database_file.h"
#include "store/datasets.h"
#include "store/directory.h"
#include "store/jobs.h"
#include "store/page_checksums.h"
#include "store/results.h"
#include "table/table.h"

typedef struct checking {
    const char *root;
    database *store; /* NULL if it cannot be opened */
    check_report *report;
} checking;

PRINTF_LIKE(2, 3) static void report_damage(const checking *state, const char *format, ...)
{
    state->report->damaged++;
    if (!state->report->out)
        return;
    va_list arguments;
    va_start(arguments, format);
    vfprintf(state->report->out, format, arguments);
    va_end(arguments);
    fputc('\n', state->report->out);
}

bool check_checkpoints(database *store, const char *id, failure *why)
{
    transaction *work = db_read(store);
    sqlite3_stmt *row =
        db_query(work, "SELECT state FROM checkpoints WHERE job = ? AND chain >= 0", "s", id);
    while (db_next(work, row)) {
        parni_record *record = NULL;
        const void *state = sqlite3_column_blob(row, 0);
        parni_status status =
            parni_record_read(state, (size_t)sqlite3_column_bytes(row, 0), &record);
        if (status == PARNI_OK)
            parni_record_free(record);
        else
            failure_core(db_refusal(work), status, NULL);
    }
    return db_finish(work, why);
}

bool check_job(database *store, const char *id, failure *why)
{
    transaction *work = db_read(store);
    json_decref(jobs_get(work, id));
    json_decref(results_snapshots(work, id));
    json_decref(results_chain_reports(work, id));
    free(results_variables(work, id).bytes);
    db_run(work,
           "SELECT estimates FROM snapshots WHERE job = ?1"
           " UNION ALL SELECT trace FROM chains WHERE job = ?1",
           "s", id);
    return db_finish(work, why) && check_checkpoints(store, id, why);
}

/* Those that can be read. */
static json_t *list_ids(const checking *state, const char *sql, const char *noun)
{
    failure why;
    json_t *ids;
    if (!db_list(state->store, sql, &ids, &why))
        report_damage(state, "The list of %s cannot be read (%s), so some were not checked.", noun,
                      why.code);
    return ids;
}

static void check_jobs(const checking *state)
{
    failure why;
    json_t *ids = list_ids(state, "SELECT id FROM jobs", "jobs");
    for (size_t i = 0; i < json_array_size(ids); i++) {
        const char *id = json_string_value(json_array_get(ids, i));
        state->report->jobs++;
        /* A daemon may have deleted it meanwhile. */
        if (!check_job(state->store, id, &why) && why.status != 404)
            report_damage(state,
                          "Job %s: its stored results cannot be read (%s). Delete the job, or run "
                          "parnid repair and then resume it.",
                          id, why.code);
    }
    json_decref(ids);
}

static bool check_column_file(const char *path, failure *why)
{
    table *data = table_open(path, why);
    bool ok = data && table_verify_whole(data, why);
    table_close(data);
    return ok;
}

/* The size of its file, or -1. */
static int64_t read_dataset(database *store, const char *id, failure *why)
{
    transaction *work = db_read(store);
    json_t *dataset = datasets_get(work, id);
    int64_t size = json_integer_value(json_object_get(dataset, "stored_bytes"));
    json_decref(dataset);
    return db_finish(work, why) ? size : -1;
}

static void check_dataset(const checking *state, const char *id)
{
    failure why;
    failure row_error;
    file_path path = directory_dataset(state->root, id);
    bool is_sound = check_column_file(path.text, &why);
    struct stat file;
    int64_t size = stat(path.text, &file) == 0 ? file.st_size : -1;
    int64_t stored_size = read_dataset(state->store, id, &row_error);
    state->report->datasets++;
    if (stored_size < 0 && row_error.status == 404)
        return;
    if (stored_size < 0)
        report_damage(state,
                      "Data set %s: its entry in the database cannot be read. Restore a backup, or "
                      "run parnid repair and upload the data again.",
                      id);
    if (!is_sound)
        report_damage(state, "Data set %s: %s", id, why.detail);
    else if (stored_size >= 0 && size != stored_size)
        report_damage(state,
                      "Data set %s: %s.columns is the file of another data set. Copy the right one "
                      "back from a backup, or upload the data again.",
                      id, id);
}

static void check_datasets(const checking *state)
{
    json_t *ids = list_ids(state, "SELECT id FROM datasets", "data sets");
    for (size_t i = 0; i < json_array_size(ids); i++)
        check_dataset(state, json_string_value(json_array_get(ids, i)));
    json_decref(ids);
}

static bool note_if_stray(void *context, const char *name)
{
    const checking *state = context;
    failure why;
    transaction *work = db_read(state->store);
    if (column_files_is_stray(work, name))
        fprintf(state->report->out,
                "Note: no data set has the file datasets/%s. The daemon sets it aside when it "
                "starts.\n",
                name);
    return db_finish(work, &why);
}

static bool check_unlisted_file(void *context, const char *name)
{
    const checking *state = context;
    failure why;
    file_path path = directory_path(state->root, "datasets/%s", name);
    if (fnmatch("*.columns", name, 0) != 0)
        return true;
    state->report->datasets++;
    if (!check_column_file(path.text, &why))
        report_damage(state, "%s", why.detail);
    return true;
}

bool check_directory(const char *root, check_report *report, failure *why)
{
    unsigned corrections = page_checksums_corrections();
    checking state = {root, db_open(root, DB_INSPECT, why), report};
    if (!state.store && (why->status != 500 || strcmp(why->code, "io_error") == 0))
        return false;
    if (!state.store) {
        report_damage(&state, "The database: %s", why->detail);
        return directory_visit(root, "datasets", check_unlisted_file, &state);
    }
    if (!db_is_whole(state.store))
        report_damage(&state, "The database: parni.db is damaged. " RECOVERY_ADVICE, root, root);
    else if (page_checksums_corrections() != corrections)
        report_damage(&state,
                      "The database: parni.db has a flipped bit, which is corrected each "
                      "time that it is read. Nothing is lost, but the disk may be failing. "
                      "Stop the daemon, and write a sound copy with " REPAIR_COMMAND ".",
                      root);
    check_datasets(&state);
    check_jobs(&state);
    if (report->out)
        directory_visit(root, "datasets", note_if_stray, &state);
    db_close(state.store);
    return true;
}
