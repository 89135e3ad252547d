/* What the routes of data sets, jobs and batches have in common. */
#ifndef SERVER_API_RESOURCE_H
#define SERVER_API_RESOURCE_H

#include "http/request.h"
#include "store/owners.h"

/* Finishes the transaction, and replies with `value`, which was read in it, if it went well. */
bool resource_reply(request *call, transaction *work, unsigned status, json_t *value, failure *why);

/* The same for {"items", "total"}, without what the caller may not see of jobs' data. */
bool resource_reply_list(request *call, transaction *work, resource_kind kind, json_t *list,
                         failure *why);

/* Replies with the resource, likewise. With 201 and 202 it adds Location. */
bool resource_show(request *call, resource_kind kind, const char *id, unsigned status,
                   failure *why);

/* Lists the array that `read` gives for the job in the path. `list` is as for reply_array. */
bool resource_list_stored(request *call, json_t *(*read)(transaction *work, const char *job),
                          listing list, failure *why);

/* Applies the body's `shared`, if it has one, to the resource in the path. */
void resource_apply_sharing(const request *call, transaction *work, resource_kind kind);

/* Handles a PATCH whose only member is `shared`, but for the reply. */
bool resource_share(const request *call, resource_kind kind, failure *why);

/* Handles the POST of a job or a batch. */
bool resource_submit(request *call, resource_kind kind, failure *why);

/* The option `wait` as a time of clock_now, or 0 for no wait. */
bool resource_read_deadline(const request *call, double *deadline, failure *why);

/* Returns when the job is neither queued nor running, or at the deadline. */
bool resource_wait(request *call, const char *job, double deadline, failure *why);

/* The same for any scan of the batch in the path. */
bool resource_wait_for_scan(request *call, double deadline, failure *why);

/* Reads the header Idempotency-Key. `meaning` tells this request from any other, and is taken
 * over. */
bool resource_read_key(const request *call, json_t *meaning, idempotency *mark, failure *why);

/* Turns what is stored into what this user is shown. */
void resource_present(const caller *who, transaction *work, resource_kind kind, json_t *value);

#endif
