#include "design/measures.h"

#include <math.h>
#include <stdlib.h>

#include "design/library.h"
#include "design/outcome.h"
#include "design/report.h"
#include "number.h"
#include "spec/shapes.h"

/* edgeR's default. */
static const double default_prior_count = 2;

typedef enum column_use {
    USE_NONE,
    USE_CANDIDATE,
    USE_MEASURED, /* a fixed column, or a Gaussian response */
    USE_BARRED,   /* any other role */
    USE_SHADOWED  /* the other table's column of this name has a role */
} column_use;

typedef struct column_entry {
    column_use use;
    variable *item;
} column_entry;

typedef struct learning {
    design *built;
    const column_plan *plans;
    pool scratch;
    column_entry *entries; /* one for each column of the frame */
    double *values;
    json_t *report;
    size_t count; /* this and the next are the columns of the entry at hand */
    size_t *columns;
} learning;

/* Gives the variable a coding of its own, which may be changed. NULL if memory ran out. */
static coding *own_coding(design *built, variable *item)
{
    coding *code = pool_array(&built->view.memory, 1, sizeof *code);
    if (code) {
        *code = *item->code;
        item->code = code;
    }
    return code;
}

/* Among classes, ">1" is a stray word like any other. */
static bool leave_limits_unread(design *built, failure *why)
{
    variable *classes = (variable *)outcome_classes(built);
    if (!classes || frame_describe(&built->view, classes->column).type != TABLE_MIXED)
        return true;
    coding *code = own_coding(built, classes);
    if (code)
        code->limits = LIMITS_UNREAD;
    return code || failure_no_memory(why);
}

static void note_uses(learning *state, const variable_list *list, column_use use)
{
    const frame *view = &state->built->view;
    for (variable *item = list->items; item < list->items + list->count; item++) {
        if (!item->code)
            continue;
        state->entries[item->column] = (column_entry){use, item};
        for (frame_side side = DATASET; side < view->sides; side++) {
            size_t namesake = frame_find_in(view, side, frame_name(view, item->column));
            if (namesake != TABLE_NONE && state->entries[namesake].use == USE_NONE)
                state->entries[namesake].use = USE_SHADOWED;
        }
    }
}

static bool start_learning(learning *state)
{
    design *built = state->built;
    frame *view = &built->view;
    state->entries = pool_array(&state->scratch, view->columns, sizeof *state->entries);
    state->columns = pool_array(&state->scratch, view->columns, sizeof *state->columns);
    state->values = pool_array(&state->scratch, view->rows, sizeof *state->values);
    state->report = pool_keep(&view->memory, json_array());
    built->libraries =
        pool_array(&view->memory, list_size(built->spec->recode), sizeof *built->libraries);
    if (!state->entries || !state->columns || !state->values || !state->report || !built->libraries)
        return false;
    note_uses(state, &(variable_list){SINGLE_ROLES, built->single}, USE_BARRED);
    if (built->spec->family->response == PARNI_REAL)
        state->entries[built->single[RESPONSE].column].use = USE_MEASURED;
    note_uses(state, &built->strata, USE_BARRED);
    note_uses(state, &built->fixed, USE_MEASURED);
    note_uses(state, &built->candidates, USE_CANDIDATE);
    return true;
}

/* A column without a role is taken too, since it counts towards a library's size. */
static bool is_taken(const learning *state, size_t column)
{
    const column_plan *plan = &state->plans[column];
    column_use use = state->entries[column].use;
    if (use == USE_BARRED || use == USE_SHADOWED)
        return false;
    if (use == USE_NONE && plan->reach != REACH_NAMED && frame_is_key(&state->built->view, column))
        return false;
    if (plan->reach != REACH_EVERYTHING || use == USE_CANDIDATE)
        return true;
    return use == USE_NONE && !plan->excluded &&
           frame_side_of(&state->built->view, column) == DATASET;
}

static bool gather_columns(learning *state, size_t entry, failure *why)
{
    const frame *view = &state->built->view;
    state->count = 0;
    for (size_t column = 0; column < view->columns; column++) {
        if (state->plans[column].transform != entry + 1)
            continue;
        if (state->entries[column].use == USE_BARRED && state->plans[column].reach == REACH_NAMED)
            return failure_set(why, 422, "invalid_spec",
                               "recode[%zu] would transform \"%s\", but only candidates, fixed "
                               "columns and the response of the gaussian family can be "
                               "transformed.",
                               entry, frame_name(view, column));
        if (is_taken(state, column))
            state->columns[state->count++] = column;
    }
    return true;
}

/* Leaves the variable's finite values, untransformed, in state->values, and counts them. */
static size_t read_present(learning *state, const variable *item)
{
    cells source = frame_cells(&state->built->view, item->column);
    size_t present = 0;
    for (size_t at = 0; at < source.count; at++) {
        state->values[present] = coding_value(item->code, &source, at);
        present += isfinite(state->values[present]) != 0;
    }
    return present;
}

/* The whole entry adds 1 if any of its columns holds a 0, so that all are on one scale. */
static bool choose_log_add(learning *state, size_t entry, transform *rule, failure *why)
{
    tally with_zeros = tally_start(&state->scratch);
    for (size_t i = 0; i < state->count; i++) {
        const variable *item = state->entries[state->columns[i]].item;
        size_t left = item ? read_present(state, item) : 0;
        while (left > 0 && state->values[left - 1] != 0)
            left--;
        if (left > 0)
            tally_add(&with_zeros, "%s", frame_name(&state->built->view, item->column));
    }
    rule->add = with_zeros.count > 0;
    rule->refuses_negatives = true;
    return with_zeros.count == 0 ||
           warnings_add(&state->built->view.warnings, "log_of_zero",
                        "All columns of recode[%zu] are taken as log(x + 1), because there are "
                        "zeros in %s. That suits counts. For values on a smaller scale give the "
                        "entry another \"add\", such as half of the least value above 0.",
                        entry, tally_text(&with_zeros)) ||
           failure_no_memory(why);
}

