#include "design/exclusions.h"

#include "design/choice.h"
#include "design/transform.h"
#include "spec/shapes.h"

/* What is known of each column of the frame. */
enum { TAKEN = 1 /* by the spec as it stands, and `exclude` could remove it */, UNWANTED = 2 };

/* Such a column counts towards a library's size, though it may have no role. */
static bool is_summed(const job_spec *spec, const column_plan *plan)
{
    return plan->transform && plan->reach == REACH_EVERYTHING && !plan->excluded &&
           transform_asked(list_get(spec->recode, plan->transform - 1)) == TRANSFORM_LOG_CPM;
}

static bool mark_taken(const frame *view, const job_spec *spec, uint8_t *marks, failure *why)
{
    column_choice choice = {0};
    bool ok = choice_prepare(&choice, view, spec, why);
    for (size_t column = 0; ok && column < view->dataset_columns; column++)
        marks[column] = is_summed(spec, &choice.plans[column]) ? TAKEN : 0;
    for (choice_role role = CHOICE_STRATA; ok && role < CHOICE_ROLES; role++) {
        const chosen_list *list = choice_list(&choice, view, spec, role, why);
        ok = list != NULL;
        for (size_t i = 0; ok && i < list->count; i++) {
            size_t column = list->items[i].column;
            /* A phenotype with a namesake in the data set is never a candidate. */
            if (role != CHOICE_CANDIDATES || frame_side_of(view, column) == DATASET)
                marks[column] = choice.plans[column].excluded ? 0 : TAKEN;
        }
    }
    choice_free(&choice);
    return ok;
}

/* A name also excludes its namesake in the phenotypes, which no range from the data set reaches. */
static bool mark_unwanted(const frame *view, const json_t *names, uint8_t *marks, json_t *selectors)
{
    for (size_t i = 0; i < json_array_size(names); i++) {
        json_t *name = json_array_get(names, i);
        size_t namesake = frame_find(view, PHENOTYPES, json_string_value(name));
        marks[frame_find_in(view, DATASET, json_string_value(name))] |= UNWANTED;
        if (frame_side_of(view, namesake) == DATASET || marks[namesake] != TAKEN)
            continue;
        marks[namesake] |= UNWANTED;
        if (json_array_append(selectors, name) != 0)
            return false;
    }
    return true;
}

static bool add_ranges(const frame *view, const uint8_t *marks, json_t *selectors)
{
    for (size_t column = 0; column < view->dataset_columns; column++) {
        if (marks[column] != (TAKEN | UNWANTED))
            continue;
        size_t first = column;
        size_t last = column;
        for (; column < view->dataset_columns && marks[column] != TAKEN; column++)
            last = marks[column] == (TAKEN | UNWANTED) ? column : last;
        json_t *range = first == last ? json_string(frame_name(view, first))
                                      : json_pack("{ssss}", "from", frame_name(view, first), "to",
                                                  frame_name(view, last));
        if (json_array_append_new(selectors, range) != 0)
            return false;
    }
    return true;
}

json_t *exclusions_shorten(const job_spec *spec, table *const tables[MOST_TABLES],
                           const json_t *names, failure *why)
{
    frame view;
    json_t *selectors = json_array();
    bool ok = frame_open_joined(&view, spec, tables, why);
    uint8_t *marks = pool_array(&view.memory, view.columns, sizeof *marks);
    ok = ok &&
         (marks && selectors ? mark_taken(&view, spec, marks, why) : failure_no_memory(why)) &&
         ((mark_unwanted(&view, names, marks, selectors) && add_ranges(&view, marks, selectors)) ||
          failure_no_memory(why));
    frame_free(&view);
    if (!ok)
        json_decref(selectors);
    return ok ? selectors : NULL;
}
