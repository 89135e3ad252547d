/* New rows in the coding of a training design: columns are matched by name, and keep the training
 * recodes, factor levels, strata and counted alleles. */
#ifndef SERVER_DESIGN_TRANSFER_H
#define SERVER_DESIGN_TRANSFER_H

#include "design/design.h"
#include "design/frame.h"

typedef struct transfer {
    frame view;      /* the new rows, and the warnings about them */
    parni_data data; /* as parni_prediction_request takes it */
} transfer;

typedef struct transfer_source {
    job_spec *spec; /* from spec_read_sources */
    const table *dataset;
    const table *phenotypes; /* or NULL */
    /* A flag for each candidate. The others are not looked for, and are wholly missing. */
    const bool *needed;
} transfer_source;

/* The caller frees `moved` after a failure too. The tables must outlive it. */
bool transfer_build(const design *training, const transfer_source *source, transfer *moved,
                    failure *why);
void transfer_free(transfer *moved);

#endif
