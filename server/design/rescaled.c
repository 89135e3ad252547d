/* Between honest cohorts, batch effects move a few in a hundred genes by more than their sd. So
 * there is a warning only if a column that differs can move the predictions by itself, or if many
 * differ, as after a transformation of the whole file. */
#include "design/rescaled.h"

#include <math.h>

#include "design/scale.h"

/* Genotypes are bounded, so a variant in fewer draws cannot move a prediction far. There may be
 * thousands of those, and unpacking them would take longer than the prediction. */
static const double least_variant_share = 0.01;
static const double major_share = 0.5, many_minor = 0.25;

bool rescaled_start(rescaled_list *list, const design *training, frame *view)
{
    *list = (rescaled_list){training, view,
                            .training_values =
                                pool_array(&view->memory, training->view.rows, sizeof(double))};
    return list->training_values != NULL;
}

static void keep(rescaled_list *list, rescaled_column column)
{
    size_t at = list->count < RESCALED_KEPT ? list->count : RESCALED_KEPT;
    for (; at > 0 && column.share > list->kept[at - 1].share; at--)
        list->kept[at] = list->kept[at - 1];
    list->kept[at] = column;
    list->count++;
}

/* How many times over the samples differ by one sd in the mean, or by a factor of 2 in the sd. */
static double discrepancy(const scale_sample *old, const scale_sample *now)
{
    double ratio = now->sd > 0 ? fmax(now->sd / old->sd, old->sd / now->sd) : 1;
    return fmax(fmax(fabs(now->mean - old->mean) / old->sd, ratio / 2), 1);
}

void rescaled_check(rescaled_list *list, const variable *item, const cells *source,
                    const double *values, double share)
{
    cells trained = frame_cells(&list->training->view, item->column);
    if (item->code->kind == CODING_FACTOR ||
        (cells_are_compact(&trained) && cells_are_compact(source) && share < least_variant_share))
        return;
    coding_read(item->code, &trained, list->training_values);
    scale_sample old = scale_measure(list->training_values, trained.count);
    scale_sample now = scale_measure(values, source->count);
    double minor_share = share < major_share ? share : 0;
    list->minor_shares += minor_share;
    if (!scale_differs(&old, &now, share))
        return;
    list->differing_minor_shares += minor_share;
    list->has_major |= share * discrepancy(&old, &now) >= major_share;
    keep(list, (rescaled_column){source->column.name, share, now.mean, now.sd, old.mean, old.sd});
}

bool rescaled_report(const rescaled_list *list)
{
    if (!list->has_major && list->differing_minor_shares <= many_minor * list->minor_shares)
        return true;
    tally names = tally_start(&list->view->memory);
    for (const rescaled_column *one = list->kept;
         names.count < list->count && names.count < RESCALED_KEPT; one++)
        tally_add(&names, "%.50s (mean %.3g, sd %.3g; in training %.3g, %.3g)", one->name,
                  one->mean, one->sd, one->training_mean, one->training_sd);
    names.count = list->count;
    return warnings_add(
        &list->view->warnings, "different_scale",
        "Columns lie on another scale or far from their training values, so the predictions may be "
        "wrong, %zu in all: %s. Give them the units and the transformation of the training data "
        "(logarithms, standardising, normalisation), or fit the job again on data that are "
        "prepared like these.",
        names.count, tally_text(&names));
}
