/* The database's format: schema/migrations, in order. */
#ifndef SERVER_STORE_MIGRATIONS_H
#define SERVER_STORE_MIGRATIONS_H

#include "store/database.h"

/* The checks come before any write, so that a refused database stays as it was. */
bool migrations_check(sqlite3 *handle, const char *root, bool may_migrate, failure *why);

/* Brings the database to this release's format. Returns SQLite's status. */
int migrations_apply(sqlite3 *handle);

#endif
