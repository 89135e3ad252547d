/* The likelihood of a rare variant with few expected cases is far from quadratic in its coefficient
 * b: where the score statistic is 16, that of the likelihood ratio can be 6. For a column that the
 * centre lacks, taking the carriers as equal binomial trials gives
 *
 *     l(b) = slope b - M (log(1 + p (exp(k b) - 1)) / p - k b).
 *
 * M, p and k match sums over the rows, and p is 0 for a log-linear family. The column's quadratic
 * is replaced by the one that gives b the mean and the variance that l does, as in expectation
 * propagation (Minka 2001). What its Bayes factor then lacks is tabulated over the prior variance.
 */
#ifndef PARNI_CORE_SKEWED_COLUMN_H
#define PARNI_CORE_SKEWED_COLUMN_H

#include "../design/stream.h"

enum { PARNI_SKEW_NODES = 16 };

/* For a centred column x, with w the rows' weights and m their means, outcome - score. */
typedef struct parni_column_shape {
    double slope;
    double squares, cubes, mean_squares; /* sums of w x^2, w x^3 and m x^2 */
} parni_column_shape;

/* All but the slope, from vectors in the stream's order. */
parni_column_shape parni_column_shape_measure(const parni_stream *stream, size_t column,
                                              const double *weights, const double *means);

/* slope b - curvature b^2 / 2 */
typedef struct parni_skewed_column {
    double slope, curvature;
    double first_log_variance; /* of the nodes, which are 1 apart */
    float excess[PARNI_SKEW_NODES];
} parni_skewed_column;

/* False if the plain quadratic is close enough. `multiplier` is the family's, and `variance` a
 * typical prior variance of b. */
bool parni_skewed_column_match(parni_skewed_column *column, parni_column_shape shape,
                               double multiplier, double variance);

/* The log of the column's Bayes factor over that of its quadratic, at a prior precision. */
double parni_skewed_column_excess(const parni_skewed_column *column, double precision);

#endif
