/* The database's format: schema/migrations, in order. */
#ifndef SERVER_STORE_MIGRATIONS_H
#define SERVER_STORE_MIGRATIONS_H

#include <sqlite3.h>
#include <stdint.h>

enum { MIGRATIONS_LATEST = 3 };

/* How many migrations the database has had: 0 if it is not one of ours, and -1 if it cannot be
 * read. */
int64_t migrations_format(sqlite3 *handle);

/* Brings the database to a format. Returns SQLite's status. */
int migrations_apply(sqlite3 *handle, int format);

/* The first value of a query, or -1 if there is none. */
int64_t migrations_read_number(sqlite3 *handle, const char *sql);

#endif
