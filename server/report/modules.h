/* Puts the dashboard's own JavaScript modules into a page, so that it needs no other file. */
#ifndef SERVER_REPORT_MODULES_H
#define SERVER_REPORT_MODULES_H

#include "output.h"

/* Writes an import map that holds this module and all that it imports, and a script that runs it.
 * False if one of them is not built in. */
bool modules_embed(const char *name, output *page);

#endif
