/* What a request for loci asks for: first a scan of each response on each chromosome, and then a
 * job for each window round the hits. */
#ifndef SERVER_JOBS_LOCI_H
#define SERVER_JOBS_LOCI_H

#include "jobs/batch.h"
#include "jobs/windows.h"

typedef struct loci_request {
    json_t *body; /* with the defaults of `loci` and `chromosomes` filled in */
    table *data;
    batch_jobs splits; /* the jobs that the request would make without `loci` */
    double p_value;
    int64_t flank;
    bool shares_prior;
    bool has_statistics; /* its spec has `ld`: there are no splits, and see summary_loci.h */
} loci_request;

/* The body's data set must exist. The caller closes `asked` after a failure too. */
bool loci_open(const char *data_dir, const json_t *body, loci_request *asked, failure *why);
void loci_close(loci_request *asked);

/* A split, or a part of one, as a member of a batch: a new value, or NULL if memory ran out. */
json_t *loci_member(const loci_request *asked, size_t split, const window *part);

/* A window over the first few variants of a split, for checking its spec quickly. */
window loci_sample(const loci_request *asked, size_t split);

/* A new copy of a member's spec, without what depends on how many candidates a job will have. */
json_t *loci_spec_to_scan(const json_t *member);

#endif
