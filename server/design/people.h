/* Warns of analysed rows that are not each another person's: repeated ids, several TCGA samples of
 * one patient, and normal tissue among tumours. */
#ifndef SERVER_DESIGN_PEOPLE_H
#define SERVER_DESIGN_PEOPLE_H

#include "design/parts.h"

/* After outcome_build. */
bool people_check(design *built, failure *why);

/* Gives each row the first row that has its value in `*column`. If that is NULL, it becomes the
 * column in which people's ids repeat, if there is one. False if memory ran out. */
bool people_group(design *built, const char **column, uint32_t *first);

#endif
