#include "store/scans.h"

#include <stdio.h>
#include <string.h>

#define IS_ACTIVE "state IN ('queued', 'running')"

_Static_assert(sizeof(scan_test) == 48 && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
               "the stored form");

void scans_insert(transaction *work, const char *batch, const caller *who, const json_t *request,
                  uint64_t limit)
{
    int64_t active = db_run(
        work,
        "SELECT count(*) FROM scans JOIN families ON id = family WHERE owner = ? AND " IS_ACTIVE,
        "s", who->user);
    if ((uint64_t)active >= limit)
        failure_set(db_refusal(work), 429, "queue_full",
                    "You have as many scans queued or running as max_queued_jobs allows. Wait for "
                    "some to end, or cancel some.");
    db_run(work, "INSERT INTO scans (family, role, request) VALUES (?, ?, ?)", "ssj", batch,
           role_name(who->role), request);
}

void scans_use_dataset(transaction *work, const char *batch, const char *dataset)
{
    db_run(work, "INSERT OR IGNORE INTO scan_datasets (family, dataset) VALUES (?, ?)", "ss", batch,
           dataset);
}

void scans_delete(transaction *work, const char *batch)
{
    db_run(work, "DELETE FROM scans WHERE family = ?", "s", batch);
}

json_t *scans_get(transaction *work, const char *batch)
{
    sqlite3_stmt *row = db_query(work,
                                 "SELECT state, fraction, cpu_seconds, bytes, error,"
                                 " request -> '$.loci', splits FROM scans WHERE family = ?",
                                 "s", batch);
    if (!db_next(work, row))
        return NULL;
    json_int_t bytes = sqlite3_column_int64(row, 3);
    json_t *scan = json_pack(
        "{s:s,s:f,s:f,s:I,s:I,s:o,s:o,s:o}", "state", db_text(row, 0), "fraction",
        sqlite3_column_double(row, 1), "cpu_seconds", sqlite3_column_double(row, 2), "tests",
        bytes / (json_int_t)sizeof(scan_test), "stored_bytes", bytes, "error",
        db_json(work, row, 4), "loci", db_json(work, row, 5), "chromosomes", db_json(work, row, 6));
    if (!scan)
        failure_no_memory(db_refusal(work));
    return scan;
}

static json_t *read_json(transaction *work, const char *sql, const char *batch)
{
    sqlite3_stmt *row = db_query(work, sql, "s", batch);
    return db_next(work, row) ? db_json(work, row, 0) : NULL;
}

json_t *scans_request(transaction *work, const char *batch)
{
    return read_json(work, "SELECT request FROM scans WHERE family = ?", batch);
}

json_t *scans_loci(transaction *work, const char *batch)
{
    return read_json(work, "SELECT loci FROM scans WHERE family = ?", batch);
}

bool scans_any_active(transaction *work)
{
    return db_run(work, "SELECT EXISTS (SELECT 1 FROM scans WHERE " IS_ACTIVE ")", "");
}

bool scans_is_active(transaction *work, const char *batch)
{
    return db_run(work, "SELECT " IS_ACTIVE " FROM scans WHERE family = ?", "s", batch);
}

bool scans_may_see_data(transaction *work, const caller *who, const char *batch)
{
    return db_run(work,
                  "SELECT min(" VISIBLE_SQL ") FROM scan_datasets JOIN datasets ON id = dataset"
                  " WHERE family = ?3",
                  "sis", who->user, (int64_t)(who->role == ROLE_ADMIN), batch);
}

uint64_t scans_bytes(transaction *work, const char *batch)
{
    return (uint64_t)db_run(work, "SELECT bytes FROM scans WHERE family = ?", "s", batch);
}

bool scans_move(transaction *work, const char *batch, job_state wanted)
{
    return db_run(work,
                  "UPDATE scans SET state = ?2, error = NULL, generation = generation + 1"
                  " WHERE family = ?1 AND state != ?2 AND iif(?2 = 'queued',"
                  " state IN ('paused', 'failed', 'cancelled'), state = 'paused' OR " IS_ACTIVE
                  ") RETURNING 1",
                  "ss", batch, job_state_names[wanted]);
}

