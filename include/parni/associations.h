/* What a genome-wide association study reports: each candidate column alone, given the fixed
 * columns. No prior enters. docs/loci.md gives the tests. */
#ifndef PARNI_ASSOCIATIONS_H
#define PARNI_ASSOCIATIONS_H

#include "parni/problem.h"

/* All but `mean` are NaN for a column that the fixed columns determine. */
typedef struct parni_association {
    double mean; /* of the values that are not missing */
    /* The coefficient for one unit of the column. This and the next are NaN if the data do not
     * bound it. */
    double effect;
    double standard_error;
    double z;     /* the normal deviate of the p-value; in the Gaussian family, Student's t */
    double log_p; /* the natural logarithm of the two-sided p-value */
} parni_association;

/* Tests `count` candidate columns: those that `columns` lists, or with NULL the first ones. Of the
 * resolved settings only the family and the ties matter. Each call fits the fixed columns again.
 * PARNI_ABANDON ends it with PARNI_INTERRUPTED. */
PARNI_API parni_status parni_associations_compute(const parni_data *data,
                                                  const parni_settings *settings,
                                                  const size_t *columns, size_t count,
                                                  const parni_interrupt *interrupt,
                                                  parni_association *out, parni_error *error);

/* Genomic control's inflation factor: the median of the candidate columns' squared score
 * statistics, over the median of chi-square. No column is fitted, so it costs one pass. */
PARNI_API parni_status parni_inflation_compute(const parni_data *data,
                                               const parni_settings *settings,
                                               const parni_interrupt *interrupt, double *factor);

/* For each candidate column, its correlation with `column` over the analysed rows. A missing value
 * counts as its column's mean. */
PARNI_API parni_status parni_correlations_compute(const parni_data *data, size_t column,
                                                  const parni_interrupt *interrupt, double *out);

#endif
