/* Case weights. A row of weight w counts as w equal rows: in the likelihood, which has its term to
 * the power w, and in every mean and standard deviation. NULL stands for weights of 1. */
#ifndef PARNI_CORE_WEIGHTS_H
#define PARNI_CORE_WEIGHTS_H

#include "../kernels/kernels.h"
#include "parni/problem.h"

/* The sum of the weights. */
double parni_data_cases(const parni_data *data);

/* A long vector with row order[i] as its row i, or in the data's order for NULL. It is NULL for
 * data without weights. */
double *parni_weights_copy(const parni_data *data, const uint32_t *order, parni_arena *arena);

/* Of the values that are not NaN, or 0 if all are. `weights` must not be NULL. */
double parni_weighted_mean(const double *values, const double *weights, size_t count);

double parni_weighted_squares(const parni_kernels *kernels, const double *values,
                              const double *weights, size_t length);

/* The weight of the rows with each of the four codes of packed calls. */
void parni_weighted_codes(const parni_kernels *kernels, const uint8_t *calls, const double *weights,
                          size_t rows, double *totals);

#endif
