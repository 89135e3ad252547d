#include "store/database.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "output.h"
#include "store/commit_record.h"
#include "store/database_file.h"
#include "store/directory.h"
#include "store/migrations.h"
#include "text.h"

enum {
    READERS = 8,
    MOST_STATEMENTS = 128,
    READER_PATIENCE_MILLISECONDS = 200, /* how long emptying the log waits for readers */
    LONG_LOG_PAGES = 8192
};

typedef struct statement {
    const char *sql;
    sqlite3_stmt *prepared;
    bool used; /* in the open transaction */
} statement;

/* A connection, and the transaction that is open on it. */
struct transaction {
    database *store;
    sqlite3 *handle;
    statement statements[MOST_STATEMENTS];
    bool failed;
    failure why;
    failure later; /* errors after the first go here */
    transaction *next_idle;
};

struct database {
    char *root;
    bool has_sums; /* and counts its commits; false for format 1 */
    bool may_write;
    pthread_mutex_t write_lock;
    int write_lock_file;
    transaction writer;
    durability level;
    bool must_sync;         /* the open write, although it began as DB_LAZY */
    int64_t changes_before; /* the connection's count of changed rows, when it began */
    bool log_is_dirty;

    pthread_mutex_t pool_lock;
    pthread_cond_t pool_changed;
    transaction readers[READERS];
    transaction *idle;
};

failure *db_refusal(transaction *work)
{
    failure *why = work->failed ? &work->later : &work->why;
    work->failed = true;
    return why;
}

bool db_ok(const transaction *work)
{
    return !work->failed;
}

const char *db_root(const transaction *work)
{
    return work->store->root;
}

static bool is_out_of_space(int status, int error_number)
{
    return (status & 0xFF) == SQLITE_FULL ||
           ((status & 0xFF) == SQLITE_IOERR &&
            (error_number == ENOSPC || error_number == EDQUOT || error_number == EFBIG));
}

static bool check(transaction *work, int status)
{
    /* SQLite 3.40 does not keep the system's error of a failed commit, but errno still has it. */
    int error_number = errno;
    if (status == SQLITE_OK || status == SQLITE_ROW || status == SQLITE_DONE)
        return true;
    failure *why = db_refusal(work);
    if (database_file_met_damage(work->handle))
        return failure_set(why, 500, "database_error",
                           "A part of the database is damaged. The daemon's admin can find out "
                           "what is affected, and how to recover, with: parnid check");
    if (is_out_of_space(status, error_number) ||
        is_out_of_space(status, sqlite3_system_errno(work->handle))) {
        directory_release_reserve(work->store->root);
        return failure_errno(why, ENOSPC, "Cannot write to the database");
    }
    if (status == SQLITE_NOMEM)
        return failure_no_memory(why);
    return failure_set(why, 500, "database_error", "The database failed: %s.",
                       work->handle ? sqlite3_errmsg(work->handle) : sqlite3_errstr(status));
}

static bool execute(transaction *work, const char *sql)
{
    return db_ok(work) && check(work, sqlite3_exec(work->handle, sql, NULL, NULL, NULL));
}

static sqlite3_stmt *prepare(transaction *work, const char *sql)
{
    statement *slot = work->statements;
    while (slot->sql && slot->sql != sql && slot < work->statements + MOST_STATEMENTS - 1)
        slot++;
    if (slot->sql != sql) {
        sqlite3_finalize(slot->prepared);
        *slot = (statement){0};
        if (!check(work, sqlite3_prepare_v3(work->handle, sql, -1, SQLITE_PREPARE_PERSISTENT,
                                            &slot->prepared, NULL)))
            return NULL;
        slot->sql = sql;
    }
    slot->used = true;
    sqlite3_reset(slot->prepared);
    return slot->prepared;
}

static int bind_json(sqlite3_stmt *rows, int place, const json_t *value)
{
    if (!value)
        return sqlite3_bind_null(rows, place);
    output text = {0};
    output_json(&text, value);
    if (!text.failed)
        return sqlite3_bind_text64(rows, place, text.bytes, text.size, free, SQLITE_UTF8);
    free(text.bytes);
    return SQLITE_NOMEM;
}

