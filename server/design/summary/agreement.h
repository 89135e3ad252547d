/* Measures how well the z-scores agree with their LD, and tells the user. */
#ifndef SERVER_DESIGN_SUMMARY_AGREEMENT_H
#define SERVER_DESIGN_SUMMARY_AGREEMENT_H

#include "design/summary/harmonise.h"

/* For a design that holds all these variants. It fills in the shrinkage, the effective size and the
 * suspects of the spec's `ld` where they were left out, and adds its findings to `report`.
 * `panel_size` is 0 for a matrix of unknown origin. */
bool agreement_check(design *built, const matched_variant *variants, size_t panel_size,
                     json_t *report, failure *why);

/* The names in ld.suspects, as the keys of an object in the design's memory; NULL without that. */
json_t *agreement_suspects(design *built);

#endif
