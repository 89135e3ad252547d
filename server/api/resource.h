/* What the routes of data sets and of jobs have in common. */
#ifndef SERVER_API_RESOURCE_H
#define SERVER_API_RESOURCE_H

#include "http/request.h"
#include "store/owners.h"

/* Finishes the transaction, and replies with `value`, which was read in it, if it went well. */
bool resource_reply(request *call, transaction *work, unsigned status, json_t *value, failure *why);

/* Replies with a data set or a job. With 201 and 202 it adds Location. */
bool resource_show(request *call, resource_kind kind, const char *id, unsigned status,
                   failure *why);

/* Lists the array that `read` gives for the job in the path. `list` is as for reply_array. */
bool resource_list_stored(request *call, json_t *(*read)(transaction *work, const char *job),
                          listing list, failure *why);

/* Applies the body's `shared`, if it has one, to the resource in the path. */
void resource_apply_sharing(const request *call, transaction *work, resource_kind kind);

/* Reads the header Idempotency-Key. `meaning` tells this request from any other, and is taken
 * over. */
bool resource_read_key(const request *call, json_t *meaning, idempotency *mark, failure *why);

#endif
