/* Measures how well the z-scores agree with their LD, and tells the user. */
#ifndef SERVER_DESIGN_SUMMARY_AGREEMENT_H
#define SERVER_DESIGN_SUMMARY_AGREEMENT_H

#include "design/summary/harmonise.h"

/* For a design that holds all these variants. It fills in the spec's ld.shrinkage and ld.suspects
 * where they were left out, and adds its findings to `report`. `is_own` says that the LD is of as
 * many people as the study. */
bool agreement_check(design *built, const matched_variant *variants, bool is_own, json_t *report,
                     failure *why);

/* The names in ld.suspects, as the keys of an object in the design's memory; NULL without that. */
json_t *agreement_suspects(design *built);

/* What parni_statistics should have as `panel_size`. `known` is 0 for a matrix of unknown origin.
 */
double agreement_panel_size(size_t known, size_t samples, double shrinkage);

#endif
