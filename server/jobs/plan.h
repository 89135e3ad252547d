/* A job's spec with its tables and its design. A plan is immutable once built, and is shared by
 * counting references. The cache spares a job's run and its results from building it again. */
#ifndef SERVER_JOBS_PLAN_H
#define SERVER_JOBS_PLAN_H

#include <stdatomic.h>

#include "design/design.h"
#include "design/inflation.h"
#include "jobs/adjustment.h"
#include "parni/associations.h"
#include "service.h"
#include "table/table.h"

typedef struct job_plan {
    job_spec *spec;
    table *tables[MOST_TABLES]; /* those of spec_table_id, and then NULL */
    design *design;
    char *text; /* the spec as it is stored */
    atomic_size_t references;
    _Atomic(parni_association *) associations; /* of all columns, once a request has made them */
    _Atomic(adjustment *) adjustment;          /* once it is known, if the job needs one */
    _Atomic(genomic_inflation *) inflation;    /* once a review has measured it */
} job_plan;

/* The table of a data set that exists. NULL on failure. */
table *plan_open_table(const char *data_dir, const char *id, failure *why);

/* For a plan that has only its spec. Close the tables after a failure too. */
bool plan_open_tables(job_plan *plan, const char *data_dir, failure *why);
void plan_close_tables(job_plan *plan);

/* Takes over `spec`, whose data sets must exist. NULL on failure. */
job_plan *plan_build(const char *data_dir, job_spec *spec, failure *why);

/* The plan of a stored job. NULL on failure. */
job_plan *plan_acquire(const service *parts, const char *job, failure *why);
void plan_release(job_plan *plan); /* accepts NULL */

/* Call after reading the plan's data, and before a result or an error is shown or stored. `again`
 * chooses table_verify_again. */
bool plan_verify(const job_plan *plan, bool again, failure *why);

/* Until it has its adjustment, a plan lacks its principal components and its marginal tests.
 * plan_require_adjustment fails with 409 no_results meanwhile. */
bool plan_awaits_adjustment(const job_plan *plan);
bool plan_require_adjustment(const job_plan *plan, failure *why);

/* Copies a sealed adjustment into a plan that awaits one. */
bool plan_adopt(job_plan *plan, blob sealed, failure *why);

/* The estimated bytes that the job needs while it runs. */
uint64_t plan_memory(const job_plan *plan);

/* What a kinship adds to that. It reads only sizes. */
uint64_t plan_kinship_memory(const parni_data *data, const char *family);

/* Reads a spec as the store holds it. NULL on failure. */
job_spec *plan_read_spec(const char *text, failure *why);

typedef struct plan_cache plan_cache;

plan_cache *plan_cache_create(void);
void plan_cache_free(plan_cache *cache);

/* Takes a reference of its own. With NULL it forgets the job. */
void plan_cache_put(plan_cache *cache, const char *job, job_plan *plan);

/* Lets go of the plans that have not been asked for lately. */
void plan_cache_expire(plan_cache *cache);

#endif
