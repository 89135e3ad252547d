#include "store/migrations.h"

#include "embed.h"
#include "text.h"

EMBED_FILE(migration_001, "schema/migrations/001-initial.sql");
EMBED_FILE(migration_002, "schema/migrations/002-checksums.sql");
EMBED_FILE(migration_003, "schema/migrations/003-scans.sql");

static const char *const migrations[] = {migration_001, migration_002, migration_003};
_Static_assert(COUNT_OF(migrations) == MIGRATIONS_LATEST, "each format has a migration");

enum { APPLICATION_ID = 0x70726E69 /* "prni" */ };

int64_t migrations_read_number(sqlite3 *handle, const char *sql)
{
    sqlite3_stmt *rows = NULL;
    sqlite3_prepare_v2(handle, sql, -1, &rows, NULL);
    int64_t number = rows && sqlite3_step(rows) == SQLITE_ROW ? sqlite3_column_int64(rows, 0) : -1;
    sqlite3_finalize(rows);
    return number;
}

int64_t migrations_format(sqlite3 *handle)
{
    int64_t application = migrations_read_number(handle, "PRAGMA application_id");
    if (application != APPLICATION_ID)
        return application == -1 ? -1 : 0;
    return migrations_read_number(handle, "PRAGMA user_version");
}

int migrations_apply(sqlite3 *handle, int format)
{
    if (format > MIGRATIONS_LATEST)
        return SQLITE_MISUSE;
    int64_t done = migrations_format(handle);
    int status = done < 0 ? SQLITE_ERROR : SQLITE_OK;
    for (; done < format && status == SQLITE_OK; done++) {
        char *sql = sqlite3_mprintf("BEGIN IMMEDIATE; %s; PRAGMA application_id = %d;"
                                    "PRAGMA user_version = %d; COMMIT",
                                    migrations[done], APPLICATION_ID, (int)done + 1);
        status = sql ? sqlite3_exec(handle, sql, NULL, NULL, NULL) : SQLITE_NOMEM;
        sqlite3_free(sql);
    }
    return status;
}
