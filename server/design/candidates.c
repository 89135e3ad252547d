#include "design/candidates.h"

#include <stdio.h>
#include <stdlib.h>

#include "design/covariates.h"
#include "design/doubts.h"
#include "design/outcome.h"
#include "design/report.h"
#include "design/screen.h"
#include "design/variant_filters.h"

typedef struct fingerprint {
    uint64_t value;
    size_t column;
} fingerprint;

typedef struct scan {
    design *built;
    pool scratch;
    row_masks masks;
    double *values;
    parni_column *columns;
    size_t column_count;
    size_t kept;
    fingerprint *prints;
    size_t print_count;
    size_t imputed_values;
    doubt_list doubts;
    variant_filters filters;
    tally free_text, sparse, constant, imputed, like_ids, like_outcomes;
} scan;

/* Refuses the first candidate that holds a word or an infinity, and says how many more do. */
static bool check_numbers(scan *state, failure *why)
{
    const design *built = state->built;
    tally others = tally_start(&state->scratch);
    failure first = {0};
    for (size_t i = 0; i < built->candidates.count; i++) {
        const variable *item = &built->candidates.items[i];
        cells source = frame_cells(&built->view, item->column);
        bool later = first.code != NULL;
        if (!coding_check(item->code, &source, later ? why : &first) && later)
            tally_add(&others, "%s", source.column.name);
    }
    if (!first.code)
        return true;
    return failure_set(why, first.status, first.code, "%s Or name the column in exclude.%s%s%s",
                       first.detail, others.count ? " These candidates need the same: " : "",
                       tally_text(&others), others.count ? "." : "");
}

static bool learn_factors(scan *state, size_t *width, failure *why)
{
    variable_list *candidates = &state->built->candidates;
    size_t kept = 0;
    for (size_t i = 0; i < candidates->count; i++) {
        variable item = candidates->items[i];
        bool usable;
        if (!factor_learn(state->built, &item, &usable, why))
            return false;
        if (!usable) {
            tally_add(&state->free_text, "%s", frame_name(&state->built->view, item.column));
            continue;
        }
        *width += coding_width(item.code);
        candidates->items[kept++] = item;
    }
    candidates->count = kept;
    return true;
}

static void suspect(scan *state, const variable *item, const cells *source)
{
    const parni_data *data = &state->built->data;
    if (item->code->kind != CODING_FACTOR && screen_looks_like_id(source, state->values))
        tally_add(&state->like_ids, "%s", source->column.name);
    if (screen_looks_like_outcome(state->values, data->response, source->count) ||
        (data->event && screen_looks_like_outcome(state->values, data->event, source->count)))
        tally_add(&state->like_outcomes, "%s", source->column.name);
}

static bool is_usable(scan *state, const screening *seen, const char *name)
{
    const design *built = state->built;
    if ((double)seen->missing / (double)built->view.rows > built->spec->max_missing ||
        seen->missing == built->view.rows) {
        tally_add(&state->sparse, "%s", name);
        return false;
    }
    if (seen->distinct < 2) {
        tally_add(&state->constant, "%s", name);
        return false;
    }
    return true;
}

static bool scan_candidate(scan *state, variable item, failure *why)
{
    design *built = state->built;
    frame *view = &built->view;
    cells source = frame_cells(view, item.column);
    bool in_place =
        coding_is_in_place(item.code, &source) && frame_side_of(view, item.column) == DATASET;
    bool packed = in_place && cells_are_compact(&source);
    if (!packed)
        coding_read(item.code, &source, state->values);
    screening seen = packed ? screen_compact(view, &state->masks, &source.column)
                            : screen_values(view, state->values);
    if (!is_usable(state, &seen, source.column.name) ||
        !filters_pass(&state->filters, &item, &source, &state->masks,
                      packed ? NULL : state->values))
        return true;
    if (seen.missing > 0)
        tally_add(&state->imputed, "%s", source.column.name);
    state->imputed_values += seen.missing;
    if (!packed && !coding_check_scale(&source, state->values, why))
        return false;
    if (!packed)
        doubts_check(&state->doubts, item.code, &source, state->values, true);
    /* Unpacking every genotype would cost thirty times the rest of the pass. */
    if (source.column.type != TABLE_GENOTYPE && (!packed || seen.distinct == 2)) {
        if (packed)
            coding_read(item.code, &source, state->values);
        suspect(state, &item, &source);
    }
    parni_column *columns = state->columns + state->column_count;
    if (in_place)
        *columns = table_core_column(&source.column);
    else if (!coding_store(item.code, state->values, view, columns))
        return failure_no_memory(why);
    state->column_count += coding_width(item.code);
    state->prints[state->print_count++] = (fingerprint){seen.fingerprint, item.column};
    built->candidates.items[state->kept++] = item;
    built->has_loci |= source.column.chromosome || source.column.counted_allele;
    return true;
}

