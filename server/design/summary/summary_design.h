/* The design of a job on summary statistics. It has candidates, but no rows or fixed columns. */
#ifndef SERVER_DESIGN_SUMMARY_SUMMARY_DESIGN_H
#define SERVER_DESIGN_SUMMARY_SUMMARY_DESIGN_H

#include "design/parts.h"

/* For a design that has only its spec. It leaves the odds and the settings to the caller. */
bool summary_design_build(design *built, const table *statistics, const table *ld, failure *why);

#endif
