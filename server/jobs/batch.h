/* Turns a request for a batch into the specs of its jobs. */
#ifndef SERVER_JOBS_BATCH_H
#define SERVER_JOBS_BATCH_H

#include "table/table.h"

#define BATCH_MEMBERS "spec chromosomes responses loci shared_prior"

typedef struct batch_jobs {
    /* An object for each response and, within it, each chromosome: `spec`, `response` (its column),
     * `chromosome` (or null) and `label`. The specs are still to be checked. */
    json_t *members;
    size_t splits; /* how many members each response has */
    /* With many responses, the specs do not list each other's. Every spec must then still exclude
     * these columns of the data set. Otherwise the array is empty. */
    json_t *to_exclude;
    bool human_codes; /* as for chromosome_plain, if it is split by chromosome */
} batch_jobs;

/* `data` is the table of spec.dataset. The caller frees `jobs` after a failure too. */
bool batch_expand(const json_t *body, const table *data, batch_jobs *jobs, failure *why);
void batch_free(batch_jobs *jobs);

/* The name in the shared spec, or NULL. */
const char *batch_name(const json_t *body);

/* An object's member, or NULL if that is absent or null. */
json_t *batch_given(const json_t *object, const char *name);

/* Adds to a spec's `exclude`, and takes over `selector`. False if memory ran out. */
bool batch_exclude(json_t *spec, json_t *selector);

#endif
