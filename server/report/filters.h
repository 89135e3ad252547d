/* How a template writes a value. A missing number is a dash.
 *
 *     (none)         text as it is, and a number with up to six digits
 *     whole          1,234
 *     count NOUN     1 sample, 2 samples
 *     decimal N      with N places
 *     significant    three digits, but whole numbers in full
 *     percent        0.123 as 12%
 *     interval       an object's median or estimate, with its lower and upper ends
 *     list [MEMBER]  a, b and c: a list's texts, that member of its objects, or an object's keys
 *     words          "hazard_ratio" as "hazard ratio"; `title` as "Hazard ratio"
 *     day            the date of a time stamp
 *     spec           an object as JSON with a member on each line
 *     script         JSON that may stand in a script element */
#ifndef SERVER_REPORT_FILTERS_H
#define SERVER_REPORT_FILTERS_H

#include "output.h"

/* False if there is no such filter. `value` may be NULL. */
bool filter_apply(const char *name, const char *argument, const json_t *value, output *page);

#endif
