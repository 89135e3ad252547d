/* Lends a handler what is stored about a job or a data set. */
#ifndef SERVER_API_LEND_H
#define SERVER_API_LEND_H

#include "http/request.h"
#include "jobs/plan.h"
#include "parni/summary.h"

typedef struct lent_job {
    job_plan *plan;        /* ->spec, ->design and ->tables */
    parni_records records; /* of the chains' latest checkpoints; at least one */
} lent_job;

/* The job in the path, or one derived from it. 409 no_results if it has saved no chain yet. After
 * success the caller returns it with lend_return_job. */
bool lend_job(const request *call, const char *id, lent_job *job, failure *why);
void lend_return_job(lent_job *job);

/* A data set that the caller may see, or NULL with a 404. The caller closes it with table_close. */
table *lend_dataset(const request *call, const char *id, failure *why);

/* How the data sets that a request names stand to a job's. */
typedef struct training_access {
    bool may_see;    /* the caller may see each of the job's, or has named a copy of its file */
    bool same_table; /* the two that hold the candidates are one file, read in the same way */
} training_access;

bool lend_training_access(const request *call, const job_spec *training, const job_spec *named,
                          training_access *access, failure *why);

#endif
