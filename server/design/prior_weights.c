#include "design/prior_weights.h"

#include <math.h>
#include <stdlib.h>

#include "design/annotations.h"
#include "design/report.h"
#include "text.h"

/* So that no product of odds leaves the range of a double. */
static const double most_ratio = 1e100;

typedef struct weighing {
    design *built;
    const char *name; /* of the column */
    annotation *found;
    double *positive; /* the weights above 0, ascending */
    size_t positive_count, zeros;
} weighing;

static bool has_column(const table *data, const char *member, const char *name, failure *why)
{
    if (!name || table_find(data, name) != TABLE_NONE)
        return true;
    suggestion guess = suggestion_start(name);
    for (size_t i = 0; i < table_columns(data); i++)
        suggestion_offer(&guess, table_name(data, i));
    return failure_set(
        why, 422, "unknown_column",
        "prior_weights.%s: there is no column \"%.200s\".%s The table needs a row for "
        "each candidate: if it was read the other way round, upload it with "
        "orientation=samples-in-rows.",
        member, name, suggestion_text(&guess));
}

bool prior_weights_check(const job_spec *spec, const table *data, failure *why)
{
    const char *name = spec->prior_weights.column;
    if (!has_column(data, "column", name, why) ||
        !has_column(data, "id_column", spec->prior_weights.id_column, why))
        return false;
    size_t column = table_find(data, name);
    table_column values = table_describe(data, column);
    char place[TABLE_PLACE_SIZE];
    if (values.type == TABLE_MIXED)
        return failure_set(why, 422, "invalid_weights",
                           "prior_weights.column: %.200s must hold numbers, and has text at %s.",
                           name, table_place(data, column, values.first_stray, place));
    return values.type != TABLE_TEXT ||
           failure_set(why, 422, "invalid_weights",
                       "prior_weights.column: %.200s must hold numbers, and holds text.", name);
}

static bool read_weights(weighing *state, const table *data, failure *why)
{
    design *built = state->built;
    const char *id_column = built->spec->prior_weights.id_column;
    if (!prior_weights_check(built->spec, data, why))
        return false;
    size_t ids = id_column ? table_find(data, id_column) : TABLE_NONE;
    table_column values = table_column_at(data, table_find(data, state->name));
    if (built->spec->prior_weights.dataset)
        return annotations_find(built, data, ids, &values, state->found, why);
    for (size_t j = 0; j < built->candidates.count; j++) {
        double value = table_value(&values, built->variants[j].row);
        if (!isnan(value))
            state->found[j] = (annotation){MATCH_ID, 1, value};
    }
    return true;
}

static int compare_weights(const void *left, const void *right)
{
    return (*(const double *)left > *(const double *)right) -
           (*(const double *)left < *(const double *)right);
}

static bool check_weights(weighing *state, failure *why)
{
    const design *built = state->built;
    for (size_t j = 0; j < built->candidates.count; j++) {
        double value = state->found[j].value;
        if (!(value >= 0 && isfinite(value)))
            return failure_set(why, 422, "invalid_weights",
                               "The prior weight of %.200s in %.200s is %g. Weights are "
                               "proportional to prior odds, so they are finite and not negative. "
                               "If the column holds logarithms, take their exponentials first.",
                               design_candidate(built, j).name, state->name, value);
        if (value > 0)
            state->positive[state->positive_count++] = value;
        state->zeros += state->found[j].rows && value == 0;
    }
    qsort(state->positive, state->positive_count, sizeof *state->positive, compare_weights);
    if (state->positive_count)
        return true;
    if (state->zeros)
        return failure_set(why, 422, "invalid_weights",
                           "No candidate has a prior weight above 0 in %.200s.", state->name);
    return failure_set(why, 422, "invalid_weights",
                       "No candidate has a prior weight in %.200s. The table needs their names, "
                       "such as %.200s, in the column that prior_weights.id_column names, or their "
                       "chromosomes and positions in the same genome build.",
                       state->name, design_candidate(built, 0).name);
}

static bool warn(weighing *state, tally *names, const char *code, const char *what,
                 const char *remedy)
{
    return !names->count ||
           warnings_add(&state->built->view.warnings, code, "%zu of the %zu candidates %s: %s. %s",
                        names->count, state->built->candidates.count, what, tally_text(names),
                        remedy);
}

/* Gives every candidate a weight above 0. */
static bool complete_weights(weighing *state, failure *why)
{
    design *built = state->built;
    size_t middle = (state->zeros + state->positive_count - 1) / 2;
    double median = state->positive[middle < state->zeros ? 0 : middle - state->zeros];
    tally missing = tally_start(&built->view.memory);
    tally zero = tally_start(&built->view.memory);
    tally repeated = tally_start(&built->view.memory);
    size_t by_position = 0;
    for (size_t j = 0; j < built->candidates.count; j++) {
        annotation *found = &state->found[j];
        const char *name = design_candidate(built, j).name;
        by_position += found->match == MATCH_POSITION || found->match == MATCH_POSITION_AND_ALLELES;
        if (found->rows > 1)
            tally_add(&repeated, "%s", name);
        if (found->value == 0) {
            tally_add(found->rows ? &zero : &missing, "%s", name);
            found->value = found->rows ? state->positive[0] : median;
        }
    }
    size_t by_id = built->candidates.count - by_position - missing.count;
    bool ok = warn(state, &missing, "weights_missing", "have no prior weight",
                   "They get the median of the others.") &&
              warn(state, &zero, "weights_zero", "have a prior weight of 0",
                   "They get the smallest weight above 0. To rule them out, exclude them.") &&
              warn(state, &repeated, "weights_repeated", "have several rows of prior weights",
                   "Each gets the mean of its rows.");
    return ok ? report_set(built, "prior_weights",
                           json_pack("{sIsIsIsI}", "by_id", (json_int_t)by_id, "by_position",
                                     (json_int_t)by_position, "missing", (json_int_t)missing.count,
                                     "zero", (json_int_t)zero.count),
                           why)
              : failure_no_memory(why);
}

static bool scale_odds(const weighing *state, double *odds, failure *why)
{
    size_t count = state->built->candidates.count;
    double reference = state->built->spec->prior_weights.reference;
    double largest = state->positive[state->positive_count - 1];
    if (isnan(reference)) {
        double total = 0;
        for (size_t j = 0; j < count; j++)
            total += state->found[j].value / largest;
        reference = largest * (total / (double)count);
    }
    if (!(largest / reference < most_ratio && reference / state->positive[0] < most_ratio))
        return failure_set(why, 422, "invalid_weights",
                           "The prior weights range from %g to %g, which is too far from their "
                           "reference of %g.",
                           state->positive[0], largest, reference);
    for (size_t j = 0; odds && j < count; j++)
        odds[j] *= state->found[j].value / reference;
    return true;
}

bool prior_weights_apply(design *built, table *const tables[MOST_TABLES], double *odds,
                         failure *why)
{
    const job_spec *spec = built->spec;
    if (!spec->prior_weights.column)
        return true;
    size_t last = 0;
    while (spec->prior_weights.dataset && spec_table_id(spec, last + 1))
        last++;
    size_t count = built->candidates.count;
    weighing state = {.built = built,
                      .name = spec->prior_weights.column,
                      .found = calloc(count, sizeof *state.found),
                      .positive = calloc(count, sizeof *state.positive)};
    bool ok = ((state.found && state.positive) || failure_no_memory(why)) &&
              read_weights(&state, tables[last], why) && check_weights(&state, why) &&
              complete_weights(&state, why) && scale_odds(&state, odds, why);
    free(state.found);
    free(state.positive);
    return ok;
}
