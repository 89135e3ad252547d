#include "store/results.h"

enum { MOST_SNAPSHOTS = 40, FEWEST_SNAPSHOTS = 4, HISTORY_BYTES = 64 << 20 };

static blob first_blob(transaction *work, sqlite3_stmt *row)
{
    return db_next(work, row) ? db_blob(work, row, 0) : (blob){0};
}

void results_put_variables(transaction *work, const char *job, blob variables)
{
    db_run(work, "INSERT INTO job_variables (job, variables) VALUES (?, ?)", "sb", job,
           variables.bytes, variables.size);
}

blob results_variables(transaction *work, const char *job)
{
    return first_blob(
        work, db_query(work, "SELECT variables FROM job_variables WHERE job = ?", "s", job));
}

static bool history_is_too_long(transaction *work, const char *job)
{
    return db_run(work,
                  "SELECT count(*) > ?2 OR (count(*) > ?3 AND total(length(estimates)) > ?4)"
                  " FROM snapshots WHERE job = ?1",
                  "siii", job, (int64_t)MOST_SNAPSHOTS, (int64_t)FEWEST_SNAPSHOTS,
                  (int64_t)HISTORY_BYTES);
}

/* Drops the snapshot whose neighbours are closest together. The first and the last two stay, so a
 * client can still fetch the one that it has just been told of. */
static void thin_history(transaction *work, const char *job)
{
    db_run(work,
           "DELETE FROM snapshots WHERE job = ?1 AND number = (SELECT number FROM ("
           " SELECT number, lead(number, 2) OVER history AS later,"
           "  lead(total_iterations) OVER history - lag(total_iterations) OVER history AS gap"
           " FROM snapshots WHERE job = ?1 WINDOW history AS (ORDER BY number))"
           " WHERE gap IS NOT NULL AND later IS NOT NULL ORDER BY gap LIMIT 1)",
           "s", job);
}

void results_add_snapshot(transaction *work, const char *job, uint64_t total_iterations,
                          const json_t *summary, blob estimates)
{
    int64_t number = 1 + db_run(work, "SELECT max(number) FROM snapshots WHERE job = ?", "s", job);
    db_run(work, "DELETE FROM snapshots WHERE job = ? AND total_iterations >= ?", "si", job,
           (int64_t)total_iterations);
    db_run(work,
           "INSERT INTO snapshots (job, number, total_iterations, summary, estimates)"
           " VALUES (?, ?, ?, ?, ?)",
           "siijb", job, number, (int64_t)total_iterations, summary, estimates.bytes,
           estimates.size);
    while (history_is_too_long(work, job))
        thin_history(work, job);
}

static json_t *read_summary(transaction *work, sqlite3_stmt *row)
{
    json_t *summary = json_pack("{s:I}", "snapshot", sqlite3_column_int64(row, 0));
    if (json_object_update_new(summary, db_json(work, row, 1)) != 0)
        failure_no_memory(db_refusal(work));
    return summary;
}

json_t *results_snapshots(transaction *work, const char *job)
{
    json_t *items = json_array();
    sqlite3_stmt *row =
        db_query(work, "SELECT number, summary FROM snapshots WHERE job = ? ORDER BY 1", "s", job);
    while (db_next(work, row))
        json_array_append_new(items, read_summary(work, row));
    return items;
}

json_t *results_snapshot(transaction *work, const char *job, int64_t number, blob *estimates)
{
    sqlite3_stmt *row = db_query(work,
                                 "SELECT number, summary, estimates FROM snapshots WHERE job = ?1"
                                 " AND ?2 IN (0, number) ORDER BY number DESC LIMIT 1",
                                 "si", job, number);
    if (!db_next(work, row))
        return NULL;
    *estimates = db_blob(work, row, 2);
    return read_summary(work, row);
}

void results_put_chain(transaction *work, const char *job, size_t chain, const json_t *report,
                       blob trace)
{
    db_run(work, "INSERT OR REPLACE INTO chains (job, chain, report, trace) VALUES (?, ?, ?, ?)",
           "sijb", job, (int64_t)chain, report, trace.bytes, trace.size);
}

json_t *results_chain_reports(transaction *work, const char *job)
{
    json_t *items = json_array();
    sqlite3_stmt *row =
        db_query(work, "SELECT report FROM chains WHERE job = ? ORDER BY chain", "s", job);
    while (db_next(work, row))
        json_array_append_new(items, db_json(work, row, 0));
    return items;
}

size_t results_chain_count(transaction *work, const char *job)
{
    return (size_t)db_run(work, "SELECT count(*) FROM chains WHERE job = ?", "s", job);
}

blob results_trace(transaction *work, const char *job, size_t chain)
{
    return first_blob(work, db_query(work, "SELECT trace FROM chains WHERE job = ? AND chain = ?",
                                     "si", job, (int64_t)chain));
}

blob results_checkpoint(transaction *work, const char *job, size_t chain)
{
    return first_blob(work,
                      db_query(work, "SELECT state FROM checkpoints WHERE job = ? AND chain = ?",
                               "si", job, (int64_t)chain));
}

void results_put_checkpoint(transaction *work, const char *job, size_t chain, uint64_t iteration,
                            blob state)
{
    db_run(work,
           "INSERT OR REPLACE INTO checkpoints (job, chain, iteration, state) VALUES (?, ?, ?, ?)",
           "siib", job, (int64_t)chain, (int64_t)iteration, state.bytes, state.size);
}

#define ADJUSTMENT_CHAIN ((size_t)-1)

blob results_adjustment(transaction *work, const char *job)
{
    return results_checkpoint(work, job, ADJUSTMENT_CHAIN);
}

bool results_has_adjustment(transaction *work, const char *job)
{
    return db_run(work, "SELECT count(*) FROM checkpoints WHERE job = ? AND chain < 0", "s", job) >
           0;
}

void results_put_adjustment(transaction *work, const char *job, blob state, const json_t *report)
{
    results_put_checkpoint(work, job, ADJUSTMENT_CHAIN, 0, state);
    db_run(work, "UPDATE jobs SET design = ? WHERE id = ?", "js", report, job);
}

uint64_t results_furthest(transaction *work, const char *job)
{
    return (uint64_t)db_run(work, "SELECT max(iteration) FROM checkpoints WHERE job = ?", "s", job);
}

void results_count_bytes(transaction *work, const char *job)
{
    db_run(work,
           "UPDATE jobs SET bytes = CAST("
           " (SELECT total(length(variables)) FROM job_variables WHERE job = ?1) +"
           " (SELECT total(length(estimates)) FROM snapshots WHERE job = ?1) +"
           " (SELECT total(length(trace)) FROM chains WHERE job = ?1) +"
           " (SELECT total(length(state)) FROM checkpoints WHERE job = ?1) AS INTEGER)"
           " WHERE id = ?1",
           "s", job);
}
