/* The checks of a fit. */
#ifndef PARNI_CORE_CHECKS_H
#define PARNI_CORE_CHECKS_H

#include "checked_fit.h"

/* Each passes over the families that it is not for. */
void parni_check_range(parni_checked_fit *fit);
void parni_check_dispersion(parni_checked_fit *fit);
void parni_check_residuals(parni_checked_fit *fit);
/* It changes `eta` and reorders the rows of `columns`, so it comes last. */
void parni_check_hazards(parni_checked_fit *fit);

/* On the scale of z-scores, given the region's largest. Effects that mask each other can exceed
 * that, but seldom by so much. */
static inline double parni_plausible_effect(double largest)
{
    return largest > 7.5 ? 2 * largest : 15;
}

/* The only check of summary statistics, which have no residuals. */
parni_status parni_check_joint_effects(const parni_data *data, parni_records records,
                                       void (*report)(void *context, const parni_misfit *found),
                                       void *context);

#endif
