/* Turns a spec's selectors into rows of a summary table, as design/select.h turns them into
 * columns. */
#ifndef SERVER_DESIGN_SUMMARY_SUMMARY_ROWS_H
#define SERVER_DESIGN_SUMMARY_SUMMARY_ROWS_H

#include "design/summary/summary_table.h"

/* Sets `bit` in the mark of each row that the selectors take. One that takes none is refused. */
bool summary_rows_mark(summary_table *file, const json_t *selectors, const char *path,
                       uint8_t *marks, uint8_t bit, failure *why);

#endif
