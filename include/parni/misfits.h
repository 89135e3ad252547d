/* Checks of the family's assumptions. Inclusion probabilities are exact for the model, and can
 * still mislead when the data do not follow it. docs/methods.md gives the tests. */
#ifndef PARNI_MISFITS_H
#define PARNI_MISFITS_H

#include "parni/summary.h"

/* Each says what `size` is. Later releases may add kinds. */
typedef enum parni_misfit_kind {
    PARNI_OVERDISPERSION,  /* the response's variance over the one that the family allows */
    PARNI_OUTLIERS,        /* the largest residual, in robust standard deviations */
    PARNI_SKEWED_RESPONSE, /* the residuals' skewness */
    /* The change from the first event to the last in the column's log hazard ratio for one standard
     * deviation. */
    PARNI_NON_PROPORTIONAL_HAZARDS,
    PARNI_NUMERICAL_LIMIT, /* the fit is so close that rounding or the arithmetic's range decides */
    /* Summary statistics: the column's effect given the others, over the largest z-score. */
    PARNI_IMPLAUSIBLE_EFFECT
} parni_misfit_kind;

typedef struct parni_misfit {
    parni_misfit_kind kind;
    double size;
    size_t rows;   /* how many are outliers */
    size_t column; /* whose hazards are not proportional: a candidate column, or a fixed one */
    bool is_fixed;
} parni_misfit;

/* Calls `report` for each misfit, and for columns the clearest first. It takes the data and the
 * settings that the chains ran on, and returns PARNI_INVALID when the records hold no draw. */
PARNI_API parni_status parni_misfits_find(const parni_data *data, const parni_settings *settings,
                                          parni_records records,
                                          void (*report)(void *context, const parni_misfit *found),
                                          void *context);

#endif
