/* A study's summary statistics with their LD, in place of its rows, and the check that the two
 * agree. docs/summary-statistics.md gives the model. */
#ifndef PARNI_STATISTICS_H
#define PARNI_STATISTICS_H

#include "parni/problem.h"

/* Everything is borrowed, and each array has an item for each candidate. */
typedef struct parni_statistics {
    size_t samples;  /* of the study */
    const double *z; /* each candidate's own effect over its standard error */
    /* Optional. Effects are then in the units of these, and otherwise in standard deviations of the
     * response for one of the candidate. */
    const double *standard_errors;
    const double *frequencies; /* optional, and only for parni_associations_compute */

    /* The LD is either a symmetric matrix, in which the correlation of candidates j and k is
     * matrix[j][matrix_row[k]] and NaN counts as 0; or the rows of a panel, of which only the
     * candidate columns are read. */
    const float *const *matrix;
    const uint32_t *matrix_row;
    const parni_data *panel;
    const bool *turned; /* optional: the LD counts the other allele than z does */

    double shrinkage; /* s, from 0 to below 1: the correlations are multiplied by 1 - s */
    /* How many other people the LD is from. 0 says that it is from the study's own, and the
     * posterior is then exactly that of the rows. */
    double panel_size;
} parni_statistics;

/* A candidate whose z-score is far from what those of its neighbours predict, in a way that an
 * error explains better than an effect of its own. */
typedef struct parni_suspect {
    size_t candidate;
    double expected;    /* z-score */
    double statistic;   /* the difference, in standard deviations */
    bool looks_flipped; /* the opposite z-score would fit */
} parni_suspect;

/* An inflation beyond what so few people would cause is not put down to a panel's size. */
#define PARNI_SMALLEST_PANEL 100

typedef struct parni_ld_check {
    /* The s that fits all but the suspects, over the inflation that a panel can explain. It is 0
     * without clear evidence of more. */
    double mismatch;
    double shrinkage;  /* the s to use */
    bool has_tight_ld; /* enough for other people's LD to show as a mismatch */
    double explained;  /* the chi-square of the region's clear signals */
    /* The variance of the other z-scores given those signals, which should be 1. NaN if there are
     * too few to tell. */
    double inflation;
    size_t count;
    parni_suspect *suspects; /* the furthest first */
} parni_ld_check;

/* Measures how far data->statistics disagree with their LD. It ignores their `shrinkage`. */
PARNI_API parni_status parni_ld_check_compute(const parni_data *data,
                                              const parni_interrupt *interrupt,
                                              parni_ld_check *check, parni_error *error);
PARNI_API void parni_ld_check_free(parni_ld_check *check);

#endif
