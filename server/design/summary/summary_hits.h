/* The significant variants of a whole summary file, from which its loci are made. */
#ifndef SERVER_DESIGN_SUMMARY_SUMMARY_HITS_H
#define SERVER_DESIGN_SUMMARY_SUMMARY_HITS_H

#include "bytes.h"
#include "design/summary/summary_table.h"

typedef struct summary_hit {
    size_t row;
    int64_t position;
    double z;
} summary_hit;

typedef struct chromosome_hits {
    const char *chromosome; /* as the file first spells it */
    size_t variants;        /* with a position and a z-score, that the filters keep */
    size_t not_in_ld;       /* significant ones that are no hits, since the LD lacks them */
    bytes hits;             /* summary_hit */
} chromosome_hits;

/* Fills `chromosomes` with a chromosome_hits for each, in the order of the file. It leaves out what
 * the spec excludes or filters. Free `chromosomes` after a failure too. */
bool summary_hits_find(summary_table *file, const table *ld, const job_spec *spec, double p_value,
                       bytes *chromosomes, failure *why);
void summary_hits_free(bytes *chromosomes);

#endif
