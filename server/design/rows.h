/* Which rows take part, before their values are looked at. */
#ifndef SERVER_DESIGN_ROWS_H
#define SERVER_DESIGN_ROWS_H

#include "design/frame.h"
#include "spec/spec.h"

/* Applies `exclude_rows` and joins the phenotypes, in a frame that was just opened. Writes the id
 * columns that it chose into the spec. */
bool rows_choose(frame *view, job_spec *spec, failure *why);

#endif
