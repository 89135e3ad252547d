/* Chooses the variants of a job on summary statistics, finds each in the LD, and settles which
 * allele each file counts. */
#ifndef SERVER_DESIGN_SUMMARY_HARMONISE_H
#define SERVER_DESIGN_SUMMARY_HARMONISE_H

#include "bytes.h"
#include "design/parts.h"
#include "design/summary/ld_match.h"

typedef struct matched_variant {
    summary_variant about;
    ld_match match;
    bool turned; /* the LD counts its other allele */
} matched_variant;

/* Fills `variants` with matched_variant in the order of the file, each with a name of its own.
 * Reports what it leaves out, and adds its counts to `report`. The caller frees `variants`. */
bool harmonise_variants(design *built, summary_table *file, const ld_source *source, json_t *report,
                        bytes *variants, failure *why);

#endif
