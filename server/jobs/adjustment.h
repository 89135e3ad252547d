/* What a job with kinship or principal components finds out before its chains start. That takes too
 * long for a request, so a worker does it once (preparation.h), and it is stored with the job's
 * checkpoints. A resumed job then has the same numbers on any processor. */
#ifndef SERVER_JOBS_ADJUSTMENT_H
#define SERVER_JOBS_ADJUSTMENT_H

#include "design/design.h"
#include "parni/associations.h"
#include "store/database.h"

/* These are the stored bytes, so a change of layout needs a new version. */
typedef struct adjustment {
    uint32_t version;
    uint32_t checksum; /* CRC-32 of all that follows */
    uint64_t rows;
    uint64_t components;
    uint64_t predictors;     /* `rows` with kinship, and otherwise 0 */
    uint64_t tested_columns; /* all the candidates' columns with a polygenic variance above 0 */
    uint64_t component_variants, kinship_variants;
    uint64_t converged;
    double variance, heritability, standard_error;
    double values[]; /* the arrays below, in their order */
} adjustment;

double *adjustment_eigenvalues(const adjustment *found);
double *adjustment_vectors(const adjustment *found);
double *adjustment_predictor(const adjustment *found);

/* Whether a job with this spec has one. */
bool adjustment_is_needed(const job_spec *spec);

/* Zeroed, with room for all that the design can need. NULL if memory ran out. */
adjustment *adjustment_create(const design *built);
size_t adjustment_room(const design *built);

void adjustment_set_tests(adjustment *found, const parni_association *tests, size_t count);

/* A new array of `tested_columns`, or NULL if memory ran out. */
parni_association *adjustment_tests(const adjustment *found);

/* Call when it is complete. */
void adjustment_seal(adjustment *found);

/* The bytes are its own. */
blob adjustment_bytes(const adjustment *found);

/* A copy of stored bytes, if they are sound and of this design. NULL on failure. */
adjustment *adjustment_read(blob stored, const design *built, failure *why);

/* As design_to_json, with the estimates filled in. */
json_t *adjustment_describe(const adjustment *found, const design *built);

/* For a job with kinship. False if memory ran out. */
bool adjustment_warn(const adjustment *found, warning_list *list);

#endif
