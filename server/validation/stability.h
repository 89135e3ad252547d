/* How far the folds' jobs agree on the selection. */
#ifndef SERVER_VALIDATION_STABILITY_H
#define SERVER_VALIDATION_STABILITY_H

#include "design/design.h"
#include "design/pool.h"
#include "parni/summary.h"

typedef struct stability {
    const design *whole; /* of the job with all the rows */
    size_t folds;
    float *inclusion; /* by candidate of `whole`, and then by fold */
} stability;

bool stability_start(stability *state, const design *whole, size_t folds, pool *memory);

/* A candidate that the fold's design lacks, such as one that is constant there, keeps 0. */
void stability_add(stability *state, size_t fold, const design *training,
                   const parni_estimate *inclusion);

/* A new object with `overlap` and the leading `variables`. `inclusion` is the whole job's. */
json_t *stability_describe(const stability *state, const parni_estimate *inclusion);

#endif
