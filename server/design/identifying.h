/* Which levels of a factor could identify a person. Their names are kept from a user who may see a
 * job but not its data. */
#ifndef SERVER_DESIGN_IDENTIFYING_H
#define SERVER_DESIGN_IDENTIFYING_H

#include "design/coding.h"
#include "design/design.h"

/* A value that fewer analysed rows hold is taken for those rows' own. */
enum { FEWEST_ROWS_TO_SHOW = 5 };

/* The analysed rows, each counted as its share of the largest case weight. A column's weighted mean
 * times this is at most its plain sum. */
double identifying_rows(const design *built);

/* A new string that stands for the level at this place, such as "(level 3)". */
json_t *identifying_label(size_t place);

/* Sets the `shared_levels` of a factor that has its levels. `counts` is from coding_count_values.
 * False if memory ran out. */
bool identifying_find(frame *view, size_t column, coding *code, const json_t *counts);

#endif
