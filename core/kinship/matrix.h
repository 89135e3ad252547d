/* The kinship K, scaled so that a polygenic effect of variance 1 has an expected sample variance of
 * 1 over the rows: mean(diag K) - mean(K) = 1. */
#ifndef PARNI_CORE_KINSHIP_MATRIX_H
#define PARNI_CORE_KINSHIP_MATRIX_H

#include "dense.h"
#include "parni/kinship.h"

struct parni_kinship {
    parni_arena arena;
    size_t rows;
    /* The Gaussian family has only the decomposition. The others weight each row by the fit, which
     * no decomposition of K survives, and have only the lower triangle. */
    parni_tridiagonal form;
    float *values;
};

#endif
