/* Evidence from z-scores and LD. For n people, a linear model on standardised columns has
 *
 *     X'X = (n - 1) R,    y'y = n - 1,    X'y = sqrt(n - 1) t,
 *
 * where t = z sqrt((n - 1) / (z^2 + n - 2)). There is no intercept, since all is centred. */
#ifndef PARNI_CORE_SUMMARY_EVIDENCE_H
#define PARNI_CORE_SUMMARY_EVIDENCE_H

#include <math.h>

#include "evidence.h"
#include "parni/statistics.h"

/* t, for a candidate. */
static inline double parni_statistics_score(const parni_statistics *statistics, size_t candidate)
{
    double n = (double)statistics->samples, z = statistics->z[candidate];
    return z * sqrt((n - 1) / (z * z + n - 2));
}

/* A candidate's effect in the units of the results, for an effect of 1 on the scale of t. */
static inline double parni_statistics_unit(const parni_statistics *statistics, size_t candidate)
{
    double n = (double)statistics->samples, z = statistics->z[candidate];
    const double *errors = statistics->standard_errors;
    return (errors ? errors[candidate] * sqrt(z * z + n - 2) : 1) / sqrt(n - 1);
}

/* As the matrix has it, without turning or shrinkage. It reads the column of `stored`. */
static inline double parni_matrix_correlation(const parni_statistics *statistics, size_t stored,
                                              size_t other)
{
    double value = statistics->matrix[stored][statistics->matrix_row[other]];
    return isnan(value) ? 0 : parni_clamp(value, -1, 1);
}

#endif
