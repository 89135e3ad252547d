/* For m values with mean 2f, the minor allele's frequency is min(f, 1 - f) and its count 2m times
 * that. The quality of dosages is MaCH's r^2: their variance over 2f(1 - f), which is the variance
 * of true genotypes. */
#include "design/variant_filters.h"

#include <math.h>
#include <stdio.h>

#include "design/report.h"

variant_filters filters_start(design *built, pool *scratch)
{
    const job_spec *spec = built->spec;
    variant_filters filters = {
        .built = built, .are_set = spec->min_maf > 0 || spec->min_mac > 0 || spec->min_info > 0};
    for (size_t i = 0; filters.are_set && !filters.has_genotypes && i < built->candidates.count;
         i++)
        filters.has_genotypes =
            frame_describe(&built->view, built->candidates.items[i].column).type == TABLE_GENOTYPE;
    for (size_t i = 0; i < FILTERS; i++)
        filters.dropped[i] = tally_start(scratch);
    return filters;
}

static bool is_variant(const variant_filters *filters, const variable *item,
                       const table_column *column)
{
    if (filters->has_genotypes)
        return column->type == TABLE_GENOTYPE;
    return item->code->kind != CODING_FACTOR && item->code->kind != CODING_INDICATOR &&
           !item->code->transform && column->minimum >= 0 && column->maximum <= 2;
}

/* A variant that is recoded as a factor, say, is still judged by its copies. */
static moments sum_values(const variable *item, const cells *source, const double *values)
{
    bool are_copies = item->code->kind != CODING_FACTOR && item->code->kind != CODING_INDICATOR &&
                      !item->code->transform;
    moments sums = {0};
    for (size_t at = 0; at < source->count; at++) {
        double value = are_copies ? values[at] : cell_number(source, at);
        if (!isnan(value))
            sums = (moments){sums.present + 1, sums.sum + value, sums.squares + value * value};
    }
    return sums;
}

bool filters_pass(variant_filters *filters, const variable *item, const cells *source,
                  const row_masks *masks, const double *values)
{
    const double rounding = 1e-9;
    const job_spec *spec = filters->built->spec;
    if (!filters->are_set || !is_variant(filters, item, &source->column))
        return true;
    filters->variants++;
    moments sums = values ? sum_values(item, source, values)
                          : screen_moments(&filters->built->view, masks, &source->column);
    double mean = sums.sum / sums.present;
    double count = fmin(sums.sum, 2 * sums.present - sums.sum);
    /* Calls do not show how sure they were, so only the file can say. */
    double quality = source->column.calls
                         ? source->column.imputation_quality
                         : (sums.squares / sums.present - mean * mean) / (mean * (1 - mean / 2));
    const double found[FILTERS] = {count / (2 * sums.present), count, quality};
    const double least[FILTERS] = {spec->min_maf, spec->min_mac, spec->min_info};
    for (size_t i = 0; i < FILTERS; i++) {
        if (found[i] < least[i] * (1 - rounding)) {
            tally_add(&filters->dropped[i], "%s", source->column.name);
            return false;
        }
    }
    return true;
}

size_t filters_dropped(const variant_filters *filters)
{
    size_t count = 0;
    for (size_t i = 0; i < FILTERS; i++)
        count += filters->dropped[i].count;
    return count;
}

bool filters_report(variant_filters *filters, failure *why)
{
    static const struct {
        const char *reason, *measure, *member;
    } words[FILTERS] = {{"low_maf", "a minor allele frequency", "min_maf"},
                        {"low_mac", "a minor allele count", "min_mac"},
                        {"low_info", "an imputation quality", "min_info"}};
    const job_spec *spec = filters->built->spec;
    const double least[FILTERS] = {spec->min_maf, spec->min_mac, spec->min_info};
    if (filters->are_set && !filters->variants && !filters->has_genotypes)
        return failure_set(why, 422, "invalid_spec",
                           "min_maf, min_mac and min_info apply to variants, and no candidate "
                           "holds genotypes or numbers from 0 to 2. Leave them out.");
    for (size_t i = 0; i < FILTERS; i++) {
        char explanation[128];
        snprintf(explanation, sizeof explanation, "Variants with %s below %g (%s)",
                 words[i].measure, least[i], words[i].member);
        if (!report_dropped_columns(filters->built, words[i].reason, &filters->dropped[i],
                                    explanation, why))
            return false;
    }
    return true;
}
