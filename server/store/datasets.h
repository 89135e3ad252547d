/* The rows that describe data sets. */
#ifndef SERVER_STORE_DATASETS_H
#define SERVER_STORE_DATASETS_H

#include "store/owners.h"

typedef struct new_dataset {
    const char *id;
    const char *owner;
    const char *name;
    const char *sha256;
    uint64_t bytes;
    const json_t *description; /* further members of the data set's object */
} new_dataset;

void datasets_insert(transaction *work, const new_dataset *row);

/* The API's object. Fails the transaction with 404 if there is none. */
json_t *datasets_get(transaction *work, const char *id);

/* {"items", "total"} of those that the caller may see, newest first. `sha256` may be NULL. */
json_t *datasets_list(transaction *work, const caller *who, const char *sha256, size_t offset,
                      size_t limit);

/* One of the owner's that was read from the same files, with the same options and readers. */
bool datasets_find_alike(transaction *work, const char *owner, const char *sha256,
                         const json_t *options, int reading_version, char id[ID_SIZE]);

void datasets_rename(transaction *work, const char *id, const char *name);

/* Fails the transaction with 409 while a job uses it. The caller removes the file afterwards. */
void datasets_delete(transaction *work, const caller *who, const char *id);

int64_t datasets_count(transaction *work);

#endif
