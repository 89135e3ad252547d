/* A batch is the jobs that one request made, and lasts as long as any of them, or its scan. The
 * API, its messages and the database call it a family; in the code that word means only a
 * likelihood. */
#ifndef SERVER_STORE_BATCHES_H
#define SERVER_STORE_BATCHES_H

#include "store/owners.h"

/* `name` may be NULL. */
void batches_insert(transaction *work, const char *id, const char *owner, const char *name);

/* The API's object, with those of its jobs that the caller may see. Fails the transaction with 404
 * if there is none. */
json_t *batches_get(transaction *work, const caller *who, const char *id);

/* {"items", "total"} of those that the caller may see, newest first. */
json_t *batches_list(transaction *work, const caller *who, size_t offset, size_t limit);

#endif
