/* New rows in the coding of a training design: columns are matched as variants.h says, and keep
 * the training recodes, transforms, factor levels, strata and counted alleles. */
#ifndef SERVER_DESIGN_TRANSFER_H
#define SERVER_DESIGN_TRANSFER_H

#include "design/design.h"
#include "design/variants.h"

typedef struct transfer {
    frame view;      /* the new rows, and the warnings about them */
    parni_data data; /* as parni_prediction_request takes it */
    variant_index variants;
    const double **library_sizes; /* for each library of the training design; NULL if unused */
} transfer;

typedef struct transfer_source {
    job_spec *spec;       /* from spec_read_sources */
    table *const *tables; /* as design_build takes them */
    /* For each candidate, the share of the draws that hold it. Those with 0 are not looked for, and
     * are wholly missing. */
    const float *shares;
    parni_interrupt interrupt; /* PARNI_ABANDON fails the transfer with 503 `interrupted` */
    bool takes_new_strata;     /* their rows get a risk score, but no survival */
} transfer_source;

/* The caller frees `moved` after a failure too. The tables must outlive it. */
bool transfer_build(const design *training, const transfer_source *source, transfer *moved,
                    failure *why);
void transfer_free(transfer *moved);

bool transfer_has_outcome(const transfer *moved, size_t row);
size_t transfer_count_outcomes(const transfer *moved);

/* The new rows' cells for a training variable, counting its allele. False if they lack it. */
struct variable;
bool transfer_find(const design *training, const transfer *moved, const struct variable *item,
                   cells *source);

#endif
