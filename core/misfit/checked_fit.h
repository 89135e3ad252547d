/* The fit that the checks look at: one draw from the posterior. If the model is
 * right, the data are as typical of such a draw as of the true parameters (Johnson 2007), however
 * many candidates were searched. The averaged fit would look too good. */
#ifndef PARNI_CORE_CHECKED_FIT_H
#define PARNI_CORE_CHECKED_FIT_H

#include "../family/families.h"
#include "parni/misfits.h"

/* Of the log-likelihood. Such noise biases log odds by about half its square. */
#define PARNI_LARGEST_ROUNDING 0.1

typedef struct parni_checked_fit {
    const parni_data *data;
    const parni_settings *settings;
    const parni_family *family;
    const parni_kernels *kernels;
    parni_arena *arena; /* a check that finds it failed just returns */
    parni_trace_point point;
    size_t length;       /* of a long vector */
    size_t coefficients; /* in the draw */
    double *eta;         /* with the offset */
    double *weights;     /* the case weights, or ones */
    double cases;        /* their sum */

    /* The columns that a check may fit again: any intercept, fixed columns, and from `base` on the
     * draw's candidate columns. Those that find no room stay in `eta` alone. */
    size_t count, base;
    double **columns; /* standardised long vectors */
    double *slopes;   /* their coefficients */
    size_t *sources;  /* their numbers among the fixed or the candidate columns */

    void (*report)(void *context, const parni_misfit *found);
    void *context;
} parni_checked_fit;

/* How many of a draw's columns are kept. */
size_t parni_checked_fit_room(size_t length, size_t coefficients);

/* Takes the draw that is nearest to the median probability model. */
parni_status parni_checked_fit_load(parni_checked_fit *fit, parni_records records);

/* columns' diag(weight) columns for `count` columns, as a new matrix with both triangles. */
double *parni_weighted_products(const parni_checked_fit *fit, double *const *columns,
                                const double *weight, size_t length);

#endif
