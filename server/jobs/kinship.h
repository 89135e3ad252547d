/* A job's kinship, from the genotypes or the matrix that its design names. */
#ifndef SERVER_JOBS_KINSHIP_H
#define SERVER_JOBS_KINSHIP_H

#include "jobs/plan.h"
#include "jobs/shared_work.h"
#include "parni/kinship.h"

/* The context of each work_kind of a job's set-up. */
typedef struct setup {
    job_plan *plan;
    shared_work *shelf;
    const parni_interrupt *interrupt;
} setup;

/* True for PARNI_OK, unless the data that were read are damaged. */
bool setup_check(const setup *job, parni_status status, const parni_error *error, failure *why);

typedef struct job_kinship {
    parni_kinship *kinship;
    size_t variants; /* 0 for a matrix */
    work_key key;
} job_kinship;

/* NULL on failure. */
job_kinship *kinship_take(setup *job, failure *why);
void kinship_return(setup *job, job_kinship *taken); /* accepts NULL */

#endif
