#include "api/withhold_members.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "api/withhold_messages.h"
#include "design/identifying.h"
#include "spec/shapes.h"
#include "text.h"

#define WITHHELD "(withheld)"
#define JOIN "dataset id_column match id_length"
#define JOIN_REPORT                                                                                \
    "match id_column family_match family_id_column matched only_in_dataset only_in_phenotypes"

/* The members that an object keeps, by its path in the job. The items of an array have the array's
 * path. A member without a row here is shown whole, unless a function below edits it. */
static const struct {
    const char *path;
    const char *members;
} shown[] = {
    {"", "id name state owner shared created_at started_at finished_at stored_bytes family_id task "
         "folds progress diagnostics warnings error design spec"},
    {".warnings", "code detail level"},
    {".error", "code detail"},
    {".design", "rows events cases controls censored response strata fixed fixed_columns "
                "cross_validation fixed_names set_by_prior kinship principal_components candidates "
                "candidate_columns imputed "
                "duplicates factors total_weight "
                "prior_weights ld dropped_rows dropped_columns join more_joins transforms"},
    {".design.transforms", "as count names add library_columns"},
    {".design.response", "positive negative"},
    {".design.imputed", "candidates values names"},
    {".design.duplicates", "count groups"},
    {".design.factors", "variable reference levels shared_levels"},
    {".design.dropped_rows", "reason count column samples"},
    {".design.dropped_columns", "reason count names"},
    {".design.join", JOIN_REPORT},
    {".design.more_joins", JOIN_REPORT},
    {".spec", "prior_weights ld summary min_maf min_mac min_info "
              "dataset name family response phenotypes ties strata offset exposure fixed "
              "candidates exclude exclude_rows kinship principal_components recode max_missing "
              "standardize prior sampler chains "
              "burn_in iterations stop seed executor more_phenotypes design_version "
              "cross_validation weights"},
    {".spec.response", "column time event entry positive time_fallback start time_unit date_order"},
    {".spec.kinship", "dataset"},
    {".spec.phenotypes", JOIN},
    {".spec.more_phenotypes", JOIN},
    {".spec.exclude_rows", "ids rows column equals not_equals"},
    {".spec.recode", "columns as absent reference missing_as_level missing add limits"},
};

static void keep_shown(json_t *value, const char *path)
{
    for (size_t i = 0; i < json_array_size(value); i++)
        keep_shown(json_array_get(value, i), path);
    size_t row = 0;
    while (row < COUNT_OF(shown) && strcmp(shown[row].path, path) != 0)
        row++;
    for (void *at = json_object_iter(value); at && row < COUNT_OF(shown);) {
        const char *name = json_object_iter_key(at);
        json_t *member = json_object_iter_value(at);
        at = json_object_iter_next(value, at);
        char inner[PATH_SIZE];
        snprintf(inner, sizeof inner, "%s.%s", path, name);
        if (withhold_is_listed(name, shown[row].members))
            keep_shown(member, inner);
        else
            json_object_del(value, name);
    }
}

/* Empties those of the members that the object has. A spec with such a list is refused. */
static bool empty_lists(json_t *object, const char *members)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at))
        if (withhold_is_listed(json_object_iter_key(at), members) &&
            json_object_iter_set_new(object, at, json_array()) != 0)
            return false;
    return true;
}

static bool is_class_code(const char *text)
{
    return strcmp(text, "0") == 0 || strcmp(text, "1") == 0 || strcasecmp(text, "true") == 0 ||
           strcasecmp(text, "false") == 0;
}

/* `counts` goes from each value of the response to its rows. */
static bool merge_rare_values(json_t *counts)
{
    json_int_t merged = 0;
    for (void *at = json_object_iter(counts); at;) {
        const char *text = json_object_iter_key(at);
        json_int_t rows = json_integer_value(json_object_iter_value(at));
        at = json_object_iter_next(counts, at);
        if ((rows >= FEWEST_ROWS_TO_SHOW && strcmp(text, WITHHELD) != 0) || is_class_code(text))
            continue;
        merged += rows;
        json_object_del(counts, text);
    }
    return merged == 0 || json_object_set_new(counts, WITHHELD, json_integer(merged)) == 0;
}

