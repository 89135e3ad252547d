/* Turns a request for a family into the specs of its jobs. */
#ifndef SERVER_JOBS_FAMILY_H
#define SERVER_JOBS_FAMILY_H

#include "ingest/table.h"

#define FAMILY_MEMBERS "spec chromosomes responses"

/* A new array with an object for each response and chromosome: `spec`, `response` (its column),
 * `chromosome` (or null) and `label`. `data` is the table of spec.dataset. The specs are still to
 * be checked. NULL on failure. */
json_t *family_expand(const json_t *body, const table *data, failure *why);

/* The name in the shared spec, or NULL. */
const char *family_name(const json_t *body);

#endif
