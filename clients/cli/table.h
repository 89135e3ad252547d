/* JSON for people to read. */
#ifndef CLI_TABLE_H
#define CLI_TABLE_H

#include <jansson.h>

/* `columns` lists paths, separated by spaces. "PATH=HEADING" gives one another heading. A column
 * that is empty in every row is left out. */
void table_print(const json_t *rows, const char *columns);

/* One line for each member, with nested ones named by their paths. */
void table_print_members(const json_t *object);

void table_print_json(const json_t *value);

#endif
