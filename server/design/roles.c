#include "design/roles.h"

#include "design/loco.h"
#include "spec/shapes.h"

typedef struct planning {
    design *built;
    column_choice *choice;
    column_plan *plans; /* the choice's */
} planning;

static const coding PLAIN = {.kind = CODING_PLAIN};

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
    size_t recode = state->plans[column].recode;
    coding chosen =
        coding_choose(recode ? list_get(state->built->spec->recode, recode - 1) : NULL, &described);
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

static bool take_singles(planning *state, const char *offset, failure *why)
{
    const job_spec *spec = state->built->spec;
    return take_single(state, RESPONSE, spec->response.column, "response.column", why) &&
           take_single(state, RESPONSE, spec->response.time, "response.time", why) &&
           take_single(state, EVENT, spec->response.event, "response.event", why) &&
           take_single(state, ENTRY, spec->response.entry, "response.entry", why) &&
           take_single(state, START, spec->response.start, "response.start", why) &&
           take_single(state, FALLBACK, spec->response.time_fallback, "response.time_fallback",
                       why) &&
           take_single(state, WEIGHT, spec->weights, "weights", why) &&
           take_single(state, OFFSET, offset, "offset", why) &&
           take_single(state, EXPOSURE, spec->exposure, "exposure", why);
}

static bool may_be_candidate(const planning *state, const chosen_column *one)
{
    const frame *view = &state->built->view;
    bool shadowed = frame_side_of(view, one->column) != DATASET &&
                    frame_find(view, DATASET, frame_name(view, one->column)) != one->column;
    bool is_id = frame_side_of(view, one->column) == DATASET && frame_is_key(view, one->column);
    return !state->plans[one->column].excluded && !shadowed && (one->named || !is_id);
}

/* Passes over a column that has another role, but refuses it if it is named. */
static bool gather(planning *state, choice_role role, const chosen_list *chosen,
                   variable_list *taken, failure *why)
{
    bool candidates = role == CHOICE_CANDIDATES;
    for (const chosen_column *one = chosen->items; one < chosen->items + chosen->count; one++) {
        if (candidates ? role_of(state, one->column) : state->plans[one->column].role) {
            if (one->named)
                return refuse_second_role(state, one->column, choice_role_names[role], why);
            continue;
        }
        if (!candidates)
            state->plans[one->column].role = choice_role_names[role];
        else if (!may_be_candidate(state, one))
            continue;
        if (!make_variable(state, one->column, &taken->items[taken->count++], why))
            return false;
    }
    return true;
}

static bool take_list(planning *state, choice_role role, variable_list *list, failure *why)
{
    frame *view = &state->built->view;
    const chosen_list *chosen = choice_list(state->choice, view, state->built->spec, role, why);
    if (!chosen)
        return false;
    list->items = pool_array(&view->memory, chosen->count + 1, sizeof *list->items);
    return list->items ? gather(state, role, chosen, list, why) : failure_no_memory(why);
}

static void forget_roles(const planning *state, const variable_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        state->plans[list->items[i].column].role = NULL;
}

bool roles_assign(design *built, column_choice *choice, failure *why)
{
    if (!choice_prepare(choice, &built->view, built->spec, why))
        return false;
    planning state = {built, choice, choice->plans};
    const char *offset;
    bool ok = loco_find_offset(built, choice, &offset, why) && take_singles(&state, offset, why) &&
              take_list(&state, CHOICE_STRATA, &built->strata, why) &&
              take_list(&state, CHOICE_FIXED, &built->fixed, why) &&
              take_list(&state, CHOICE_CANDIDATES, &built->candidates, why) &&
              loco_place_offset(built, offset, why);
    /* The next design may have other roles. */
    forget_roles(&state, &(variable_list){SINGLE_ROLES, built->single});
    forget_roles(&state, &built->strata);
    forget_roles(&state, &built->fixed);
    return ok;
}