/* A design that does not say which levels may be shown, as the first release's do not, shows none.
 */
static bool rename_levels(json_t *factor)
{
    json_t *levels = json_object_get(factor, "levels");
    const json_t *shared = json_object_get(factor, "shared_levels");
    for (size_t place = 0; place < json_array_size(levels); place++) {
        json_t *name =
            shared ? json_incref(json_array_get(shared, place)) : identifying_label(place);
        if (json_array_set_new(levels, place, name) != 0)
            return false;
    }
    return json_object_set(factor, "reference", json_array_get(levels, 0)) == 0;
}

static bool withhold_from_design(json_t *report)
{
    const json_t *response = json_object_get(report, "response");
    const json_t *factors = json_object_get(report, "factors");
    const json_t *dropped = json_object_get(report, "dropped_rows");
    bool ok = merge_rare_values(json_object_get(response, "positive")) &&
              merge_rare_values(json_object_get(response, "negative"));
    for (size_t i = 0; i < json_array_size(factors); i++)
        ok = ok && rename_levels(json_array_get(factors, i));
    for (size_t i = 0; i < json_array_size(dropped); i++)
        ok = ok && empty_lists(json_array_get(dropped, i), "samples");
    return ok;
}

/* Whether the design shows each of the values in any case. */
static bool are_shown(const json_t *values, const json_t *counts)
{
    for (size_t i = 0; i < list_size(values); i++) {
        const json_t *value = list_get(values, i);
        char number[TABLE_TEXT_SIZE];
        snprintf(number, sizeof number, "%.15g", json_number_value(value));
        const char *text = json_is_string(value) ? json_string_value(value) : number;
        if (!json_is_boolean(value) && !is_class_code(text) && !json_object_get(counts, text))
            return false;
    }
    return true;
}

static bool withhold_from_spec(json_t *spec, const json_t *report)
{
    json_t *response = json_object_get(spec, "response");
    json_t *rules = json_object_get(spec, "exclude_rows");
    const json_t *recodes = json_object_get(spec, "recode");
    bool ok = are_shown(json_object_get(response, "positive"),
                        json_object_get(json_object_get(report, "response"), "positive")) ||
              empty_lists(response, "positive");
    for (size_t i = 0; ok && i < json_array_size(rules); i++)
        ok = json_is_object(json_array_get(rules, i))
                 ? empty_lists(json_array_get(rules, i), "ids rows equals not_equals")
                 : json_array_set_new(rules, i, json_pack("{s[]}", "ids")) == 0;
    for (size_t i = 0; ok && i < json_array_size(recodes); i++) {
        json_t *recode = json_array_get(recodes, i);
        ok = empty_lists(recode, "absent missing") &&
             (!json_object_get(recode, "reference") ||
              json_object_set_new(recode, "reference", json_string(WITHHELD)) == 0);
    }
    return ok;
}

/* Gives the object the member `withheld`, with the names of those that differ, if any do. */
static bool list_withheld(json_t *object, json_t *whole)
{
    json_t *names = json_array();
    bool ok = names != NULL;
    const char *name;
    json_t *value;
    json_object_foreach(whole, name, value)
    {
        if (!json_equal(value, json_object_get(object, name)))
            ok = ok && json_array_append_new(names, json_string(name)) == 0;
    }
    ok = ok && (json_array_size(names) == 0 || json_object_set(object, "withheld", names) == 0);
    json_decref(names);
    return ok;
}

bool withhold_members(json_t *job)
{
    json_t *whole = json_deep_copy(job);
    keep_shown(job, "");
    json_t *report = json_object_get(job, "design");
    json_t *spec = json_object_get(job, "spec");
    bool ok = whole && withhold_from_design(report) && withhold_from_spec(spec, report) &&
              withhold_warnings(json_object_get(job, "warnings"), report) &&
              withhold_error(json_object_get(job, "error")) &&
              list_withheld(spec, json_object_get(whole, "spec")) && list_withheld(job, whole);
    json_decref(whole);
    return ok;
}
