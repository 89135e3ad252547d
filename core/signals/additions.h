/* The Bayes factor for adding each candidate to one model r, at its slab variance and shape:
 *
 *     B_j(r) = p(y | r and j) / p(y | r),   and 1 for a candidate that r holds.
 *
 * It is exact for the Gaussian family. The others integrate a quadratic that is centred on a
 * probable model, and then replace the largest factors by the ratios of Laplace's estimates. The
 * remaining logs above 0 are scaled by the correction that the largest one had. */
#ifndef PARNI_CORE_ADDITIONS_H
#define PARNI_CORE_ADDITIONS_H

#include "../marginal/incremental.h"
#include "tabulated.h"

typedef struct parni_additions {
    parni_evaluator *evaluator;
    parni_quadratic *quadratic;
    parni_fit fit;
    parni_incremental incremental;
    parni_model larger;
    parni_ranked *leading;
} parni_additions;

/* What Laplace's estimates may cost, and what they last showed. One is kept for each signal. */
typedef struct parni_refinement {
    double fits;  /* that may be made now */
    double scale; /* Laplace's largest log factor over the quadratic's */
} parni_refinement;

void parni_additions_init(parni_additions *additions, parni_evaluator *evaluator,
                          parni_tabulated *products, parni_arena *arena);

/* Fills `out` with log B_j, all finite. False if the model itself cannot be fitted. */
bool parni_additions_score(parni_additions *additions, const parni_model *model,
                           parni_refinement *refinement, double *out);

#endif
