/* The data, and the immutable problem that chains share. */
#ifndef PARNI_PROBLEM_H
#define PARNI_PROBLEM_H

#include "parni/settings.h"

/* A candidate column of `source_rows` values. Exactly one array is set. Missing values are
 * replaced by the mean over the analysed rows. */
typedef struct parni_column {
    const double *values; /* NaN is missing */
    /* Four calls a byte, the first in the lowest bits, coded as in a PLINK .bed file:
     * 0 is two copies of the counted allele, 1 is missing, 2 is one copy and 3 is none. */
    const uint8_t *genotypes;
    /* A value is its code times `dosage_step`, which is positive. The largest code, 255 or 65535,
     * is missing. */
    const uint8_t *byte_dosages;
    const uint16_t *short_dosages;
    double dosage_step;
} parni_column;

typedef struct parni_whitened parni_whitened;

/* Everything is borrowed: the arrays must outlive any problem that is made from them. */
typedef struct parni_data {
    size_t rows; /* analysed rows */

    /* Candidates are read in place, so that problems can share one mapped file. */
    size_t candidates;
    const parni_column *columns;
    /* Candidate j owns columns first_column[j] to first_column[j + 1] - 1, which enter and leave
     * the model together. NULL gives each candidate one column. */
    const size_t *first_column;
    /* For each analysed row, its place in the candidate columns, which hold `source_rows` values.
     * With NULL they hold exactly the analysed rows. */
    const uint32_t *row_index;
    size_t source_rows;

    /* The rest have one finite value for each analysed row. */
    size_t fixed_columns; /* without the intercept */
    const double *const *fixed;
    const double *response; /* or the time */
    const double *event;    /* 0 or 1; survival families */
    const double *offset;   /* optional; added to the linear predictor */
    const double *entry;    /* optional; Cox: the row is at risk after this time */
    const uint32_t *strata; /* optional; Cox: rows with one code share a baseline hazard */
    const double *weights;  /* optional; above 0: the row counts as this many equal rows */

    /* In place of all else but `candidates`, for the Gaussian family: see parni/statistics.h. */
    const struct parni_statistics *statistics;
    const parni_whitened *whitened; /* optional; adds a polygenic effect: see kinship.h */
} parni_data;

typedef struct parni_problem parni_problem;

/* Checks and resolves a copy of the settings, checks the data and makes one pass over them.
 * The caller frees *problem after its chains. */
PARNI_API parni_status parni_problem_create(const parni_data *data, const parni_settings *settings,
                                            const parni_interrupt *interrupt,
                                            parni_problem **problem, parni_error *error);
PARNI_API void parni_problem_free(parni_problem *problem);

/* The resolved settings, owned by the problem. */
PARNI_API const parni_settings *parni_problem_settings(const parni_problem *problem);

/* An estimate of the resident bytes of a problem with this many live chains, apart from the data.
 * It reads only the sizes in `data`; the settings must be resolved. */
PARNI_API size_t parni_memory_estimate(const parni_data *data, const parni_settings *settings,
                                       size_t live_chains);

#endif
