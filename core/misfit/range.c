/* A fit that is all but perfect drives g, the shape or the linear predictor towards the edge of the
 * arithmetic's range, where the prior ends, or leaves a log-likelihood that is mostly rounding. */
#include <float.h>
#include <math.h>

#include "../prior/prior.h"
#include "checks.h"

/* Cox's likelihood ends at a log hazard ratio of 640 between rows, and one draw need not be there.
 */
static const double widest_log_hazard_ratio = 200;

/* A row without an event is in nobody's way, however low its risk. */
static double log_hazard_range(const parni_checked_fit *fit)
{
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < fit->data->rows; i++) {
        least = fit->data->event[i] == 1 ? fmin(least, fit->eta[i]) : least;
        most = fmax(most, fit->eta[i]);
    }
    return most - least;
}

void parni_check_range(parni_checked_fit *fit)
{
    parni_trace_point point = fit->point;
    double largest_term = fabs(point.log_posterior);
    if (parni_shape_factors_out(fit->family))
        largest_term += fit->cases * point.shape * fabs(log(point.shape));
    bool slab_at_edge = isnan(fit->settings->prior.slab_variance) &&
                        log(point.slab_variance) > PARNI_LARGEST_LOG - 5;
    if (DBL_EPSILON * largest_term > PARNI_LARGEST_ROUNDING || slab_at_edge ||
        (fit->family->traits.has_risk_sets && log_hazard_range(fit) > widest_log_hazard_ratio))
        fit->report(fit->context, &(parni_misfit){.kind = PARNI_NUMERICAL_LIMIT, .size = NAN});
}
