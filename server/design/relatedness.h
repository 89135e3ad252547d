/* What a design does about relatives and ancestry. It only says where the kinship and the principal
 * components come from, which is quick; jobs/adjustment.c computes them. */
#ifndef SERVER_DESIGN_RELATEDNESS_H
#define SERVER_DESIGN_RELATEDNESS_H

#include "design/design.h"
#include "design/panel.h"

/* The steps of design_build. The first drops the rows that the kinship lacks, and `source` is NULL
 * without kinship. The second comes once the fixed columns and the candidates are known. */
bool relatedness_join(design *built, const table *source, failure *why);
bool relatedness_finish(design *built, failure *why);

const relatedness *design_relatedness(const design *built);

/* Says what predictions leave out. False if memory ran out. */
bool relatedness_warn_of_predictions(const design *built, warning_list *list);

/* The one change that a design allows. Until then its components are 0, and nothing may read them.
 */
void design_set_components(design *built, const double *vectors);

#endif
