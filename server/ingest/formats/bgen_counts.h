/* From the probabilities of one BGEN variant, decompressed, to each sample's expected copies of an
 * allele. A haploid sample counts from 0 to 2. */
#ifndef SERVER_INGEST_FORMATS_BGEN_COUNTS_H
#define SERVER_INGEST_FORMATS_BGEN_COUNTS_H

#include "ingest/columns/column_writer.h"

typedef struct bgen_block {
    const uint8_t *data; /* followed by eight readable bytes */
    size_t size;
    unsigned layout;
    size_t samples, alleles;
} bgen_block;

/* Every allele but `allele`, or that one alone. They are numbered as in the file. */
typedef struct bgen_choice {
    size_t allele;
    bool others;
} bgen_choice;

/* The caller provides the two arrays, with room for every sample. */
typedef struct bgen_counts {
    uint16_t *codes;
    double *values;
    bool has_haploid; /* at the latest variant */
} bgen_counts;

/* Gives the draft its numbers and its quality. Returns NULL, or what is wrong with the variant. */
const char *bgen_count(const bgen_block *block, bgen_choice choice, bgen_counts *counts,
                       column_draft *draft);

#endif
