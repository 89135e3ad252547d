/* Families: jobs that one request made. A family lasts as long as any of its jobs. */
#ifndef SERVER_STORE_FAMILIES_H
#define SERVER_STORE_FAMILIES_H

#include "store/owners.h"

/* `name` may be NULL. */
void families_insert(transaction *work, const char *id, const char *owner, const char *name);

/* The API's object, with those of its jobs that the caller may see. Fails the transaction with 404
 * if there is none. */
json_t *families_get(transaction *work, const caller *who, const char *id);

/* {"items", "total"} of those that the caller may see, newest first. */
json_t *families_list(transaction *work, const caller *who, size_t offset, size_t limit);

#endif
