/* Maximum likelihood for the base and at most one more column, in the units of z (see family.h).
 *
 * A ridge far below any real information keeps the curvature positive definite when fixed columns
 * are collinear, and the estimates finite when the data do not bound them. */
#ifndef PARNI_CORE_REGRESSION_H
#define PARNI_CORE_REGRESSION_H

#include "../design/design.h"
#include "../family/family.h"

#define PARNI_RIDGE 1e-6

typedef struct parni_regression {
    const parni_family *family;
    const parni_response *response;
    parni_shape_terms terms;
    size_t count, stride;
    const double **columns; /* standardised long vectors: the base's, and then the caller's */
    double *coefficients;

    /* After a fit, all at `coefficients`. */
    parni_expansion expansion;
    double *factor; /* U, where the negated Hessian is U'U */
    double *step;   /* Newton's, which was too small to take */
    double peak;    /* the log-likelihood after that step */

    double *z, *trial;
    double **reduced;
} parni_regression;

void parni_regression_init(parni_regression *fit, const parni_family *family,
                           const parni_response *response, const parni_design *design, size_t count,
                           parni_arena *arena);

/* Newton's method from `coefficients` at the shape in `terms`, until the decrement is within
 * `tolerance`. */
parni_status parni_regression_fit(parni_regression *fit, double tolerance,
                                  const parni_interrupt *interrupt);

/* Fits from nothing, and fits any shape too. */
parni_status parni_regression_fit_afresh(parni_regression *fit, const parni_interrupt *interrupt);

#endif
