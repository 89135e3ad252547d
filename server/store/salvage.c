#include "store/salvage.h"

#include <string.h>

#include "store/commit_record.h"
#include "store/database_file.h"
#include "store/directory.h"
#include "store/migrations.h"

typedef struct table_copy {
    sqlite3 *from, *to;
    const char *name;
    sqlite3_stmt *insert;
    bool has_rows;
    bool met_damage;
    int status; /* of the first error that is not damage */
} table_copy;

/* Takes over `sql`, which is from sqlite3_mprintf. NULL on failure. */
static sqlite3_stmt *prepare(sqlite3 *handle, char *sql)
{
    sqlite3_stmt *rows = NULL;
    if (sql)
        sqlite3_prepare_v2(handle, sql, -1, &rows, NULL);
    sqlite3_free(sql);
    return rows;
}

static bool next_row(table_copy *copy, sqlite3_stmt *rows)
{
    int status = rows && !copy->status ? sqlite3_step(rows) : SQLITE_ERROR;
    if (status == SQLITE_NOMEM)
        copy->status = status;
    copy->has_rows |= status == SQLITE_ROW;
    copy->met_damage |= status != SQLITE_ROW && status != SQLITE_DONE;
    return status == SQLITE_ROW;
}

static void insert_row(table_copy *copy, sqlite3_stmt *row)
{
    int status = SQLITE_OK;
    for (int column = 0; !status && column < sqlite3_column_count(row); column++)
        status = sqlite3_bind_value(copy->insert, column + 1, sqlite3_column_value(row, column));
    status = status ? status : sqlite3_step(copy->insert);
    sqlite3_reset(copy->insert);
    if (status == SQLITE_CONSTRAINT)
        copy->met_damage = true;
    else if (status != SQLITE_DONE)
        copy->status = status;
}

static void copy_in_order(table_copy *copy)
{
    sqlite3_stmt *rows = prepare(copy->from, sqlite3_mprintf("SELECT * FROM %s", copy->name));
    while (next_row(copy, rows))
        insert_row(copy, rows);
    sqlite3_finalize(rows);
}

/* Looks up each row that `sql` lists, so that one that cannot be read costs no other. */
static void copy_listed(table_copy *copy, char *sql)
{
    sqlite3_stmt *numbers = prepare(copy->from, sql);
    sqlite3_stmt *row =
        prepare(copy->from, sqlite3_mprintf("SELECT * FROM %s WHERE rowid = ?", copy->name));
    while (next_row(copy, numbers)) {
        sqlite3_bind_int64(row, 1, sqlite3_column_int64(numbers, 0));
        if (next_row(copy, row))
            insert_row(copy, row);
        sqlite3_reset(row);
    }
    sqlite3_finalize(row);
    sqlite3_finalize(numbers);
}

/* A scan ends at a damaged page. The rows beyond it are reached from the other end, and through the
 * index of the table's key. */
static void copy_past_damage(table_copy *copy)
{
    const char *name = copy->name;
    copy_listed(copy, sqlite3_mprintf("SELECT rowid FROM %s NOT INDEXED ORDER BY 1", name));
    copy_listed(copy, sqlite3_mprintf("SELECT rowid FROM %s NOT INDEXED ORDER BY 1 DESC", name));
    copy_listed(
        copy, sqlite3_mprintf("SELECT rowid FROM %s INDEXED BY sqlite_autoindex_%s_1", name, name));
}

static int copy_table(table_copy *copy, int columns, bool has_rowid)
{
    sqlite3_str *sql = sqlite3_str_new(NULL);
    sqlite3_str_appendf(sql, "INSERT OR IGNORE INTO %s VALUES (?", copy->name);
    for (int column = 1; column < columns; column++)
        sqlite3_str_appendall(sql, ", ?");
    sqlite3_str_appendall(sql, ")");
    copy->insert = prepare(copy->to, sqlite3_str_finish(sql));
    if (!copy->insert)
        return SQLITE_NOMEM;
    copy_in_order(copy);
    if (copy->met_damage && has_rowid)
        copy_past_damage(copy);
    sqlite3_finalize(copy->insert);
    return copy->status;
}

static bool has_table(sqlite3 *handle, const char *name)
{
    char *sql = sqlite3_mprintf("SELECT count(*) FROM sqlite_schema WHERE name = %Q", name);
    bool lacks = sql && migrations_read_number(handle, sql) == 0;
    sqlite3_free(sql);
    return !lacks;
}

