#include "skewed_column.h"

#include <math.h>

enum { POINTS = 96, HALVINGS = 40 };

/* Of k in standard errors of b, which is 1 over the root of the expected cases among carriers. */
static const double least_skew = 0.07;
/* In prior standard deviations, on each side of the mode. */
static const double reach = 6;

/* The multiplier times l. */
typedef struct profile {
    double slope, trials, p, k;
} profile;

typedef struct moments {
    double log_bayes_factor, mean, variance;
} moments;

parni_column_shape parni_column_shape_measure(const parni_stream *stream, size_t column,
                                              const double *weights, const double *means)
{
    const parni_kernels *kernels = stream->design->kernels;
    double mean = parni_scaling_coding(&stream->design->layout.scaling[column]).fill;
    _Alignas(64) double x[PARNI_BLOCK_ROWS];
    parni_column_shape shape = {0};
    for (size_t first = 0; first < stream->length; first += PARNI_BLOCK_ROWS) {
        size_t length = parni_stream_block(stream, first);
        double sums[2];
        parni_stream_read(stream, column, first, x);
        if (mean != 0)
            kernels->standardize(x, length, mean, 1, 0, x);
        kernels->cross_with((const double *[]){weights + first, means + first}, 2, x, x, length,
                            sums);
        shape.squares += sums[0];
        shape.mean_squares += sums[1];
        shape.cubes += kernels->cubes(x, weights + first, length);
    }
    return shape;
}

static double growth(const profile *l, double b)
{
    return expm1(fmin(l->k * b, 200));
}

static double height(const profile *l, double b)
{
    double partition = l->p > 0 ? log1p(l->p * growth(l, b)) / l->p : growth(l, b);
    return l->slope * b - l->trials * (partition - l->k * b);
}

static double derivative(const profile *l, double b)
{
    return l->slope - l->trials * l->k * (1 - l->p) * growth(l, b) / (1 + l->p * growth(l, b));
}

/* The points are spaced as sinh, since one side can be as wide as the prior and the other not. */
static moments integrate(const profile *l, double variance)
{
    double low = fmin(l->slope * variance, 0), high = fmax(l->slope * variance, 0);
    for (size_t halving = 0; halving < HALVINGS; halving++) {
        double middle = (low + high) / 2;
        *(derivative(l, middle) > middle / variance ? &low : &high) = middle;
    }
    double mode = low, top = height(l, mode) - mode * mode / (2 * variance);
    double information = l->k * l->k * (1 + l->trials + fabs(l->slope / l->k));
    double unit = 1 / sqrt(information + 1 / variance), end = asinh(reach * sqrt(variance) / unit);
    double step = 2 * end / POINTS, ratio = exp(step), rising = exp(step / 2 - end);
    double sums[3] = {0, 0, 0};
    for (size_t point = 0; point < POINTS; point++, rising *= ratio) {
        double d = unit * (rising - 1 / rising) / 2, b = mode + d;
        double mass = exp(height(l, b) - b * b / (2 * variance) - top) * (rising + 1 / rising) / 2;
        sums[0] += mass;
        sums[1] += mass * d;
        sums[2] += mass * d * d;
    }
    double shift = sums[1] / sums[0];
    return (moments){top + log(sums[0] * unit * step / sqrt(2 * PARNI_PI * variance)), mode + shift,
                     sums[2] / sums[0] - shift * shift};
}

bool parni_skewed_column_match(parni_skewed_column *column, parni_column_shape shape,
                               double multiplier, double variance)
{
    double k = shape.cubes / shape.squares, p = 1 - shape.squares / shape.mean_squares;
    if (!(k * k > least_skew * least_skew * multiplier * shape.squares))
        return false;
    const profile l = {multiplier * shape.slope, multiplier * shape.mean_squares / (k * k),
                       p > 1e-4 ? p : 0, k};
    moments matched = integrate(&l, variance);
    double slope = matched.mean / matched.variance;
    double curvature = fmax(1 / matched.variance - 1 / variance, 1e-3 / variance);
    *column = (parni_skewed_column){slope / multiplier, curvature / multiplier,
                                    .first_log_variance = -log(curvature + k * k) - 6};
    double sum = slope + curvature;
    for (size_t node = 0; node < PARNI_SKEW_NODES; node++) {
        double at = exp(column->first_log_variance + (double)node);
        double quadratic = (slope * slope / (curvature + 1 / at) - log1p(curvature * at)) / 2;
        sum += column->excess[node] = (float)(integrate(&l, at).log_bayes_factor - quadratic);
    }
    return isfinite(sum);
}

/* Towards the variance 0 both Bayes factors go to 1, in proportion to it. */
double parni_skewed_column_excess(const parni_skewed_column *column, double precision)
{
    double place = fmin(-log(precision) - column->first_log_variance, PARNI_SKEW_NODES - 1.001);
    if (!(place > 0))
        return column->excess[0] * exp(place);
    const float *nodes = column->excess + (size_t)place;
    return nodes[0] + (place - floor(place)) * (nodes[1] - nodes[0]);
}
