/* Which column plays which part. */
#include <stdio.h>
#include <stdlib.h>

#include "design/parts.h"
#include "design/select.h"
#include "spec/shapes.h"

enum { FEWEST_ROWS = 3 };

/* What the spec says about one column. */
typedef struct column_plan {
    const char *role; /* the member that took it; NULL for a candidate or an unused column */
    const json_t *recode;
    bool excluded;
    bool candidate;
} column_plan;

typedef struct planning {
    design *built;
    column_plan *plans;
    const json_t *recode; /* that is being applied */
    const char *role;     /* that is being filled */
    variable *taken;      /* by that role so far */
    size_t taken_count;
} planning;

static const coding PLAIN = {.kind = CODING_PLAIN};

static bool note_recode(void *context, size_t column, bool named, failure *why)
{
    (void)named;
    (void)why;
    planning *state = context;
    state->plans[column].recode = state->recode;
    return true;
}

static bool note_excluded(void *context, size_t column, bool named, failure *why)
{
    (void)named;
    (void)why;
    ((planning *)context)->plans[column].excluded = true;
    return true;
}

static bool plan_recodes(planning *state, failure *why)
{
    const json_t *recodes = state->built->spec->recode;
    for (size_t i = 0; i < list_size(recodes); i++) {
        char path[PATH_SIZE];
        snprintf(path, sizeof path, "recode[%zu].columns", i);
        state->recode = list_get(recodes, i);
        if (!select_columns(&state->built->view, json_object_get(state->recode, "columns"),
                            &(selection){SELECT_ALL, path, note_recode, state}, why))
            return false;
    }
    return true;
}

/* The role of the column or of its namesake in the other table. */
static const char *role_of(const planning *state, size_t column)
{
    const frame *view = &state->built->view;
    if (state->plans[column].role || !view->tables[PHENOTYPES])
        return state->plans[column].role;
    return state->plans[frame_find(view, PHENOTYPES, frame_name(view, column))].role;
}

static bool refuse_second_role(const planning *state, size_t column, const char *role, failure *why)
{
    return failure_set(why, 422, "conflicting_roles",
                       "Column \"%s\" is named in both %s and %s. Give it one role.",
                       frame_name(&state->built->view, column), role_of(state, column), role);
}

static bool make_variable(planning *state, size_t column, variable *made, failure *why)
{
    frame *view = &state->built->view;
    table_column described = frame_whole_column(view, column).column;
    coding chosen = coding_choose(state->plans[column].recode, &described);
    *made = (variable){column, &PLAIN};
    if (chosen.kind == CODING_PLAIN)
        return true;
    coding *kept = pool_array(&view->memory, 1, sizeof *kept);
    if (!kept)
        return failure_no_memory(why);
    *kept = chosen;
    made->code = kept;
    return true;
}

static bool take_single(planning *state, single_role role, const char *name, const char *path,
                        failure *why)
{
    size_t column;
    variable *single = &state->built->single[role];
    if (!name)
        return true;
    if (!frame_require(&state->built->view, PHENOTYPES, name, path, &column, why))
        return false;
    if (state->plans[column].role)
        return refuse_second_role(state, column, path, why);
    state->plans[column].role = path;
    if (!make_variable(state, column, single, why))
        return false;
    /* These are never factors: a word among their numbers is refused, and a missing cell drops the
     * row. */
    if (single->code->kind == CODING_FACTOR) {
        coding *code = (coding *)single->code;
        code->kind = CODING_PLAIN;
        code->missing_as_level = false;
    }
    return true;
}

static bool take_singles(planning *state, failure *why)
{
    const job_spec *spec = state->built->spec;
    return take_single(state, RESPONSE, spec->response.column, "response.column", why) &&
           take_single(state, RESPONSE, spec->response.time, "response.time", why) &&
           take_single(state, EVENT, spec->response.event, "response.event", why) &&
           take_single(state, ENTRY, spec->response.entry, "response.entry", why) &&
           take_single(state, OFFSET, spec->offset, "offset", why) &&
           take_single(state, EXPOSURE, spec->exposure, "exposure", why);
}

static bool take_covariate(void *context, size_t column, bool named, failure *why)
{
    planning *state = context;
    column_plan *plan = &state->plans[column];
    if (plan->role == state->role || (!named && (plan->role || plan->excluded)))
        return true;
    if (plan->role)
        return refuse_second_role(state, column, state->role, why);
    plan->role = state->role;
    return make_variable(state, column, &state->taken[state->taken_count++], why);
}

