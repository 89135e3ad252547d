/* The work of a scan: it tests the variants that have no stored test yet, and then queues a job for
 * each locus. */
#ifndef SERVER_JOBS_SCAN_H
#define SERVER_JOBS_SCAN_H

#include "jobs/loci.h"
#include "service.h"
#include "store/scans.h"

/* Each part fits the fixed columns again, which costs as much as some tens of variants. */
enum { PART_VARIANTS = 4096 };

/* Checks all that can be checked on a few variants, so that a scan does not fail late. `datasets`
 * is an array, which gets the ids of the data sets that it reads. */
bool scan_check(const service *parts, const caller *who, const loci_request *asked,
                json_t *datasets, failure *why);

/* True once the scan has succeeded in the store. `interrupt` is polled outside transactions. */
bool scan_run(const service *parts, const scan_turn *turn, const parni_interrupt *interrupt,
              failure *why);

#endif
