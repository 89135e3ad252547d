#include "sketch_check.h"

#include <math.h>
#include <string.h>

#include "../family/risk_sets.h"

/* Of a column's log Bayes factor. */
static const double largest_hidden_evidence = 2;
/* With less, the sketch would hold a signal's proxies to be further from it than they are. */
static const double least_share_within = 0.8;

/* A column's information, as the sketch would have it without a base, and within the risk sets. */
typedef struct information {
    double overall, within;
} information;

static information measure_information(parni_rows *rows, size_t column)
{
    const parni_response *response = &rows->problem->response;
    const parni_kernels *kernels = response->kernels;
    const double *x = rows->z, *weight = rows->expansion.weight;
    double squares = 0, between = 0, *means = rows->reduced_values;
    parni_design_load(rows->design, column, rows->z);
    kernels->cross_with(&x, 1, x, weight, response->length, &squares);
    double sum = kernels->dot(x, weight, response->length);
    rows->problem->family->reduce(response, &rows->expansion, x, means);
    for (size_t e = 0; e < response->risk_sets->events; e++)
        between += means[e] * means[e];
    parni_work_add(rows->work, &parni_costs.risk_set_means, 2);
    return (information){squares - sum * sum / response->total, fmax(squares - between, 0)};
}

bool parni_sketch_overrates_information(const parni_count_sketch *sketch, parni_rows *rows)
{
    const parni_risk_sets *risk = rows->problem->response.risk_sets;
    if (risk == NULL || (risk->strata == 1 && risk->ranges == NULL))
        return false;
    const parni_layout *layout = &rows->problem->layout;
    const parni_sketch_centre *centre = &sketch->centre;
    for (size_t column = layout->base, k = layout->base; column < layout->columns; column++) {
        if (parni_work_poll(rows->work) == PARNI_ABANDON)
            return true;
        information found = measure_information(rows, column);
        double overall = found.overall + 1 / centre->variance, slope = sketch->slopes[column];
        double within = found.within + 1 / centre->variance;
        double hidden = (slope * slope * (1 / within - 1 / overall) + log(overall / within)) / 2;
        bool in_centre = k < centre->count && centre->columns[k] == column;
        if (in_centre ? within < least_share_within * overall : hidden > largest_hidden_evidence)
            return true;
        k += in_centre;
    }
    return false;
}

static void add_residuals(const parni_count_sketch *sketch, const uint32_t *columns,
                          const double *coefficients, size_t count, double sign, double *sum)
{
    for (size_t k = sketch->stream->design->layout.base; k < count; k++) {
        const int16_t *residual = parni_count_sketch_residual(sketch, columns[k]);
        double factor = sign * coefficients[k] * sketch->steps[columns[k]];
        for (size_t i = 0; i < sketch->buckets; i++)
            sum[i] += factor * residual[i];
    }
}

double parni_sketch_score_variance(const parni_count_sketch *sketch, parni_rows *rows,
                                   const uint32_t *columns, const double *coefficients,
                                   size_t count)
{
    const parni_sketch_centre *centre = &sketch->centre;
    double *d = memset(rows->z, 0, sketch->buckets * sizeof *d);
    add_residuals(sketch, columns, coefficients, count, 1, d);
    add_residuals(sketch, centre->columns, centre->coefficients, centre->count, -1, d);
    return rows->design->kernels->dot(d, d, sketch->buckets) / (double)sketch->buckets;
}