static bool learn_library(learning *state, size_t entry, transform *rule, failure *why)
{
    design *built = state->built;
    frame *view = &built->view;
    if (state->count < 2)
        return failure_set(why, 422, "invalid_spec",
                           "recode[%zu]: log-cpm divides by the sum of the entry's columns, so it "
                           "needs all the genes, and has only one.",
                           entry);
    rule->library = built->library_count++;
    library *genes = &built->libraries[rule->library];
    *genes =
        (library){state->count, pool_array(&view->memory, state->count, sizeof *genes->columns)};
    if (!genes->columns)
        return failure_no_memory(why);
    for (size_t i = 0; i < state->count; i++) {
        size_t recode = state->plans[state->columns[i]].recode;
        genes->columns[i].column = state->columns[i];
        genes->columns[i].recode = recode ? list_get(built->spec->recode, recode - 1) : NULL;
    }
    rule->library_sizes = library_measure(genes, view, why);
    for (size_t row = 0; rule->library_sizes && row < view->rows; row++)
        rule->mean_library_size += rule->library_sizes[row] / (double)view->rows;
    return rule->library_sizes != NULL;
}

/* NULL if memory ran out. */
static const transform *learn_ranks(learning *state, const variable *item)
{
    pool *memory = &state->built->view.memory;
    size_t present = read_present(state, item);
    transform *rule = pool_array(memory, 1, sizeof *rule);
    double *sorted = pool_array(memory, present, sizeof *sorted);
    if (!rule || !sorted)
        return NULL;
    for (size_t at = 0; at < present; at++)
        sorted[at] = state->values[at];
    qsort(sorted, present, sizeof *sorted, number_compare);
    *rule = (transform){.kind = TRANSFORM_RANK_NORMAL, .sorted = sorted, .count = present};
    return rule;
}

static bool give_transform(learning *state, variable *item, const transform *rule, failure *why)
{
    if (rule->kind == TRANSFORM_RANK_NORMAL)
        rule = learn_ranks(state, item);
    coding *code = rule ? own_coding(state->built, item) : NULL;
    if (!code)
        return failure_no_memory(why);
    coding_transform(code, rule);
    return true;
}

static bool report_entry(learning *state, const transform *rule, const tally *names)
{
    json_t *item = json_pack("{sssIsO}", "as", transform_name(rule->kind), "count",
                             (json_int_t)names->count, "names", names->names);
    if (json_array_append_new(state->report, item) != 0)
        return false;
    return (rule->kind == TRANSFORM_RANK_NORMAL ||
            json_object_set_new(item, "add", json_real(rule->add)) == 0) &&
           (rule->kind != TRANSFORM_LOG_CPM ||
            json_object_set_new(item, "library_columns", json_integer((json_int_t)state->count)) ==
                0);
}

static bool has_variable(const learning *state)
{
    for (size_t i = 0; i < state->count; i++)
        if (state->entries[state->columns[i]].item)
            return true;
    return false;
}

static bool learn_entry(learning *state, size_t entry, failure *why)
{
    frame *view = &state->built->view;
    const json_t *recode = list_get(state->built->spec->recode, entry);
    const json_t *add = json_object_get(recode, "add");
    transform *rule = pool_array(&view->memory, 1, sizeof *rule);
    if (!rule)
        return failure_no_memory(why);
    *rule = (transform){transform_asked(recode),
                        .add = add ? json_number_value(add) : default_prior_count};
    if (!gather_columns(state, entry, why))
        return false;
    if (!has_variable(state))
        return warnings_add(&view->warnings, "unused_transform",
                            "recode[%zu] transforms nothing: none of its columns is a numeric "
                            "candidate, fixed column or gaussian response, or a later entry "
                            "overrides it.",
                            entry) ||
               failure_no_memory(why);
    if ((rule->kind == TRANSFORM_LOG && !add && !choose_log_add(state, entry, rule, why)) ||
        (rule->kind == TRANSFORM_LOG_CPM && !learn_library(state, entry, rule, why)))
        return false;
    tally names = tally_start(&state->scratch);
    for (size_t i = 0; i < state->count; i++) {
        variable *item = state->entries[state->columns[i]].item;
        if (!item)
            continue;
        if (!give_transform(state, item, rule, why))
            return false;
        tally_add(&names, "%s", frame_name(view, item->column));
    }
    return report_entry(state, rule, &names) || failure_no_memory(why);
}

bool measures_learn(design *built, const column_choice *choice, failure *why)
{
    learning state = {.built = built, .plans = choice->plans};
    bool ok = leave_limits_unread(built, why);
    for (size_t entry = 0; ok && entry < list_size(built->spec->recode); entry++)
        if (transform_asked(list_get(built->spec->recode, entry)) != TRANSFORM_NONE)
            ok = (state.report || start_learning(&state) || failure_no_memory(why)) &&
                 learn_entry(&state, entry, why);
    pool_free(&state.scratch);
    return ok && (!state.report || report_set(built, "transforms", json_incref(state.report), why));
}
