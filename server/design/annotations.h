/* Finds each candidate in a table that has a row for each variant or gene. */
#ifndef SERVER_DESIGN_ANNOTATIONS_H
#define SERVER_DESIGN_ANNOTATIONS_H

#include "design/design.h"
#include "design/parts.h"

/* How a row was found. Of a candidate's rows, only those of the highest kind count. */
typedef enum annotation_match {
    MATCH_NONE,
    MATCH_POSITION, /* where the table or the candidate gives no alleles */
    MATCH_ID,
    MATCH_POSITION_AND_ALLELES,
    MATCH_ID_AND_ALLELES
} annotation_match;

typedef struct annotation {
    annotation_match match;
    size_t rows;
    double value; /* their mean */
} annotation;

/* Fills a zeroed `out` for each candidate from the rows that have a number in `values`.
 * `id_column` may be TABLE_NONE, and is then detected. */
bool annotations_find(design *built, const table *data, size_t id_column,
                      const table_column *values, annotation *out, failure *why);

#endif
