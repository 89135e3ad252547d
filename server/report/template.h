/* Fills an HTML template from JSON. Every value is escaped, so no user's text becomes markup.
 *
 *     {{path}}  {{path|filter argument}}    a value; filters.h lists the filters
 *     {{if CONDITIONS}} ... {{elif CONDITIONS}} ... {{else}} ... {{end}}
 *     {{each path}} ... {{end}}             once for each item of a list
 *     {{!command argument}}                 whatever the caller's `command` writes
 *
 * A path is names or indexes joined by dots. Its first name is looked for in the innermost item of
 * an `each`, and then outwards; "." is that item. The conditions, which must all hold, are
 * separated by spaces. Each is `path`, `path=text`, `path<number` or `path>number`, or one of those
 * after a `!`. A value is true unless it is absent, null, false, 0 or empty. */
#ifndef SERVER_REPORT_TEMPLATE_H
#define SERVER_REPORT_TEMPLATE_H

#include "output.h"

/* False for a command or an argument that it does not know. */
typedef bool template_command(void *context, const char *name, const char *argument, output *page);

/* False if the template is faulty. A lack of memory shows in `page`. */
bool template_fill(const char *template, const json_t *values, template_command *command,
                   void *context, output *page, failure *why);

#endif
