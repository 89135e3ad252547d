#include "design/spread.h"

#include <math.h>
#include <stdlib.h>

#include "design/parts.h"
#include "design/scale.h"

/* A missing value adds nothing to the sum of squares, but counts as a row. */
static double imputed_sd(const double *values, size_t rows)
{
    scale_sample sample = scale_measure(values, rows);
    return sample.present < 2 ? NAN
                              : sample.sd * sqrt((double)(sample.present - 1) / (double)(rows - 1));
}

double spread_of_fixed(const design *built, size_t column)
{
    return design_fixed_term(built, column).level
               ? NAN
               : imputed_sd(built->data.fixed[column], built->data.rows);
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
    *sd = imputed_sd(values, source.count);
    free(values);
    return true;
}
