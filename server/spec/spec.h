/* A job spec: read strictly, and written back with every default filled in. Reading checks all that
 * can be checked without the tables; design_build does the rest. */
#ifndef SERVER_SPEC_SPEC_H
#define SERVER_SPEC_SPEC_H

#include "failure.h"
#include "spec/job_spec.h"

/* Reads a request's body, which is copied. A refusal is a 422. */
bool spec_read(const json_t *json, job_spec **spec, failure *why);
/* The same for the spec of a stored job, which keeps the design_version that it had. */
bool spec_read_stored(const json_t *json, job_spec **spec, failure *why);
void spec_free(job_spec *spec);

/* A new object, or NULL if memory ran out. After design_build it has every default, and reading it
 * gives the same job. The items of its lists are the spec's own, and must not be changed. */
json_t *spec_to_json(const job_spec *spec);

/* The same for a job that is derived from this one: without cross_validation, and with `label`
 * added to its name. */
json_t *spec_derive(const job_spec *spec, const char *label);

/* The same as it is stored, or NULL. The caller frees it. */
char *spec_to_text(const job_spec *spec);

/* Applies the body of an "extend" request: a new `iterations`, or a new `stop`, which hands a job
 * of fixed length to the stop rule. The spec is unchanged after a refusal. Whether the new end lies
 * ahead of the chains is for the caller to check. */
bool spec_extend(job_spec *spec, const json_t *request, failure *why);

/* Reads an object that holds only the tables and `exclude_rows`, which say where new rows come
 * from. `sources` points into `json`, and is not to be freed. */
bool spec_read_sources(const json_t *json, job_spec *sources, failure *why);

/* Takes over `value`, for a member to point into. NULL if memory ran out. */
json_t *spec_keep(job_spec *spec, json_t *value);

#endif
