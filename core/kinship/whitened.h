/* Data with a polygenic effect, as the data of a Gaussian problem with independent errors. */
#ifndef PARNI_CORE_WHITENED_H
#define PARNI_CORE_WHITENED_H

#include "../design/layout.h"
#include "parni/kinship.h"

struct parni_whitened {
    parni_arena arena;
    /* The columns were scaled before they were whitened, and are to be taken as they stand. */
    parni_data data;
    const struct parni_family *family; /* the caller's; unless it is Gaussian, the variance is 1 */
    bool standardize;

    /* What turns its coefficients into those of the caller's columns and response. */
    parni_scaling *scaling;
    double centre, spread;
};

#endif
