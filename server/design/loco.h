/* "offset": "loco" stands for regenie's predictions without the candidates' chromosome. */
#ifndef SERVER_DESIGN_LOCO_H
#define SERVER_DESIGN_LOCO_H

#include "design/choice.h"
#include "design/parts.h"

/* Gives the column that the spec's offset stands for, which is usually the one that it names. */
bool loco_find_offset(design *built, column_choice *choice, const char **name, failure *why);

/* If that was another, a Gaussian job gets it as a further fixed column, for which `fixed` has
 * room.
 */
bool loco_place_offset(design *built, const char *name, failure *why);

#endif
