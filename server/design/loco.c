#include "design/loco.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "table/chromosome.h"

#define LOCO "loco"

static bool refuse_spread(failure *why)
{
    return failure_set(why, 422, "invalid_spec",
                       "\"offset\": \"" LOCO
                       "\" leaves out the candidates' chromosome, so they must "
                       "all be on one. Name a region in candidates, or make one job for each "
                       "chromosome.");
}

bool loco_find_offset(design *built, column_choice *choice, const char **name, failure *why)
{
    const frame *view = &built->view;
    *name = built->spec->offset;
    if (!*name || strcmp(*name, LOCO) != 0 || frame_find(view, PHENOTYPES, LOCO) != TABLE_NONE)
        return true;
    const chosen_list *chosen = choice_list(choice, view, built->spec, CHOICE_CANDIDATES, why);
    if (!chosen)
        return false;
    const char *only = NULL;
    for (const chosen_column *one = chosen->items; one < chosen->items + chosen->count; one++) {
        const char *own = frame_describe(view, one->column).chromosome;
        if (!own || choice->plans[one->column].excluded)
            continue;
        if (only && !chromosome_shares_positions(own, only))
            return refuse_spread(why);
        only = own;
    }
    if (!only)
        return refuse_spread(why);
    /* In regenie 23 is all of the sex chromosomes. */
    bool is_sex = chromosome_shares_positions(only, "X") || chromosome_shares_positions(only, "Y");
    char wanted[80];
    snprintf(wanted, sizeof wanted, LOCO "_%.60s", chromosome_plain(only, false));
    size_t column = frame_find(view, PHENOTYPES, wanted);
    if (column == TABLE_NONE && is_sex)
        column = frame_find(view, PHENOTYPES, LOCO "_23");
    if (column == TABLE_NONE)
        return failure_set(why, 422, "unknown_column",
                           "offset: there is no column \"" LOCO "\" or \"%s\". Add regenie's .loco "
                           "file to the phenotypes.",
                           wanted);
    *name = frame_name(view, column);
    return true;
}

/* For a quantitative trait regenie predicts the residual on its covariates, scaled to a variance of
 * 1, so the prediction's coefficient on the response's own scale has to be estimated. */
bool loco_place_offset(design *built, const char *name, failure *why)
{
    if (name == built->spec->offset || built->spec->family->response != PARNI_REAL)
        return true;
    built->fixed.items[built->fixed.count++] = built->single[OFFSET];
    built->single[OFFSET].code = NULL;
    return warnings_add(&built->view.warnings, "loco_as_fixed",
                        "regenie predicts a quantitative trait in standard deviations, so %s is a "
                        "fixed column, whose coefficient gives it the response's units.",
                        name) ||
           failure_no_memory(why);
}
