#include "store/sizes.h"

#include <stdio.h>

#define SELECT_TABLE_SIZE                                                                          \
    "SELECT max(description ->> 'rows'), max(description ->> 'columns'), max(bytes) FROM "         \
    "datasets "

static uint64_t size_at(sqlite3_stmt *row, int column)
{
    return (uint64_t)sqlite3_column_int64(row, column);
}

static table_size read_table_size(transaction *work, const char *sql, const char *id)
{
    sqlite3_stmt *row = db_query(work, sql, "s", id);
    if (!db_next(work, row))
        return (table_size){0};
    return (table_size){size_at(row, 0), size_at(row, 1), size_at(row, 2)};
}

table_size sizes_of_dataset(transaction *work, const char *dataset)
{
    return read_table_size(work, SELECT_TABLE_SIZE "WHERE id = ?", dataset);
}

table_size sizes_of_job_data(transaction *work, const char *job)
{
    return read_table_size(
        work, SELECT_TABLE_SIZE "WHERE id IN (SELECT dataset FROM job_datasets WHERE job = ?)",
        job);
}

checkpoint_sizes sizes_of_checkpoints(transaction *work, const char *job)
{
    sqlite3_stmt *row = db_query(
        work, "SELECT count(*), max(length(state)) FROM checkpoints WHERE job = ? AND chain >= 0",
        "s", job);
    if (!db_next(work, row))
        return (checkpoint_sizes){0};
    return (checkpoint_sizes){size_at(row, 0), size_at(row, 1)};
}

uint64_t sizes_of_snapshots(transaction *work, const char *job_or_batch)
{
    return (uint64_t)db_run(
        work,
        "SELECT total((SELECT length(variables) FROM job_variables WHERE job = jobs.id)) +"
        " total((SELECT length(estimates) FROM snapshots WHERE job = jobs.id"
        "  ORDER BY number DESC LIMIT 1))"
        " FROM jobs WHERE id = ?1 OR family = ?1",
        "s", job_or_batch);
}

bool sizes_largest_job(transaction *work, const char *batch, char *id, size_t size)
{
    sqlite3_stmt *row = db_query(
        work, "SELECT id FROM jobs WHERE family = ? ORDER BY memory DESC LIMIT 1", "s", batch);
    return db_next(work, row) && snprintf(id, size, "%s", db_text(row, 0)) > 0;
}
