#include "weights.h"

#include <math.h>

#include "genotypes.h"

double parni_data_cases(const parni_data *data)
{
    double sum = 0;
    for (size_t i = 0; data->weights != NULL && i < data->rows; i++)
        sum += data->weights[i];
    return data->weights ? sum : (double)data->rows;
}

double *parni_weights_copy(const parni_data *data, const uint32_t *order, parni_arena *arena)
{
    double *copy = data->weights ? PARNI_TAKE(arena, double, parni_padded(data->rows)) : NULL;
    for (size_t i = 0; copy != NULL && i < data->rows; i++)
        copy[i] = data->weights[order ? order[i] : i];
    return copy;
}

/* About the first value, so that a constant column gets exactly that. */
double parni_weighted_mean(const double *values, const double *weights, size_t count)
{
    double first = NAN, sum = 0, total = 0;
    for (size_t i = 0; i < count; i++) {
        if (isnan(values[i]))
            continue;
        first = isnan(first) ? values[i] : first;
        sum += weights[i] * (values[i] - first);
        total += weights[i];
    }
    return total > 0 ? first + sum / total : 0;
}

double parni_weighted_squares(const parni_kernels *kernels, const double *values,
                              const double *weights, size_t length)
{
    double sum = 0;
    if (weights == NULL)
        return kernels->dot(values, values, length);
    kernels->cross_with(&values, 1, values, weights, length, &sum);
    return sum;
}

void parni_weighted_codes(const parni_kernels *kernels, const uint8_t *calls, const double *weights,
                          size_t rows, double *totals)
{
    size_t counts[PARNI_CODES] = {0};
    if (weights == NULL)
        kernels->count_codes(calls, rows, counts);
    for (size_t code = 0; code < PARNI_CODES; code++)
        totals[code] = (double)counts[code];
    for (size_t i = 0; weights != NULL && i < rows; i++)
        totals[parni_genotype_code(calls, i)] += weights[i];
}