static void scan_singles(scan *state)
{
    const design *built = state->built;
    for (const variable *item = built->single; item < built->single + SINGLE_ROLES; item++) {
        if (!item->code || item == outcome_classes(built))
            continue;
        cells source = frame_cells(&built->view, item->column);
        coding_read(item->code, &source, state->values);
        doubts_check(&state->doubts, item->code, &source, state->values, false);
    }
}

static void scan_fixed(scan *state)
{
    const design *built = state->built;
    for (size_t i = 0; i < built->fixed.count; i++) {
        const variable *item = &built->fixed.items[i];
        cells source = frame_cells(&built->view, item->column);
        coding_read(item->code, &source, state->values);
        doubts_check(&state->doubts, item->code, &source, state->values, false);
        bool has_dosages = source.column.dosage_scale && coding_is_in_place(item->code, &source) &&
                           frame_side_of(&built->view, item->column) == DATASET;
        screening seen = has_dosages ? screen_compact(&built->view, &state->masks, &source.column)
                                     : screen_values(&built->view, state->values);
        state->prints[state->print_count++] = (fingerprint){seen.fingerprint, item->column};
    }
}

static int compare_prints(const void *left, const void *right)
{
    const fingerprint *a = left;
    const fingerprint *b = right;
    if (a->value != b->value)
        return a->value < b->value ? -1 : 1;
    return (a->column > b->column) - (a->column < b->column);
}

static bool report_duplicates(scan *state, failure *why)
{
    frame *view = &state->built->view;
    const fingerprint *prints = state->prints;
    qsort(state->prints, state->print_count, sizeof *prints, compare_prints);
    tally copies = tally_start(&state->scratch);
    json_t *groups = pool_keep(&view->memory, json_array());
    json_t *group = NULL;
    size_t first = 0;
    for (size_t i = 1; i < state->print_count; i++) {
        if (prints[i].value != prints[first].value) {
            first = i;
            continue;
        }
        const char *original = frame_name(view, prints[first].column);
        const char *copy = frame_name(view, prints[i].column);
        tally_add(&copies, "%s = %s", original, copy);
        if (copies.count > TALLY_KEPT)
            continue;
        if (i == first + 1) {
            json_array_append_new(groups, json_pack("[s]", original));
            group = json_array_get(groups, json_array_size(groups) - 1);
        }
        json_array_append_new(group, json_string(copy));
    }
    if (copies.count > 0 &&
        !warnings_add(
            &view->warnings, "duplicate_columns",
            "Some columns are identical in the analysed rows: %s. All are kept. Identical "
            "candidates share their probability, so read the credible sets.",
            tally_text(&copies)))
        return failure_no_memory(why);
    return report_set(state->built, "duplicates",
                      json_pack("{sIsO}", "count", (json_int_t)copies.count, "groups", groups),
                      why);
}

static bool report_doubts(scan *state, failure *why)
{
    warning_list *warnings = &state->built->view.warnings;
    bool ok = state->imputed.count == 0 ||
              warnings_add(warnings, "imputed_values",
                           "Missing values of candidates are replaced by the column's mean: %zu "
                           "value%s in %s.",
                           state->imputed_values, plural(state->imputed_values),
                           tally_text(&state->imputed));
    ok = ok && (state->like_ids.count == 0 ||
                warnings_add(warnings, "candidate_looks_like_id",
                             "These candidates look like sample ids: %s. If they are, name them in "
                             "exclude.",
                             tally_text(&state->like_ids)));
    ok = ok && (state->like_outcomes.count == 0 ||
                warnings_add(warnings, "candidate_looks_like_outcome",
                             "These candidates look like a copy of the outcome, or a second "
                             "outcome: %s. If they are, name them in exclude.",
                             tally_text(&state->like_outcomes)));
    return ((ok && doubts_report(&state->doubts)) || failure_no_memory(why)) &&
           report_set(state->built, "imputed",
                      json_pack("{sIsIsO}", "candidates", (json_int_t)state->imputed.count,
                                "values", (json_int_t)state->imputed_values, "names",
                                state->imputed.names),
                      why);
}

