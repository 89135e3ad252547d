/* The source of evidence that has a row for each observation. */
#ifndef PARNI_CORE_ROW_EVIDENCE_H
#define PARNI_CORE_ROW_EVIDENCE_H

#include "../design/sketch.h"
#include "increment.h"
#include "streamed_quadratic.h"

extern const parni_evidence parni_row_evidence;

typedef struct parni_row_source {
    parni_design design;
    parni_sketches sketches; /* only if correlations were asked for */

    /* Only with a count sketch. */
    parni_stream stream;
    parni_count_sketch count_sketch;
    parni_product_table products; /* for the Gaussian family */
} parni_row_source;

/* Once the count sketch has its last centre, at which this is the expansion: prepares the
 * candidates' correlations and the likelihood's increments. */
parni_status parni_row_source_finish(parni_problem *problem, const parni_expansion *expansion);

#endif