static sqlite3_stmt *start(transaction *work, const char *sql, const char *types, va_list values)
{
    sqlite3_stmt *rows = db_ok(work) ? prepare(work, sql) : NULL;
    for (int place = 1; rows && *types; types++, place++) {
        int status;
        if (*types == 's') {
            status = sqlite3_bind_text(rows, place, va_arg(values, const char *), -1, NULL);
        } else if (*types == 'i') {
            status = sqlite3_bind_int64(rows, place, va_arg(values, int64_t));
        } else if (*types == 'd') {
            status = sqlite3_bind_double(rows, place, va_arg(values, double));
        } else if (*types == 'j') {
            status = bind_json(rows, place, va_arg(values, const json_t *));
        } else {
            const void *bytes = va_arg(values, const void *);
            size_t size = va_arg(values, size_t);
            status = sqlite3_bind_blob64(rows, place, bytes ? bytes : "", size, NULL);
        }
        if (!check(work, status))
            return NULL;
    }
    return rows;
}

sqlite3_stmt *db_query(transaction *work, const char *sql, const char *types, ...)
{
    va_list values;
    va_start(values, types);
    sqlite3_stmt *rows = start(work, sql, types, values);
    va_end(values);
    return rows;
}

bool db_next(transaction *work, sqlite3_stmt *rows)
{
    if (!rows || !db_ok(work))
        return false;
    errno = 0;
    int status = sqlite3_step(rows);
    return check(work, status) && status == SQLITE_ROW;
}

int64_t db_run(transaction *work, const char *sql, const char *types, ...)
{
    va_list values;
    va_start(values, types);
    sqlite3_stmt *rows = start(work, sql, types, values);
    va_end(values);
    if (!db_next(work, rows))
        return 0;
    int64_t first = sqlite3_column_int64(rows, 0);
    while (db_next(work, rows))
        continue;
    return first;
}

const char *db_text(sqlite3_stmt *rows, int column)
{
    const char *text = (const char *)sqlite3_column_text(rows, column);
    return text ? text : "";
}

json_t *db_json_text(sqlite3_stmt *rows, int column)
{
    return json_text((const char *)sqlite3_column_text(rows, column));
}

json_t *db_json(transaction *work, sqlite3_stmt *rows, int column)
{
    if (sqlite3_column_type(rows, column) == SQLITE_NULL)
        return json_null();
    json_error_t error;
    json_t *value = json_loads(db_text(rows, column), 0, &error);
    /* The parser's own message quotes the text, which may be a sample's id. */
    if (!value)
        failure_set(db_refusal(work), 500, "database_error",
                    "The stored %s cannot be read: it is damaged at byte %d.",
                    sqlite3_column_name(rows, column), error.position);
    return value;
}

blob db_blob(transaction *work, sqlite3_stmt *rows, int column)
{
    const void *bytes = sqlite3_column_blob(rows, column);
    size_t size = (size_t)sqlite3_column_bytes(rows, column);
    void *copy = bytes || !size ? malloc(size + 1) : NULL;
    if (!copy) {
        failure_no_memory(db_refusal(work));
        return (blob){0};
    }
    return (blob){bytes ? memcpy(copy, bytes, size) : copy, size};
}

static void lock_writer(database *store)
{
    pthread_mutex_lock(&store->write_lock);
    while (flock(store->write_lock_file, LOCK_EX) != 0 && errno == EINTR)
        continue;
    store->writer.failed = false;
}

static void unlock_writer(database *store)
{
    flock(store->write_lock_file, LOCK_UN);
    pthread_mutex_unlock(&store->write_lock);
}

transaction *db_write(database *store, durability level)
{
    transaction *work = &store->writer;
    lock_writer(store);
    if (level != store->level && execute(work, level == DB_DURABLE ? "PRAGMA synchronous = FULL"
                                                                   : "PRAGMA synchronous = NORMAL"))
        store->level = level;
    store->must_sync = false;
    store->changes_before = sqlite3_total_changes64(work->handle);
    store->log_is_dirty = true;
    db_run(work, "BEGIN IMMEDIATE", "");
    return work;
}

void db_make_durable(transaction *work)
{
    work->store->must_sync = work->store->level != DB_DURABLE;
}

static void count_commit(transaction *work)
{
    if (work->store->has_sums)
        db_run(work, "UPDATE commits SET count = count + 1", "");
}

static bool sync_log(const database *store)
{
    sqlite3_file *log = NULL;
    sqlite3_file_control(store->writer.handle, "main", SQLITE_FCNTL_JOURNAL_POINTER, (void *)&log);
    return log && log->pMethods && log->pMethods->xSync(log, SQLITE_SYNC_NORMAL) == SQLITE_OK;
}

