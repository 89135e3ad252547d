#include "store/datasets.h"

#include <inttypes.h>

#include "clock.h"

#define SELECT_DATASETS                                                                            \
    "SELECT id, name, owner, shared, created_at, sha256, bytes, description FROM datasets "
#define FILTER "WHERE " VISIBLE_SQL " AND (?3 IS NULL OR sha256 = lower(?3)) "

void datasets_insert(transaction *work, const new_dataset *row)
{
    char now[TIMESTAMP_SIZE];
    db_run(work,
           "INSERT INTO datasets (id, owner, name, sha256, bytes, created_at, description)"
           " VALUES (?, ?, ?, ?, ?, ?, ?)",
           "ssssisj", row->id, row->owner, row->name, row->sha256, (int64_t)row->bytes,
           clock_timestamp(now), row->description);
}

static json_t *describe(transaction *work, sqlite3_stmt *row)
{
    /* The description overrides reading_version, unless release 0.1.0 wrote it. */
    json_t *item =
        json_pack("{s:s,s:s,s:s,s:b,s:s,s:s,s:I,s:i}", "id", db_text(row, 0), "name",
                  db_text(row, 1), "owner", db_text(row, 2), "shared", sqlite3_column_int(row, 3),
                  "created_at", db_text(row, 4), "sha256", db_text(row, 5), "stored_bytes",
                  sqlite3_column_int64(row, 6), "reading_version", 1);
    if (json_object_update_new(item, db_json(work, row, 7)) != 0)
        failure_no_memory(db_refusal(work));
    return item;
}

json_t *datasets_get(transaction *work, const char *id)
{
    sqlite3_stmt *row = owners_find_row(work, RESOURCE_DATASET, SELECT_DATASETS "WHERE id = ?", id);
    return row ? describe(work, row) : NULL;
}

json_t *datasets_list(transaction *work, const caller *who, const char *sha256, size_t offset,
                      size_t limit)
{
    int64_t admin = who->role == ROLE_ADMIN;
    json_int_t total =
        db_run(work, "SELECT count(*) FROM datasets " FILTER, "sis", who->user, admin, sha256);
    json_t *items = json_array();
    sqlite3_stmt *row =
        db_query(work, SELECT_DATASETS FILTER "ORDER BY serial DESC LIMIT ?4 OFFSET ?5", "sisii",
                 who->user, admin, sha256, (int64_t)limit, (int64_t)offset);
    while (db_next(work, row))
        json_array_append_new(items, describe(work, row));
    return json_pack("{s:o,s:I}", "items", items, "total", total);
}

bool datasets_find_alike(transaction *work, const char *owner, const char *sha256,
                         const json_t *options, int reading_version, char id[ID_SIZE])
{
    sqlite3_stmt *row =
        db_query(work, SELECT_DATASETS "WHERE owner = ? AND sha256 = ?", "ss", owner, sha256);
    bool found = false;
    while (!found && db_next(work, row)) {
        json_t *item = describe(work, row);
        found = json_equal(json_object_get(item, "options"), options) &&
                json_integer_value(json_object_get(item, "reading_version")) == reading_version;
        if (found)
            snprintf(id, ID_SIZE, "%s", db_text(row, 0));
        json_decref(item);
    }
    return found;
}

void datasets_rename(transaction *work, const char *id, const char *name)
{
    db_run(work, "UPDATE datasets SET name = ? WHERE id = ?", "ss", name, id);
}

void datasets_delete(transaction *work, const caller *who, const char *id)
{
    sqlite3_stmt *row = db_query(work,
                                 "SELECT count(*), max(iif(" VISIBLE_SQL ", id, NULL))"
                                 " FROM job_datasets JOIN jobs ON id = job WHERE dataset = ?3",
                                 "sis", who->user, (int64_t)(who->role == ROLE_ADMIN), id);
    int64_t jobs = db_next(work, row) ? sqlite3_column_int64(row, 0) : 0;
    if (jobs && *db_text(row, 1))
        failure_set(db_refusal(work), 409, "dataset_in_use",
                    "The data set is used by %" PRId64 " job%s %s. Delete its jobs first.", jobs,
                    jobs == 1 ? "," : "s, among them", db_text(row, 1));
    else if (jobs)
        failure_set(db_refusal(work), 409, "dataset_in_use",
                    "Other users' jobs use this data set. Ask an admin to delete them first.");
    else if (db_run(work, "SELECT 1 FROM scan_datasets WHERE dataset = ?", "s", id))
        failure_set(db_refusal(work), 409, "dataset_in_use",
                    "The scan of a family of jobs uses this data set. Delete the family first, or "
                    "if it is another user's, ask an admin to.");
    db_run(work, "DELETE FROM datasets WHERE id = ?", "s", id);
}

int64_t datasets_count(transaction *work)
{
    return db_run(work, "SELECT count(*) FROM datasets", "");
}
