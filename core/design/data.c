#include "data.h"

#include <math.h>

#include "dosages.h"
#include "genotypes.h"

size_t parni_data_columns(const parni_data *data)
{
    return data->first_column ? data->first_column[data->candidates] : data->candidates;
}

size_t parni_data_dense_columns(const parni_data *data)
{
    size_t dense = 0;
    for (size_t c = 0; data->columns != NULL && c < parni_data_columns(data); c++)
        dense += data->columns[c].genotypes == NULL;
    return dense;
}

/* Each pass takes the candidates of the next smaller width, of which there are few kinds. */
size_t parni_data_widest(const parni_data *data, size_t candidates)
{
    size_t left = parni_min_size(candidates, data->candidates), columns = 0;
    if (data->first_column == NULL)
        return left;
    for (size_t above = SIZE_MAX; left > 0 && above > 0;) {
        size_t widest = 0, count = 0;
        for (size_t j = 0; j < data->candidates; j++) {
            size_t width = data->first_column[j + 1] - data->first_column[j];
            if (width < above && width >= widest) {
                count = width > widest ? 1 : count + 1;
                widest = width;
            }
        }
        count = parni_min_size(count, left);
        columns += count * widest;
        left -= count;
        above = widest;
    }
    return columns;
}

size_t parni_data_owner(const parni_data *data, size_t column)
{
    if (data->first_column == NULL)
        return column;
    size_t owner = 0;
    PARNI_BISECT(owner, 0, data->candidates - 1, data->first_column[owner + 1] <= column);
    return owner;
}

double parni_data_cell(const parni_data *data, size_t column, size_t row)
{
    static const double copies[4] = {2, NAN, 1, 0};
    parni_column source = data->columns[column];
    size_t at = data->row_index ? data->row_index[row] : row;
    if (source.genotypes != NULL)
        return copies[parni_genotype_code(source.genotypes, at)];
    if (parni_column_has_dosages(&source))
        return parni_dosage(&source, at);
    return source.values ? source.values[at] : NAN;
}
