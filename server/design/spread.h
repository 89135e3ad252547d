/* The standard deviation of a column over the analysed rows, as the model sees it: after any
 * transform, and with the mean in place of a missing value. */
#ifndef SERVER_DESIGN_SPREAD_H
#define SERVER_DESIGN_SPREAD_H

#include "design/design.h"

/* `column` counts the columns of parni_data. Both give NaN for a factor's level, and in a design
 * without rows. A candidate takes a pass over the rows; false if memory ran out. */
double spread_of_fixed(const design *built, size_t column);
bool spread_of_candidate(const design *built, size_t column, double *sd);

#endif
