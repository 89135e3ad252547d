#include "store/derived.h"

#include <stdio.h>
#include <string.h>

void derived_id(char id[ID_SIZE], const char *parent, derived_kind kind, size_t number)
{
    snprintf(id, ID_SIZE, "%.17s_%c%u", parent, (char)kind, (unsigned)(number % 100));
}

bool derived_is_child(const char *id)
{
    return strchr(id, '_') != NULL;
}

bool derived_any_active(transaction *work, const char *job)
{
    return db_run(work,
                  "SELECT " SHOWN_STATE_SQL " IN ('queued', 'running') FROM jobs WHERE id = ?", "s",
                  job);
}

json_t *derived_list(transaction *work, const char *parent, derived_kind kind)
{
    const char suffix[] = {'_', (char)kind, '\0'};
    json_t *jobs = json_array();
    sqlite3_stmt *row = db_query(
        work,
        "SELECT CAST(substr(id, length(?1 || ?2) + 1) AS INTEGER), id, state, state = 'succeeded'"
        " AND json_extract(diagnostics, '$.converged'), fraction, cpu_seconds FROM jobs"
        " WHERE id > ?1 || ?2 AND id < ?1 || ?2 || ':' ORDER BY 1",
        "ss", parent, suffix);
    while (db_next(work, row)) {
        json_t *job = json_pack(
            "{sIsssssbsfsf}", "number", sqlite3_column_int64(row, 0), "id", db_text(row, 1),
            "state", db_text(row, 2), "converged", sqlite3_column_int(row, 3), "fraction",
            sqlite3_column_double(row, 4), "cpu_seconds", sqlite3_column_double(row, 5));
        if (json_array_append_new(jobs, job) != 0)
            failure_no_memory(db_refusal(work));
    }
    return jobs;
}
