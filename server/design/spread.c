#include "design/spread.h"

#include <math.h>
#include <stdlib.h>

#include "design/parts.h"

/* A missing value adds nothing to the sum of squares, but counts as a row. */
static double imputed_sd(const parni_data *data, const double *values)
{
    double cases = 0;
    double present = 0;
    double mean = 0;
    double squares = 0;
    for (size_t row = 0; row < data->rows; row++) {
        double weight = data->weights ? data->weights[row] : 1;
        double distance = values[row] - mean;
        cases += weight;
        if (!isfinite(distance))
            continue;
        present += weight;
        mean += weight * distance / present;
        squares += weight * distance * (values[row] - mean);
    }
    return present < 2 ? NAN : sqrt(squares / (cases - 1));
}

double spread_of_fixed(const design *built, size_t column)
{
    return design_fixed_term(built, column).level
               ? NAN
               : imputed_sd(&built->data, built->data.fixed[column]);
}

bool spread_of_candidate(const design *built, size_t column, double *sd)
{
    *sd = NAN;
    design_term term = design_candidate_term(built, column);
    if (term.level || !built->data.response)
        return true;
    const variable *item = &built->candidates.items[term.variable];
    cells source = frame_cells(&built->view, item->column);
    double *values = malloc(source.count * sizeof *values);
    if (!values)
        return false;
    coding_read(item->code, &source, values);
    *sd = imputed_sd(&built->data, values);
    free(values);
    return true;
}
