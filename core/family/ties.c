/* As with `timefix` in R's survival, two times are tied when their gap is within sqrt(epsilon) of
 * the mean distinct time. They must also agree to six digits, since otherwise a few very long times
 * would tie all the short ones. No absolute tolerance applies, so the unit of time never matters.
 */
#include "ties.h"

#include <math.h>

#include "radix_sort.h"

static const double of_mean = 1.4901161193847656e-8, of_time = 1e-6;
/* A difference of two equal times can come out this far from 0, relative to the mean. */
static const double near_zero = 1e-12;

static bool are_tied(double earlier, double later, double mean)
{
    double gap = later - earlier;
    if (earlier == 0 || later == 0)
        return gap <= near_zero * mean;
    return gap <= of_mean * mean && gap <= of_time * fabs(later);
}

static double mean_of_distinct(const parni_ranked *sorted, size_t count)
{
    double mean = 0, distinct = 0;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || sorted[i].score != sorted[i - 1].score)
            mean += (fabs(sorted[i].score) - mean) / ++distinct;
    return mean;
}

void parni_ties_merge(double *times, size_t count, parni_arena *arena)
{
    parni_ranked *falling = PARNI_TAKE(arena, parni_ranked, 2 * count);
    if (falling == NULL || count == 0)
        return;
    for (size_t i = 0; i < count; i++)
        falling[i] = (parni_ranked){times[i], i};
    parni_radix_sort(falling, count, falling + count);
    double mean = mean_of_distinct(falling, count), least = falling[count - 1].score;
    for (size_t i = count; i-- > 0;) {
        if (!are_tied(least, falling[i].score, mean))
            least = falling[i].score;
        times[falling[i].index] = least;
    }
}
