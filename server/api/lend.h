/* Lends a handler what is stored about a job or a data set. */
#ifndef SERVER_API_LEND_H
#define SERVER_API_LEND_H

#include "http/request.h"
#include "jobs/plan.h"
#include "parni/summary.h"

typedef struct lent_job {
    job_plan *plan;        /* ->spec, ->design, ->dataset and ->phenotypes */
    parni_records records; /* of the chains' latest checkpoints; at least one */
} lent_job;

/* The job in the path. 409 no_results if it has saved no chain yet. After success the caller
 * returns it with lend_return_job. */
bool lend_job(const request *call, lent_job *job, failure *why);
void lend_return_job(lent_job *job);

/* A data set that the caller may see, or NULL with a 404. The caller closes it with table_close. */
table *lend_dataset(const request *call, const char *id, failure *why);

#endif
