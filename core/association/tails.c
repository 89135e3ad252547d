/* P(|Z| > z) = erfc(z / sqrt(2)), and P(|T| > t) = I_x(d / 2, 1 / 2) at x = d / (d + t^2), where I
 * is the regularised incomplete beta function. */
#include "tails.h"

#include <math.h>

#include "../base.h"

double parni_normal_log_p(double z)
{
    z = fabs(z);
    if (!(z > 35))
        return log(erfc(z / sqrt(2)));
    /* The asymptotic series of Mills' ratio. */
    double u = 1 / (z * z);
    return -z * z / 2 - log(z * sqrt(PARNI_PI / 2)) + log1p(-u * (1 - 3 * u * (1 - 5 * u)));
}

/* The continued fraction of I_x(a, b) (DLMF 8.17.22) by Lentz's method. It converges quickly for x
 * below (a + 1) / (a + b + 2). */
static double beta_fraction(double a, double b, double x)
{
    enum { MOST_TERMS = 10000 };
    double numerators = 1, denominators = 0, value = 1;
    for (unsigned term = 1; term < MOST_TERMS; term++) {
        double m = floor(term / 2.0), k = a + term;
        double part = x * (term % 2 ? -(a + m) * (a + b + m) : m * (b - m)) / (k * (k - 1));
        denominators = 1 / (1 + part * denominators);
        numerators = 1 + part / numerators;
        value *= numerators * denominators;
        if (term % 2 && fabs(numerators * denominators - 1) < 1e-13)
            break;
    }
    return 1 / value;
}

double parni_student_log_p(double t, double freedom)
{
    if (!isfinite(t))
        return isnan(t) ? NAN : -INFINITY;
    double a = freedom / 2, b = 0.5, ratio = t * t / freedom;
    double x = 1 / (1 + ratio), rest = ratio * x;
    double front = -a * log1p(ratio) + b * log(rest) + parni_log_gamma(a + b) - parni_log_gamma(a) -
                   parni_log_gamma(b);
    if (x < (a + 1) / (a + b + 2))
        return front + log(beta_fraction(a, b, x) / a);
    return log1p(-exp(front) * beta_fraction(b, a, rest) / b);
}
