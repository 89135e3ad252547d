/* f(z) = sum(outcome * z - exposure * exp(z)), which Weibull, Poisson and gamma share, and which
 * Cox has given its hazards.
 *
 * In single precision, every step comes with the shift of all rows' z that keeps
 * sum(exposure * exp(z)) as it was. A column is then not held back by its correlation with the
 * intercept. The shift does not depend on the intercept, so its Jacobian is 1, and the reverse step
 * has the opposite shift. */
#ifndef PARNI_CORE_LOG_LINEAR_H
#define PARNI_CORE_LOG_LINEAR_H

#include "single_precision.h"

/* With the response's `exposed` as the exposure. */
double parni_log_linear_expand(const parni_response *response, double shape, const double *z,
                               bool derivatives, parni_expansion *out);
double parni_log_linear_change(const parni_response *response, const parni_expansion *expansion,
                               float *changes, double *scratch);
extern const parni_single_form parni_log_linear_form;

/* The parts of that form, for one with another exposure. */

/* log sum(exposure * exp(z)) */
double parni_log_linear_total(parni_single_likelihood *likelihood, const double *exposure,
                              const double *z);
bool parni_log_linear_step(parni_single_likelihood *likelihood, const parni_single_step *step,
                           double *shift);
parni_directional parni_log_linear_differentiate(const parni_response *response,
                                                 const parni_single_point *point, const float *x,
                                                 const float *other, double other_drift);

#endif