bool scans_find_turn(transaction *work, const char *batch, scan_turn *turn)
{
    sqlite3_stmt *row = db_query(work,
                                 "SELECT owner, role, generation FROM scans JOIN families"
                                 " ON id = family WHERE id = ? AND " IS_ACTIVE,
                                 "s", batch);
    if (!db_next(work, row))
        return false;
    snprintf(turn->batch, sizeof turn->batch, "%s", batch);
    snprintf(turn->who.user, sizeof turn->who.user, "%s", db_text(row, 0));
    turn->who.role = role_named(db_text(row, 1));
    turn->generation = sqlite3_column_int64(row, 2);
    return true;
}

void scans_check_turn(transaction *work, const scan_turn *turn)
{
    if (db_run(work, "SELECT generation FROM scans WHERE family = ? AND " IS_ACTIVE, "s",
               turn->batch) != turn->generation)
        failure_set(db_refusal(work), 409, "wrong_state", "The scan has been stopped.");
}

void scans_set_state(transaction *work, const char *batch, job_state state, const failure *error)
{
    db_run(
        work,
        "UPDATE scans SET state = ?2, fraction = iif(?2 = 'succeeded', 1, fraction),"
        " error = iif(?3 IS NULL, NULL, json_object('code', ?3, 'detail', ?4)) WHERE family = ?1",
        "ssss", batch, job_state_names[state], error ? error->code : NULL,
        error ? error->detail : NULL);
}

void scans_add_progress(transaction *work, const char *batch, double fraction, double cpu_seconds)
{
    db_run(work,
           "UPDATE scans SET fraction = max(fraction, ?), cpu_seconds = cpu_seconds + ?"
           " WHERE family = ?",
           "dds", fraction, cpu_seconds, batch);
}

void scans_add_part(transaction *work, const char *batch, size_t split, size_t first,
                    const scan_test *tests, size_t count)
{
    size_t size = count * sizeof *tests;
    db_run(work, "INSERT INTO scan_parts (family, split, first, tests) VALUES (?, ?, ?, ?)", "siib",
           batch, (int64_t)split, (int64_t)first, (const void *)tests, size);
    db_run(work, "UPDATE scans SET bytes = bytes + ? WHERE family = ?", "is", (int64_t)size, batch);
}

void scans_end_split(transaction *work, const char *batch, const json_t *summary)
{
    db_run(work, "UPDATE scans SET splits = json_insert(splits, '$[#]', json(?)) WHERE family = ?",
           "js", summary, batch);
}

void scans_set_loci(transaction *work, const char *batch, const json_t *loci)
{
    db_run(work, "UPDATE scans SET loci = ? WHERE family = ?", "js", loci, batch);
    db_run(work,
           "UPDATE jobs SET shared = (SELECT shared FROM families WHERE id = ?1) WHERE family = ?1",
           "s", batch);
}

size_t scans_count_tests(transaction *work, const char *batch, size_t split)
{
    return (size_t)db_run(
               work, "SELECT sum(length(tests)) FROM scan_parts WHERE family = ? AND split = ?",
               "si", batch, (int64_t)split) /
           sizeof(scan_test);
}

void scans_visit_tests(transaction *work, const char *batch, size_t split,
                       bool (*visit)(void *context, const scan_test *test), void *context)
{
    sqlite3_stmt *row =
        db_query(work, "SELECT tests FROM scan_parts WHERE family = ? AND split = ? ORDER BY first",
                 "si", batch, (int64_t)split);
    while (db_next(work, row)) {
        const char *bytes = sqlite3_column_blob(row, 0);
        size_t count = (size_t)sqlite3_column_bytes(row, 0) / sizeof(scan_test);
        for (size_t i = 0; i < count && db_ok(work); i++) {
            scan_test test;
            if (bytes)
                memcpy(&test, bytes + i * sizeof test, sizeof test);
            if (!bytes || !visit(context, &test))
                failure_no_memory(db_refusal(work));
        }
    }
}