static bool keep_taken(planning *state, variable_list *list, failure *why)
{
    list->count = state->taken_count;
    list->items = pool_array(&state->built->view.memory, list->count, sizeof *list->items);
    if (!list->items)
        return failure_no_memory(why);
    for (size_t i = 0; i < list->count; i++)
        list->items[i] = state->taken[i];
    state->taken_count = 0;
    return true;
}

static bool take_covariates(planning *state, const json_t *selectors, const char *role,
                            variable_list *list, failure *why)
{
    state->role = role;
    return select_columns(&state->built->view, selectors,
                          &(selection){SELECT_COVARIATES, role, take_covariate, state}, why) &&
           keep_taken(state, list, why);
}

static bool note_candidate(void *context, size_t column, bool named, failure *why)
{
    planning *state = context;
    const frame *view = &state->built->view;
    if (role_of(state, column))
        return !named || refuse_second_role(state, column, "candidates", why);
    bool shadowed = frame_side_of(view, column) == PHENOTYPES &&
                    frame_find_in(view, DATASET, frame_name(view, column)) != TABLE_NONE;
    if (!state->plans[column].excluded && !shadowed &&
        (named || column != view->id_column[DATASET]))
        state->plans[column].candidate = true;
    return true;
}

static bool take_candidates(planning *state, failure *why)
{
    design *built = state->built;
    if (!select_columns(&built->view, built->spec->candidates,
                        &(selection){SELECT_CANDIDATES, "candidates", note_candidate, state}, why))
        return false;
    for (size_t column = 0; column < built->view.columns; column++)
        if (state->plans[column].candidate &&
            !make_variable(state, column, &state->taken[state->taken_count++], why))
            return false;
    return keep_taken(state, &built->candidates, why);
}

static bool drop_lacking(design *built, const variable_list *needed, const char *reason,
                         bool *flags, failure *why)
{
    frame *view = &built->view;
    for (const variable *item = needed->items; item < needed->items + needed->count; item++) {
        if (!item->code)
            continue;
        cells source = frame_cells(view, item->column);
        for (size_t row = 0; row < view->rows; row++)
            flags[row] = coding_lacks(item->code, &source, row);
        char explanation[256];
        snprintf(explanation, sizeof explanation, "lack \"%.200s\"", source.column.name);
        if (!frame_drop(view, flags, reason, source.column.name, explanation, why))
            return false;
    }
    return true;
}

static bool drop_incomplete_rows(design *built, failure *why)
{
    bool *flags = pool_array(&built->view.memory, built->view.rows, sizeof *flags);
    if (!flags)
        return failure_no_memory(why);
    variable_list response = {OFFSET, built->single};
    variable_list offsets = {SINGLE_ROLES - OFFSET, built->single + OFFSET};
    if (!drop_lacking(built, &response, "missing_response", flags, why) ||
        !drop_lacking(built, &offsets, "missing_offset", flags, why) ||
        !drop_lacking(built, &built->strata, "missing_stratum", flags, why) ||
        !drop_lacking(built, &built->fixed, "missing_fixed", flags, why))
        return false;
    return built->view.rows >= FEWEST_ROWS ||
           failure_set(why, 422, "too_few_rows",
                       "Only %zu of the data set's %zu rows can be analysed, and a job needs at "
                       "least %d. Rows without the response or a fixed column are left out.",
                       built->view.rows, table_rows(built->view.tables[DATASET]), FEWEST_ROWS);
}

bool roles_assign(design *built, failure *why)
{
    const job_spec *spec = built->spec;
    planning state = {
        .built = built,
        .plans = calloc(built->view.columns, sizeof *state.plans),
        .taken = calloc(built->view.columns, sizeof *state.taken),
    };
    bool ok = ((state.plans && state.taken) || failure_no_memory(why)) &&
              plan_recodes(&state, why) &&
              select_columns(&built->view, spec->exclude,
                             &(selection){SELECT_ALL, "exclude", note_excluded, &state}, why) &&
              take_singles(&state, why) &&
              take_covariates(&state, spec->strata, "strata", &built->strata, why) &&
              take_covariates(&state, spec->fixed, "fixed", &built->fixed, why) &&
              take_candidates(&state, why);
    free(state.plans);
    free(state.taken);
    return ok && drop_incomplete_rows(built, why);
}
