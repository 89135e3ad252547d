/* The loci of a file of summary statistics. Its tests are already made, so its scan only reads them
 * and stores none. */
#ifndef SERVER_JOBS_SUMMARY_LOCI_H
#define SERVER_JOBS_SUMMARY_LOCI_H

#include "jobs/loci.h"
#include "spec/spec.h"

/* `spec` has been read from the request. Checks what takes no pass over the file. */
bool summary_loci_check(const loci_request *asked, job_spec *spec, failure *why);

/* Appends to `members` the batch's member for each locus, with its `locus`, and to `chromosomes`
 * what the scan shows of each chromosome. */
bool summary_loci_find(const char *data_dir, const loci_request *asked, job_spec *spec,
                       json_t *members, json_t *chromosomes, failure *why);

#endif
