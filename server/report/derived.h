/* What a report needs beyond the routes' own answers. */
#ifndef SERVER_REPORT_DERIVED_H
#define SERVER_REPORT_DERIVED_H

#include <jansson.h>
#include <stdbool.h>

/* Adds the members that only the templates read. False if memory ran out. */
bool derived_add(json_t *answers);

/* Sorts the `items` of a route's answer by this number. False if memory ran out. */
bool derived_sort(json_t *answer, const char *member);

/* Replaces the `items` of a route's answer by `columns`: an array for each of these members, which
 * end with NULL. Numbers keep six digits. False if memory ran out. */
bool derived_keep_columns(json_t *answer, const char *const *members);

#endif
