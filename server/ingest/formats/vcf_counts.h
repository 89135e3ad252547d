/* Each sample's copies of an allele at a site of a VCF or BCF file: its dosage (DS), else its call
 * (GT), or at a site with neither the mean of its genotype probabilities (GP). A haploid sample
 * counts from 0 to 2. */
#ifndef SERVER_INGEST_FORMATS_VCF_COUNTS_H
#define SERVER_INGEST_FORMATS_VCF_COUNTS_H

#include <htslib/vcf.h>

#include "ingest/formats/site.h"

enum { FIELD_DS = 1, FIELD_GP = 2, FIELD_GT = 4 };

typedef struct vcf_field {
    void *items;
    int capacity;
    size_t stride; /* items for each sample; 0 if the site lacks the field */
} vcf_field;

/* Zero it for each file. */
typedef struct vcf_counts {
    vcf_field calls, dosages, probabilities;
    size_t samples, alleles;
    unsigned used;    /* the fields that have given values so far */
    bool has_haploid; /* at this site */

    /* What the file has shown of how it writes dosages. */
    bool haploid_reach_two; /* and so need no doubling */
    bool dot_is_diploid;    /* it writes a missing call as "." whatever the ploidy */
    bool dot_is_haploid;    /* at this site */
} vcf_counts;

/* Takes the fields of the next site. False if it has none to count, or lacks `field`, which is the
 * option of that name. */
bool vcf_counts_load(vcf_counts *counts, const bcf_hdr_t *header, bcf1_t *parsed,
                     const char *chromosome, const char *field);

/* Gives each sample a value, or NaN. False if a call names an allele that the site lacks. */
bool vcf_counts_of_allele(vcf_counts *counts, int allele, double *values);

void vcf_counts_free(vcf_counts *counts);

#endif
