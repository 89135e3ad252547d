/* LD that disagrees with the z-scores makes false modes, in which correlated variants have huge
 * effects that cancel. This looks for such effects in the draws, since the check before the run
 * sees only blocks of the LD. */
#include "../evidence/summary_evidence.h"
#include "../summary/draws.h"
#include "checks.h"

/* Of the draws. */
static const double least_share = 0.25;

parni_status parni_check_joint_effects(const parni_data *data, parni_records records,
                                       void (*report)(void *context, const parni_misfit *found),
                                       void *context)
{
    const parni_statistics *statistics = data->statistics;
    parni_arena arena = {0};
    parni_draws draws;
    parni_ranked *counts = PARNI_TAKE(&arena, parni_ranked, data->candidates);
    double *sums = PARNI_TAKE(&arena, double, data->candidates), largest = 0;
    parni_status status = parni_draws_pool(&draws, records, data, SIZE_MAX, &arena);
    status = arena.failed ? PARNI_NO_MEMORY : status;
    for (size_t j = 0; status == PARNI_OK && j < data->candidates; j++) {
        largest = fmax(largest, fabs(parni_statistics_score(statistics, j)));
        counts[j].index = j;
    }
    size_t affected = 0;
    for (size_t d = 0; status == PARNI_OK && d < draws.count; d++) {
        const parni_draw *draw = &draws.items[d];
        bool has_one = false;
        for (size_t i = 0; i < draw->column_count; i++) {
            size_t j = draw->columns[i];
            double effect = fabs(draw->coefficients[i]) / parni_statistics_unit(statistics, j);
            if (effect > parni_plausible_effect(largest)) {
                counts[j].score++;
                sums[j] += effect;
                has_one = true;
            }
        }
        affected += has_one;
    }
    if (status == PARNI_OK && (double)affected >= least_share * (double)draws.count) {
        parni_rank(counts, data->candidates);
        for (size_t i = 0; i < data->candidates && counts[i].score > counts[0].score / 2; i++)
            report(context,
                   &(parni_misfit){.kind = PARNI_IMPLAUSIBLE_EFFECT,
                                   .size = sums[counts[i].index] / counts[i].score / largest,
                                   .column = counts[i].index});
    }
    parni_arena_free(&arena);
    return status;
}
