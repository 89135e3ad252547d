/* What the programs that write summary statistics call their columns. */
#ifndef SERVER_TABLE_SUMMARY_NAMES_H
#define SERVER_TABLE_SUMMARY_NAMES_H

#include <stdbool.h>
#include <stddef.h>

typedef enum summary_role {
    /* A spec can name these. */
    SUMMARY_VARIANT,
    SUMMARY_CHROMOSOME,
    SUMMARY_POSITION,
    SUMMARY_EFFECT_ALLELE,
    SUMMARY_OTHER_ALLELE,
    SUMMARY_Z,
    SUMMARY_BETA,
    SUMMARY_RATIO,
    SUMMARY_ERROR,
    SUMMARY_SAMPLES,
    SUMMARY_FREQUENCY, /* of the effect allele */
    SUMMARY_NAMED_ROLES,

    SUMMARY_ALT = SUMMARY_NAMED_ROLES, /* plink2's other allele, where the effect allele is REF */
    SUMMARY_TEST,
    SUMMARY_CASES,
    SUMMARY_CONTROLS,
    SUMMARY_MAF,
    SUMMARY_INFO,
    SUMMARY_ROLES
} summary_role;

/* For each role, the index of the name that best fits it, or SIZE_MAX. */
void summary_names_detect(const char *const *names, size_t count, size_t found[SUMMARY_ROLES]);

/* Whether they give a z-score, and a way to know the variant. */
bool summary_names_suffice(const size_t found[SUMMARY_ROLES]);

#endif