static int copy_tables(sqlite3 *from, sqlite3 *to, FILE *out, salvage_outcome *outcome)
{
    sqlite3_stmt *tables =
        prepare(to, sqlite3_mprintf("SELECT name, ncol, NOT wr FROM pragma_table_list"
                                    " WHERE name NOT GLOB 'sqlite_*' AND name != 'commits'"));
    int status = tables ? SQLITE_OK : SQLITE_NOMEM;
    while (!status && (status = sqlite3_step(tables)) == SQLITE_ROW) {
        table_copy copy = {from, to, .name = (const char *)sqlite3_column_text(tables, 0)};
        if (migrations_format(from) < MIGRATIONS_LATEST && strcmp(copy.name, "tokens") != 0 &&
            !has_table(from, copy.name)) {
            status = SQLITE_OK;
            continue;
        }
        status = copy_table(&copy, sqlite3_column_int(tables, 1), sqlite3_column_int(tables, 2));
        if (copy.met_damage && !status)
            fprintf(out, "Part of the table \"%s\" cannot be read.\n", copy.name);
        /* In format 1 damage can hide a table's rows without an error, but not its index's too. */
        if (strcmp(copy.name, "tokens") == 0)
            outcome->may_have_had_tokens =
                copy.has_rows || copy.met_damage ||
                migrations_read_number(from, "SELECT count(*) FROM tokens WHERE hash > ''") != 0;
    }
    sqlite3_finalize(tables);
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

/* NULL unless the list of its tables can be read. */
static sqlite3 *open_damaged(const char *root, bool has_sums, bool alone)
{
    file_path name = directory_path(root, DATABASE_NAME);
    sqlite3 *handle = NULL;
    int status = alone ? database_file_connect_alone(name.text, has_sums, &handle)
                       : database_file_connect(name.text, has_sums, SQLITE_OPEN_READONLY, &handle);
    /* With this, SQLite reads a file that has been cut short. */
    if (status == SQLITE_OK)
        sqlite3_db_config(handle, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, NULL);
    int64_t format = status == SQLITE_OK ? migrations_format(handle) : -1;
    if (format >= 1 && format <= MIGRATIONS_LATEST && has_sums == (format > 1) &&
        migrations_read_number(handle, "SELECT count(sql) FROM sqlite_schema") > 0)
        return handle;
    sqlite3_close(handle);
    return NULL;
}

/* With its log, unless that belongs to another file or takes it back in time. */
static sqlite3 *open_latest(const char *root)
{
    bool has_sums = database_file_has_sums(root);
    int64_t alone = has_sums ? database_file_count_alone(root) : -1;
    sqlite3 *handle = database_file_is_replaced(root) ? NULL : open_damaged(root, has_sums, false);
    if (handle && database_file_commits(handle) >= alone)
        return handle;
    sqlite3_close(handle);
    return open_damaged(root, has_sums, true);
}

bool salvage_rows(const char *root, const char *destination, FILE *out, salvage_outcome *outcome,
                  failure *why)
{
    sqlite3 *from = open_latest(root);
    if (!from)
        return failure_set(
            why, 500, "database_error",
            "%s/parni.db cannot be repaired: it is not in a format that this release "
            "knows, or the list of its tables is damaged. Nothing has been changed. "
            "Restore a backup with " RESTORE_COMMAND ".",
            root, root);
    int64_t recorded = commit_record_read(root).synced;
    outcome->may_lack_commits = recorded && database_file_commits(from) < recorded;
    file_path name = directory_path(destination, DATABASE_NAME);
    /* The count goes on, so that a copy from before the repair is still known to be older. */
    char finish[96];
    snprintf(finish, sizeof finish, "UPDATE commits SET count = count + %lld; COMMIT",
             (long long)recorded);
    sqlite3 *to = NULL;
    int status = database_file_connect(name.text, true, SQLITE_OPEN_READWRITE, &to);
    status = status ? status : sqlite3_exec(to, "BEGIN", NULL, NULL, NULL);
    status = status ? status : copy_tables(from, to, out, outcome);
    status = status ? status : sqlite3_exec(to, finish, NULL, NULL, NULL);
    sqlite3_close(to);
    sqlite3_close(from);
    return !status || failure_set(why, 500, "database_error", "Cannot write %s: %s.", name.text,
                                  sqlite3_errstr(status));
}
