/* Questions about the candidates as the caller gave them. */
#ifndef PARNI_CORE_DATA_H
#define PARNI_CORE_DATA_H

#include "parni/problem.h"

/* The number of candidate columns. */
size_t parni_data_columns(const parni_data *data);

/* How many of them are not packed genotypes. */
size_t parni_data_dense_columns(const parni_data *data);

/* The most columns that this many candidates have together. */
size_t parni_data_widest(const parni_data *data, size_t candidates);

/* A candidate column's value in an analysed row, or NaN. */
double parni_data_cell(const parni_data *data, size_t column, size_t row);

/* The candidate that owns a candidate column. */
size_t parni_data_owner(const parni_data *data, size_t column);

static inline double parni_data_weight(const parni_data *data, size_t row)
{
    return data->weights ? data->weights[row] : 1;
}

#endif
