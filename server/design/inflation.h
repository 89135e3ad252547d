/* Whether a job's score statistics are too large all over the genome, as relatives and ancestry
 * make them. */
#ifndef SERVER_DESIGN_INFLATION_H
#define SERVER_DESIGN_INFLATION_H

#include "design/design.h"

typedef struct genomic_inflation {
    size_t variants; /* that were tested; 0 if the data set does not span a genome */
    double factor;   /* genomic control's lambda */
} genomic_inflation;

/* False if memory ran out. */
bool inflation_measure(const design *built, genomic_inflation *found);
bool inflation_warn(const design *built, genomic_inflation found, warning_list *list);

#endif
