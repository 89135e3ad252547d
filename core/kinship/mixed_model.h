/* A linear model whose errors have the covariance V: the Gaussian family's own, or the working
 * model of another family. Whitening multiplies by a matrix A with A'A = V^-1, after which the
 * errors are independent. Columns here have `rows` values and no padding, in the data's order. */
#ifndef PARNI_CORE_MIXED_MODEL_H
#define PARNI_CORE_MIXED_MODEL_H

#include "../design/design.h"
#include "../family/family.h"
#include "matrix.h"

typedef struct parni_mixed_model {
    const parni_data *data;
    const parni_family *family;
    const parni_kinship *kinship;
    const parni_interrupt *interrupt;
    parni_arena arena;
    size_t rows;
    parni_design design; /* the columns as the sampler would see them without kinship */
    parni_response response;

    /* An indicator for each stratum, or else the intercept; then the fixed columns. */
    size_t levels, base;
    double *base_columns;
    double *loaded; /* a long vector */

    /* Set by a method's `settle`. */
    double *whitened_response;
    void *own;
} parni_mixed_model;

typedef struct parni_mixed_method {
    parni_status (*fit)(parni_mixed_model *model, parni_polygenic *fit);
    /* Fixes V and the response at a fit. The candidates have been measured. */
    parni_status (*settle)(parni_mixed_model *model, const parni_polygenic *fit);
    /* In place, for at most PARNI_PANEL columns. */
    void (*whiten)(parni_mixed_model *model, double *columns, size_t count);
} parni_mixed_method;

/* Free the model's arena after a failure too. */
parni_status parni_mixed_model_init(parni_mixed_model *model, const parni_data *data,
                                    const parni_settings *settings, const parni_kinship *kinship,
                                    const parni_interrupt *interrupt, parni_error *error);

/* Applies `step` to any number of columns, a panel at a time. */
parni_status parni_mixed_model_each_panel(parni_mixed_model *model,
                                          void (*step)(parni_mixed_model *, double *, size_t),
                                          double *columns, size_t count);

#endif
