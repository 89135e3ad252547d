/* The slope is that of the outcome's regression on its prediction: logistic on the log odds for a
 * probability (Cox 1958), and otherwise linear. Below 1, the predictions are too extreme. */
#include "validation/calibration.h"

#include <math.h>
#include <stdlib.h>

#include "number.h"
#include "text.h"

enum { MOST_BINS = 10, FEWEST_BINS = 2, ROWS_A_BIN = 15, MOST_STEPS = 50 };

static double predictor(const scoring *state, size_t row)
{
    double value = state->rows->mean[WHOLE_MODEL][row];
    if (!state->is_binary)
        return value;
    value = fmin(fmax(value, 1e-15), 1 - 1e-15);
    return log(value / (1 - value));
}

typedef struct line {
    double intercept, slope;
} line;

/* Newton's step from `fit`. It leaves each row's part of the slope's step as its influence. */
static line newton_step(const scoring *state, line fit)
{
    double *residuals = state->influence[WHOLE_MODEL];
    double curvature = 0;
    double centre = 0;
    double spread = 0;
    double level = 0;
    for (size_t row = 0; row < state->rows->data->rows; row++) {
        residuals[row] = 0;
        if (state->weight[row] == 0)
            continue;
        double x = predictor(state, row);
        double mean = fit.intercept + fit.slope * x;
        mean = state->is_binary ? 1 / (1 + exp(-mean)) : mean;
        double weight = state->weight[row] * (state->is_binary ? mean * (1 - mean) + 1e-300 : 1);
        double distance = x - centre;
        curvature += weight;
        centre += distance * weight / curvature;
        spread += weight * distance * (x - centre);
        level += residuals[row] = state->weight[row] * (state->observed[row] - mean);
    }
    double slope = 0;
    for (size_t row = 0; row < state->rows->data->rows; row++)
        if (state->weight[row] > 0)
            slope += residuals[row] *= (predictor(state, row) - centre) / spread;
    return (line){level / curvature - slope * centre, slope};
}

/* Null members if the predictions are constant, or separate the classes. */
static json_t *describe_slope(const scoring *state)
{
    line fit = {0, 0};
    for (size_t done = 0; done < MOST_STEPS; done++) {
        line step = newton_step(state, fit);
        fit = (line){fit.intercept + step.intercept, fit.slope + step.slope};
        if (fabs(step.slope) < 1e-9 * (1 + fabs(fit.slope)) && done > 0)
            return scoring_estimate(fit.slope, scoring_error(state, state->influence[WHOLE_MODEL]),
                                    -INFINITY, INFINITY);
    }
    return scoring_estimate(NAN, NAN, 0, 0);
}

static void set_wilson(json_t *estimate, double share, double count)
{
    double lower;
    double upper;
    number_wilson_interval(share, count, &lower, &upper);
    json_object_set_new(estimate, "lower", json_finite(lower));
    json_object_set_new(estimate, "upper", json_finite(upper));
}

static json_t *describe_rows(const scoring *state, const size_t *rows, size_t count)
{
    double *influence = state->influence[WHOLE_MODEL];
    double total = 0;
    double squares = 0;
    double predicted = 0;
    double observed = 0;
    for (const size_t *row = rows; row < rows + count; row++) {
        double weight = state->weight[*row];
        total += weight;
        squares += weight * weight;
        predicted += weight * state->rows->mean[WHOLE_MODEL][*row];
        observed += weight * state->observed[*row];
    }
    observed /= total;
    for (size_t row = 0; row < state->rows->data->rows; row++)
        influence[row] = 0;
    for (const size_t *row = rows; row < rows + count; row++)
        influence[*row] = state->weight[*row] * (state->observed[*row] - observed) / total;
    double error = scoring_error(state, influence);
    json_t *estimate = scoring_estimate(observed, error, -INFINITY, INFINITY);
    if (state->is_binary)
        set_wilson(estimate, observed,
                   error > 1e-12 ? observed * (1 - observed) / (error * error)
                                 : total * total / squares);
    return json_pack("{sIsoso}", "rows", (json_int_t)count, "predicted",
                     json_finite(predicted / total), "observed", estimate);
}

static int by_prediction(const void *left, const void *right, void *predictions)
{
    size_t a = *(const size_t *)left;
    size_t b = *(const size_t *)right;
    const double *values = predictions;
    if (values[a] != values[b])
        return values[a] < values[b] ? -1 : 1;
    return (a > b) - (a < b);
}

json_t *calibration_compute(scoring *state)
{
    size_t *order = pool_array(&state->rows->memory, state->rows->data->rows, sizeof *order);
    size_t count = 0;
    if (!order)
        return NULL;
    for (size_t row = 0; row < state->rows->data->rows; row++)
        if (state->weight[row] > 0)
            order[count++] = row;
    if (count < FEWEST_BINS)
        return json_null();
    qsort_r(order, count, sizeof *order, by_prediction, state->rows->mean[WHOLE_MODEL]);
    size_t bins = count / ROWS_A_BIN < FEWEST_BINS ? FEWEST_BINS : count / ROWS_A_BIN;
    bins = bins < MOST_BINS ? bins : MOST_BINS;
    json_t *list = json_array();
    json_t *whole = describe_rows(state, order, count);
    bool ok = json_object_set_new(whole, "bins", list) == 0 &&
              json_object_set_new(whole, "slope", describe_slope(state)) == 0;
    for (size_t bin = 0; ok && bin < bins; bin++) {
        size_t first = bin * count / bins;
        json_t *item = describe_rows(state, order + first, (bin + 1) * count / bins - first);
        ok = json_array_append_new(list, item) == 0;
    }
    if (ok)
        return whole;
    json_decref(whole);
    return NULL;
}
