/* The working model of penalised quasi-likelihood (Breslow and Clayton 1993). With the scores u and
 * the weights W of the likelihood at a linear predictor eta, and a polygenic variance t,
 *
 *     z = eta + W^-1 u ~ N(X a, V),    V = W^-1 + t K.
 *
 * With S = W^1/2 and I + t S K S = L L', the matrix L^-1 S whitens, also where a weight is 0. A
 * row's Cox weight is its expected number of events: the baseline hazard counts as known up to a
 * factor in each stratum. */
#ifndef PARNI_CORE_WORKING_MODEL_H
#define PARNI_CORE_WORKING_MODEL_H

#include "mixed_model.h"

enum { PARNI_MOST_LEADS = 32 };

typedef struct parni_working_model {
    parni_mixed_model *model;
    double variance;   /* t */
    double *predictor; /* eta, without the offset */

    /* Candidate columns that X holds after the base, each with a weak prior. */
    size_t lead_count;
    size_t leads[PARNI_MOST_LEADS];

    /* Set by parni_working_model_expand. */
    double *score, *root; /* u and S */
    double *factor;       /* L; not set if t is 0 */
    /* These columns are `height` long: the rows, and a pseudo-observation for each lead's prior. */
    size_t height, rank;
    double *basis;    /* orthonormal, of the whitened X */
    double *residual; /* of the whitened z */
    double *step;     /* from eta to the model's fitted values */

    parni_expansion expansion;
    double *panel; /* room for PARNI_PANEL columns */
} parni_working_model;

/* Starts at the mean response. It becomes the model's `own`, or is NULL if memory ran out. */
parni_working_model *parni_working_model_create(parni_mixed_model *model);

/* Expands the likelihood at `predictor`, and fits the working model. */
parni_status parni_working_model_expand(parni_working_model *work);

/* As a parni_mixed_method's. */
void parni_working_model_whiten(parni_mixed_model *model, double *columns, size_t count);

/* Fits it again at the same expansion, after a change to the leads. */
void parni_working_model_refit(parni_working_model *work);

/* Whitens columns that are `height` apart, and takes out their projections on X. */
void parni_working_model_residuals(const parni_working_model *work, double *columns, size_t count);

static inline double parni_working_model_per_weight(const parni_working_model *work, size_t row,
                                                    double value)
{
    return work->root[row] > 0 ? value / (work->root[row] * work->root[row]) : 0;
}

/* out = S L^-T x, the transpose of whitening. Of a column's residual it makes P column, where
 * P = V^-1 - V^-1 X (X'V^-1 X)^-1 X'V^-1. */
void parni_working_model_transpose(const parni_working_model *work, const double *x, double *out);

/* Whether `step` is too small to matter. */
bool parni_working_model_is_at_mode(const parni_working_model *work);

/* Moves the predictor by `step`, or less if that is far. */
void parni_working_model_move(parni_working_model *work);

/* Newton's method at this variance. It ends with an expansion. */
parni_status parni_working_model_climb(parni_working_model *work);

#endif