/* Call only when all that has been committed is on the disk. */
static void record_commits(const database *store, bool checkpointed)
{
    commit_record record = commit_record_read(store->root);
    record.synced = store->has_sums ? database_file_commits(store->writer.handle) : -1;
    if (checkpointed)
        record.checkpointed = record.synced;
    if (record.synced > 0)
        commit_record_write(store->root, record);
}

static bool connect_to(database *store, transaction *work, int flags)
{
    file_path name = directory_path(store->root, DATABASE_NAME);
    work->store = store;
    if (check(work, database_file_connect(name.text, store->has_sums, flags, &work->handle)))
        return true;
    sqlite3_close(work->handle);
    work->handle = NULL;
    return false;
}

transaction *db_read(database *store)
{
    pthread_mutex_lock(&store->pool_lock);
    while (!store->idle)
        pthread_cond_wait(&store->pool_changed, &store->pool_lock);
    transaction *work = store->idle;
    store->idle = work->next_idle;
    pthread_mutex_unlock(&store->pool_lock);
    work->failed = false;
    if (!work->handle && connect_to(store, work, SQLITE_OPEN_READONLY))
        execute(work, "PRAGMA cache_size = -512");
    db_run(work, "BEGIN", "");
    return work;
}

static void reset_statements(transaction *work)
{
    for (size_t i = 0; i < MOST_STATEMENTS && work->statements[i].sql; i++) {
        if (work->statements[i].used) {
            sqlite3_reset(work->statements[i].prepared);
            sqlite3_clear_bindings(work->statements[i].prepared);
            work->statements[i].used = false;
        }
    }
}

bool db_finish(transaction *work, failure *why)
{
    database *store = work->store;
    bool changed =
        work == &store->writer && sqlite3_total_changes64(work->handle) != store->changes_before;
    if (changed)
        count_commit(work);
    reset_statements(work);
    db_run(work, "COMMIT", "");
    bool ok = db_ok(work);
    if (!ok) {
        *why = work->why;
        if (work->handle && !sqlite3_get_autocommit(work->handle))
            sqlite3_exec(work->handle, "ROLLBACK", NULL, NULL, NULL);
    }
    if (work == &store->writer) {
        if (ok && changed && (store->level == DB_DURABLE || (store->must_sync && sync_log(store))))
            record_commits(store, false);
        unlock_writer(store);
        return ok;
    }
    pthread_mutex_lock(&store->pool_lock);
    work->next_idle = store->idle;
    store->idle = work;
    pthread_cond_signal(&store->pool_changed);
    pthread_mutex_unlock(&store->pool_lock);
    return ok;
}

bool db_list(database *store, const char *sql, json_t **texts, failure *why)
{
    transaction *work = db_read(store);
    *texts = json_array();
    sqlite3_stmt *row = db_query(work, sql, "");
    while (db_next(work, row))
        if (json_array_append_new(*texts, json_text(db_text(row, 0))) != 0)
            failure_no_memory(db_refusal(work));
    return db_finish(work, why);
}

/* Readers that overlap without a gap would keep the log from ever starting over, so a long one
 * waits a little for them. */
static void empty_log(database *store, bool truncate)
{
    sqlite3 *handle = store->writer.handle;
    int pages = 0;
    int moved = 0;
    /* Recorded first, or losing the log in the middle of a checkpoint would go unnoticed. */
    if (sync_log(store))
        record_commits(store, false);
    int status = sqlite3_wal_checkpoint_v2(handle, NULL, SQLITE_CHECKPOINT_PASSIVE, &pages, &moved);
    store->log_is_dirty = status != SQLITE_OK || moved < pages;
    if (status == SQLITE_OK && (truncate || pages > LONG_LOG_PAGES)) {
        sqlite3_busy_timeout(handle, READER_PATIENCE_MILLISECONDS);
        if (sqlite3_wal_checkpoint_v2(handle, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL) ==
            SQLITE_OK)
            store->log_is_dirty = false;
        sqlite3_busy_timeout(handle, DATABASE_BUSY_MILLISECONDS);
    }
    if (!store->log_is_dirty)
        record_commits(store, true);
}

void db_maintain(database *store)
{
    lock_writer(store);
    if (store->log_is_dirty)
        empty_log(store, false);
    directory_keep_reserve(store->root);
    unlock_writer(store);
}

