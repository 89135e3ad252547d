/* Natural logarithms of two-sided p-values, which keep their digits where the p-values underflow.
 */
#ifndef PARNI_CORE_TAILS_H
#define PARNI_CORE_TAILS_H

double parni_normal_log_p(double z);
double parni_student_log_p(double t, double freedom);

#endif
