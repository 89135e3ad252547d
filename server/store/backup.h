#ifndef SERVER_STORE_BACKUP_H
#define SERVER_STORE_BACKUP_H

#include "store/database.h"

/* Copies the data directory `root` to a new one, also while a daemon serves it. The copy gets its
 * parni.db last, so one without it is unfinished. */
bool backup_take(database *store, const char *root, const char *destination, failure *why);

#endif
