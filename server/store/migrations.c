#include "store/migrations.h"

#include "embed.h"
#include "text.h"

EMBED_FILE(migration_001, "schema/migrations/001-initial.sql");

static const char *const migrations[] = {migration_001};

enum { LATEST = COUNT_OF(migrations), APPLICATION_ID = 0x70726E69 /* "prni" */ };

/* -1 if it cannot be read. */
static int read_number(sqlite3 *handle, const char *sql)
{
    sqlite3_stmt *rows = NULL;
    sqlite3_prepare_v2(handle, sql, -1, &rows, NULL);
    int number = rows && sqlite3_step(rows) == SQLITE_ROW ? sqlite3_column_int(rows, 0) : -1;
    sqlite3_finalize(rows);
    return number;
}

bool migrations_check(sqlite3 *handle, const char *root, bool may_migrate, failure *why)
{
    int version = read_number(handle, "PRAGMA user_version");
    if (version < 0)
        return failure_set(why, 500, "database_error", "Cannot read %s/parni.db: %s.", root,
                           sqlite3_errmsg(handle));
    if (read_number(handle, "PRAGMA application_id") != APPLICATION_ID &&
        read_number(handle, "SELECT count(*) FROM sqlite_schema") != 0)
        return failure_set(why, 500, "database_error", "%s/parni.db is not a parni database.",
                           root);
    if (version > LATEST)
        return failure_set(why, 409, "newer_format",
                           "The database in %s has format %d, from a newer release. This one reads "
                           "formats up to %d: upgrade parni.",
                           root, version, LATEST);
    if (version != 0 && version != LATEST && !may_migrate)
        return failure_set(why, 409, "older_format",
                           "The database in %s has the older format %d. Start this release's "
                           "daemon on it first.",
                           root, version);
    return true;
}

int migrations_apply(sqlite3 *handle)
{
    int status = SQLITE_OK;
    for (int version = read_number(handle, "PRAGMA user_version");
         version >= 0 && version < LATEST && status == SQLITE_OK; version++) {
        char *sql = sqlite3_mprintf("BEGIN IMMEDIATE; %s; PRAGMA application_id = %d;"
                                    "PRAGMA user_version = %d; COMMIT",
                                    migrations[version], APPLICATION_ID, version + 1);
        status = sql ? sqlite3_exec(handle, sql, NULL, NULL, NULL) : SQLITE_NOMEM;
        sqlite3_free(sql);
    }
    return status;
}
