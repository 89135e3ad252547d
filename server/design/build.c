#include "design/build.h"

#include <stdlib.h>
#include <string.h>

#include "design/candidates.h"
#include "design/covariates.h"
#include "design/folds.h"
#include "design/follow_up.h"
#include "design/losses.h"
#include "design/measures.h"
#include "design/outcome.h"
#include "design/people.h"
#include "design/prior_weights.h"
#include "design/relatedness.h"
#include "design/report.h"
#include "design/roles.h"
#include "design/rows.h"
#include "design/summary/summary_design.h"
#include "design/unbounded.h"
#include "design/unknown.h"

static bool resolve_odds(design *built, table *const tables[MOST_TABLES], failure *why)
{
    job_spec *spec = built->spec;
    if (json_object_size(spec->odds_multipliers) == 0 && !spec->prior_weights.column)
        return true;
    /* A spec keeps its first array, which a problem made from an earlier design may still read. */
    bool fill = !spec->owned_odds;
    if (fill)
        spec->owned_odds = malloc(built->candidates.count * sizeof *spec->owned_odds);
    if (!spec->owned_odds)
        return failure_no_memory(why);
    for (size_t i = 0; fill && i < built->candidates.count; i++)
        spec->owned_odds[i] = 1;
    spec->settings.prior.odds_multipliers = spec->owned_odds;
    tally unused = tally_start(&built->view.memory);
    const char *name;
    json_t *factor;
    json_object_foreach(spec->odds_multipliers, name, factor)
    {
        size_t index;
        if (!built->variants &&
            !frame_require(&built->view, DATASET, name, "prior.odds_multipliers", &index, why))
            return false;
        if (!design_find_candidate(built, name, &index))
            tally_add(&unused, "%s", name);
        else if (fill)
            spec->owned_odds[index] = json_number_value(factor);
    }
    if (!prior_weights_apply(built, tables, fill ? spec->owned_odds : NULL, why))
        return false;
    return unused.count == 0 ||
           warnings_add(&built->view.warnings, "unused_odds",
                        "prior.odds_multipliers has no effect on %s: only candidates have odds.",
                        tally_text(&unused)) ||
           failure_no_memory(why);
}

static bool resolve_settings(design *built, failure *why)
{
    parni_settings *settings = &built->spec->settings;
    parni_error error = {0};
    parni_status status = parni_settings_resolve(settings, built->candidates.count, &error);
    if (status != PARNI_OK)
        return failure_core(why, status, &error);
    return parni_settings_are_exact(settings) ||
           warnings_add(&built->view.warnings, "approximate",
                        "With sampler.marginal \"%s\" the job targets an approximation of the "
                        "posterior, and the reported errors do not include the difference.",
                        settings->sampler.marginal) ||
           failure_no_memory(why);
}

static bool start_report(design *built, failure *why)
{
    frame *view = &built->view;
    size_t source_rows = table_rows(view->tables[DATASET]);
    built->data.rows = view->rows;
    built->data.source_rows = source_rows;
    built->data.row_index = view->rows == source_rows ? NULL : view->row_of[DATASET];
    built->report = pool_keep(&view->memory, json_object());
    built->factors = pool_keep(&view->memory, json_array());
    built->dropped_columns = pool_keep(&view->memory, json_array());
    return report_set(built, "rows", json_integer((json_int_t)view->rows), why);
}

static bool report_joins(design *built, failure *why)
{
    json_t *joins = built->view.joins;
    if (json_array_size(joins) == 0)
        return true;
    if (!report_set(built, "join", json_incref(json_array_get(joins, 0)), why))
        return false;
    json_array_remove(joins, 0);
    return json_array_size(joins) == 0 || report_set(built, "more_joins", json_incref(joins), why);
}

static bool finish_report(design *built, failure *why)
{
    const frame *view = &built->view;
    return report_set(built, "factors", json_incref(built->factors), why) &&
           report_set(built, "dropped_rows", json_incref(view->dropped_rows), why) &&
           report_set(built, "dropped_columns", json_incref(built->dropped_columns), why) &&
           report_joins(built, why);
}

struct design_series {
    table *tables[MOST_TABLES];
    spec_join joins[MOST_JOINS]; /* for their id columns, once those have been chosen */
    column_choice choice;
};

design_series *design_series_start(struct table *const tables[MOST_TABLES])
{
    design_series *series = calloc(1, sizeof *series);
    if (series)
        memcpy((void *)series->tables, (const void *)tables, sizeof series->tables);
    return series;
}

void design_series_free(design_series *series)
{
    if (series)
        choice_free(&series->choice);
    free(series);
}

static bool choose_rows(design_series *series, design *built, failure *why)
{
    spec_join *joins = built->spec->joins;
    for (size_t i = 0; i < MOST_JOINS && series->joins[i].match; i++) {
        joins[i].match = series->joins[i].match;
        joins[i].id_column = series->joins[i].id_column;
    }
    if (!rows_choose(&built->view, built->spec, why))
        return false;
    memcpy(series->joins, joins, sizeof series->joins);
    return true;
}

static bool build_outcome(design_series *series, design *built, failure *why)
{
    cells before;
    return unknown_mark(built, why) && follow_up_settle(built, why) &&
           losses_drop(built, &before, why) && start_report(built, why) &&
           measures_learn(built, &series->choice, why) && outcome_build(built, why) &&
           losses_check(built, &before, why) && people_check(built, why);
}

static bool build_from_rows(design_series *series, design *made, failure *why)
{
    bool ok = frame_open_joined(&made->view, made->spec, series->tables, why);
    made->view.literal_chromosomes = made->spec->design_version == DESIGN_FIRST;
    table *kinship = made->spec->kinship ? series->tables[spec_joined_tables(made->spec)] : NULL;
    return ok && choose_rows(series, made, why) && relatedness_join(made, kinship, why) &&
           folds_prepare(made, why) && roles_assign(made, &series->choice, why) &&
           build_outcome(series, made, why) && strata_build(made, why) && folds_assign(made, why) &&
           fixed_build(made, why) && unbounded_build(made, why) && candidates_build(made, why) &&
           relatedness_finish(made, why) && finish_report(made, why);
}

bool design_series_build(design_series *series, job_spec *spec, design **built, failure *why)
{
    *built = NULL;
    design *made = calloc(1, sizeof *made);
    if (!made)
        return failure_no_memory(why);
    made->spec = spec;
    bool ok =
        (spec->ld.dataset ? summary_design_build(made, series->tables[0], series->tables[1], why)
                          : build_from_rows(series, made, why)) &&
        resolve_odds(made, series->tables, why) && resolve_settings(made, why);
    if (ok)
        *built = made;
    else
        design_free(made);
    return ok;
}

bool design_build(job_spec *spec, struct table *const tables[MOST_TABLES], design **built,
                  failure *why)
{
    design_series series = {0};
    memcpy((void *)series.tables, (const void *)tables, sizeof series.tables);
    bool ok = design_series_build(&series, spec, built, why);
    choice_free(&series.choice);
    return ok;
}