/* False when there is no more to give back. */
static bool shrink_a_little(database *store)
{
    failure why;
    transaction *work = db_write(store, DB_LAZY);
    bool has_free_pages = db_run(work, "PRAGMA freelist_count", "") > 0;
    if (has_free_pages) {
        reset_statements(work);
        execute(work, "PRAGMA incremental_vacuum(128)");
        count_commit(work); /* pages move, although no row changes */
    }
    return db_finish(work, &why) && has_free_pages;
}

void db_shrink(database *store)
{
    /* In steps, so that it needs little room of its own and lets other writers in between. */
    while (shrink_a_little(store))
        if (directory_free_bytes(store->root) < UINT64_C(64) << 20)
            db_maintain(store);
    lock_writer(store);
    empty_log(store, true);
    unlock_writer(store);
}

bool db_copy(database *store, const char *destination, failure *why)
{
    file_path name = directory_path(destination, DATABASE_NAME);
    /* It only reads, so it takes no lock that would hold a daemon up. */
    return database_file_copy(store->writer.handle, name.text, store->has_sums, why);
}

bool db_is_whole(database *store)
{
    failure why;
    transaction *work = db_read(store);
    bool whole = db_ok(work) && database_file_is_whole(work->handle);
    return db_finish(work, &why) && whole;
}

static bool set_up_writer(database *store, db_purpose purpose, failure *why)
{
    transaction *work = &store->writer;
    if (!database_file_examine(store->root, purpose == DB_SERVE, &store->has_sums, why))
        return false;
    if (purpose == DB_SERVE && !store->has_sums) {
        if (!database_file_upgrade(store->root, why))
            return false;
        store->has_sums = true;
    }
    connect_to(store, work, SQLITE_OPEN_READWRITE);
    store->may_write = purpose != DB_INSPECT &&
                       execute(work, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                                     "PRAGMA foreign_keys = ON; PRAGMA secure_delete = FAST;"
                                     "PRAGMA temp_store = MEMORY; PRAGMA wal_autocheckpoint = 0;"
                                     "PRAGMA journal_size_limit = 33554432");
    if (purpose == DB_SERVE && db_ok(work) && migrations_apply(work->handle, MIGRATIONS_LATEST))
        failure_set(db_refusal(work), 500, "database_error",
                    "It cannot be brought to today's format: %s.", sqlite3_errmsg(work->handle));
    store->level = DB_DURABLE;
    store->log_is_dirty = true;
    return db_ok(work) || failure_set(why, work->why.status, work->why.code, "%s/parni.db: %s",
                                      store->root, work->why.detail);
}

database *db_open(const char *root, db_purpose purpose, failure *why)
{
    if (!database_file_require(root, why))
        return NULL;
    database *store = calloc(1, sizeof *store);
    char *root_copy = strdup(root);
    if (!store || !root_copy) {
        free(store);
        free(root_copy);
        failure_no_memory(why);
        return NULL;
    }
    store->root = root_copy;
    pthread_mutex_init(&store->write_lock, NULL);
    pthread_mutex_init(&store->pool_lock, NULL);
    pthread_cond_init(&store->pool_changed, NULL);
    for (size_t i = 0; i < READERS; i++) {
        store->readers[i].store = store;
        store->readers[i].next_idle = store->idle;
        store->idle = &store->readers[i];
    }
    file_path name = directory_path(root, WRITE_LOCK_NAME);
    store->write_lock_file =
        open(name.text, O_RDWR | O_CLOEXEC | (purpose == DB_INSPECT ? 0 : O_CREAT), 0600);
    bool ok = store->write_lock_file >= 0 || purpose == DB_INSPECT ||
              failure_errno(why, errno, "Cannot open %s", name.text);
    if (ok) {
        lock_writer(store);
        ok = set_up_writer(store, purpose, why);
        unlock_writer(store);
    }
    if (!ok)
        db_close(store);
    return ok ? store : NULL;
}

static void disconnect(transaction *work)
{
    for (size_t i = 0; i < MOST_STATEMENTS; i++)
        sqlite3_finalize(work->statements[i].prepared);
    sqlite3_close(work->handle);
}

void db_close(database *store)
{
    if (!store)
        return;
    for (size_t i = 0; i < READERS; i++)
        disconnect(&store->readers[i]);
    lock_writer(store);
    if (store->may_write)
        empty_log(store, true);
    disconnect(&store->writer);
    unlock_writer(store);
    if (store->write_lock_file >= 0)
        close(store->write_lock_file);
    pthread_mutex_destroy(&store->write_lock);
    pthread_mutex_destroy(&store->pool_lock);
    pthread_cond_destroy(&store->pool_changed);
    free(store->root);
    free(store);
}
