/* Streams a request's body, or each file of a multipart form, to incoming/ and hashes it. */
#ifndef SERVER_HTTP_UPLOAD_H
#define SERVER_HTTP_UPLOAD_H

#include "http/request.h"
#include "ingest/ingest.h"

typedef struct upload upload;

/* NULL on failure. */
upload *upload_start(const request *call, failure *why);
bool upload_add(upload *body, const char *bytes, size_t size, failure *why);
bool upload_finish(upload *body, failure *why);
/* Removes the files. Accepts NULL. */
void upload_free(upload *body);

/* After upload_finish; at least one. They are owned by the upload. */
const ingest_file *upload_files(const upload *body, size_t *count);

/* The SHA-256 of one file as it was sent. For several, that of their own hashes in hexadecimal,
 * sorted and joined with nothing between. */
const char *upload_sha256(const upload *body);

#endif