static bool report_scan(scan *state, failure *why)
{
    design *built = state->built;
    if (state->kept == 0 && filters_dropped(&state->filters) > 0)
        return failure_set(why, 422, "no_candidates",
                           "No candidate is left: min_maf, min_mac and min_info leave out all %zu "
                           "usable variants.",
                           filters_dropped(&state->filters));
    if (state->kept == 0)
        return failure_set(why, 422, "no_candidates",
                           "No candidate is left. Of the columns without another role, %zu are "
                           "constant, %zu lack more than max_missing of their values, and %zu hold "
                           "ids or free text.",
                           state->constant.count, state->sparse.count, state->free_text.count);
    char sparse[128];
    snprintf(sparse, sizeof sparse,
             "Candidates that lack all or more than %g%% of their values (max_missing)",
             100 * built->spec->max_missing);
    return report_set(built, "candidates", json_integer((json_int_t)state->kept), why) &&
           report_set(built, "candidate_columns", json_integer((json_int_t)state->column_count),
                      why) &&
           report_dropped_columns(built, "too_many_levels", &state->free_text,
                                  "Text candidates with too many values for a factor, which look "
                                  "like sample ids or free text (see recode),",
                                  why) &&
           report_dropped_columns(built, "too_many_missing", &state->sparse, sparse, why) &&
           report_dropped_columns(built, "constant", &state->constant,
                                  "Candidates with one value in the analysed rows", why) &&
           filters_report(&state->filters, why) && report_doubts(state, why) &&
           report_duplicates(state, why);
}

static bool group_columns(design *built, size_t column_count)
{
    if (column_count == built->candidates.count)
        return true;
    size_t *first = pool_array(&built->view.memory, built->candidates.count + 1, sizeof *first);
    for (size_t i = 0; first && i < built->candidates.count; i++)
        first[i + 1] = first[i] + coding_width(built->candidates.items[i].code);
    built->data.first_column = first;
    return first != NULL;
}

static bool run_scan(scan *state, failure *why)
{
    design *built = state->built;
    frame *view = &built->view;
    size_t width = 0;
    if (!check_numbers(state, why) || !learn_factors(state, &width, why))
        return false;
    state->values = pool_array(&state->scratch, view->rows, sizeof *state->values);
    state->columns = pool_array(&view->memory, width, sizeof *state->columns);
    state->prints = pool_array(&state->scratch, built->candidates.count + built->fixed.count,
                               sizeof *state->prints);
    if (!screen_masks(view, &state->scratch, &state->masks) || !state->values || !state->columns ||
        !state->prints || !doubts_start(&state->doubts, built, view, &state->scratch))
        return failure_no_memory(why);
    scan_singles(state);
    scan_fixed(state);
    for (size_t i = 0; i < built->candidates.count; i++)
        if (!scan_candidate(state, built->candidates.items[i], why))
            return false;
    built->candidates.count = state->kept;
    built->data.candidates = state->kept;
    built->data.columns = state->columns;
    return (group_columns(built, state->column_count) || failure_no_memory(why)) &&
           report_scan(state, why);
}

bool candidates_build(design *built, failure *why)
{
    scan state = {.built = built};
    state.filters = filters_start(built, &state.scratch);
    state.free_text = tally_start(&state.scratch);
    state.sparse = tally_start(&state.scratch);
    state.constant = tally_start(&state.scratch);
    state.imputed = tally_start(&state.scratch);
    state.like_ids = tally_start(&state.scratch);
    state.like_outcomes = tally_start(&state.scratch);
    bool ok = run_scan(&state, why);
    pool_free(&state.scratch);
    return ok;
}
