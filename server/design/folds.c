#include "design/folds.h"

#include <stdlib.h>
#include <string.h>

#include "design/outcome.h"
#include "design/people.h"
#include "design/report.h"
#include "spec/shapes.h"
#include "text.h"

enum { FEWEST_ROWS_A_FOLD = 2 };

typedef struct group {
    uint32_t first_row, stratum;
    size_t rows, events;
    double response; /* the mean */
    uint64_t draw;
} group;

typedef struct fold_load {
    size_t rows, events;
} fold_load;

/* SplitMix64, so that a seed gives the same folds on every machine. */
static uint64_t next_draw(uint64_t *state)
{
    uint64_t bits = *state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

bool folds_prepare(design *built, failure *why)
{
    job_spec *spec = built->spec;
    const char *name = spec->cross_validation.group;
    size_t column;
    if (!name)
        return true;
    if (!frame_require(&built->view, PHENOTYPES, name, "cross_validation.group", &column, why))
        return false;
    json_t *list = spec_keep(spec, json_array());
    bool ok = list != NULL;
    bool is_listed = false;
    for (size_t i = 0; ok && i < list_size(spec->exclude); i++) {
        json_t *item = list_get(spec->exclude, i);
        is_listed |= json_is_string(item) && strcmp(json_string_value(item), name) == 0;
        ok = json_array_append(list, item) == 0;
    }
    spec->exclude = list;
    return (ok && (is_listed || json_array_append_new(list, json_string(name)) == 0)) ||
           failure_no_memory(why);
}

/* Matched sets would have no pair left to compare if they were spread over the folds. */
static bool has_small_strata(const design *built)
{
    return built->data.strata &&
           built->view.rows < 2 * (size_t)built->spec->cross_validation.folds *
                                  json_object_size(built->stratum_of);
}

static uint32_t root_of(const uint32_t *groups, uint32_t row)
{
    while (groups[row] != row)
        row = groups[row];
    return row;
}

static bool join_strata(design *built, uint32_t *groups)
{
    uint32_t *seen =
        pool_array(&built->view.memory, json_object_size(built->stratum_of), sizeof *seen);
    for (uint32_t row = 0; seen && row < built->view.rows; row++) {
        uint32_t *first = &seen[built->data.strata[row]]; /* a row, plus one */
        *first = *first ? *first : row + 1;
        uint32_t one = root_of(groups, row);
        uint32_t other = root_of(groups, *first - 1);
        groups[one > other ? one : other] = one > other ? other : one;
    }
    for (uint32_t row = 0; row < built->view.rows; row++)
        groups[row] = root_of(groups, row);
    return seen != NULL;
}

static bool find_groups(design *built, json_t *report)
{
    const char *name = built->spec->cross_validation.group;
    built->groups = pool_array(&built->view.memory, built->view.rows, sizeof *built->groups);
    bool by_strata = !name && has_small_strata(built);
    return built->groups && people_group(built, &name, built->groups) &&
           (!by_strata || join_strata(built, built->groups)) &&
           json_object_set_new(report, "group", json_text(name)) == 0 &&
           json_object_set_new(report, "keeps_strata", json_boolean(by_strata)) == 0;
}

#define ORDER_BY(a, b)                                                                             \
    if ((a) != (b))                                                                                \
    return (a) < (b) ? -1 : 1

/* Groups that are alike become neighbours, and so go to different folds. */
static int compare_groups(const void *left, const void *right)
{
    const group *a = left;
    const group *b = right;
    ORDER_BY(b->events, a->events);
    ORDER_BY(b->rows, a->rows);
    ORDER_BY(a->stratum, b->stratum);
    ORDER_BY(a->response, b->response);
    ORDER_BY(a->draw, b->draw);
    return 0;
}

/* Leaves the groups sorted at the start of `all`, which has a place for each row. */
static size_t list_groups(const design *built, uint64_t *random, group *all)
{
    const parni_data *data = &built->data;
    const double *events = data->event ? data->event : data->response;
    size_t count = 0;
    for (size_t row = 0; row < data->rows; row++) {
        group *own = &all[built->groups[row]];
        if (own->rows++ == 0)
            *own = (group){(uint32_t)row, data->strata ? data->strata[row] : 0, 1,
                           .draw = next_draw(random)};
        own->events += outcome_classes(built) && events[row] == 1;
        own->response += (data->response[row] - own->response) / (double)own->rows;
    }
    for (size_t row = 0; row < data->rows; row++)
        if (all[row].rows > 0)
            all[count++] = all[row];
    qsort(all, count, sizeof *all, compare_groups);
    return count;
}

/* At random among the folds with the fewest events, or for a group without any, the fewest rows. */
static size_t choose_fold(const fold_load *loads, size_t folds, const group *one, uint64_t *random)
{
    size_t chosen = 0;
    size_t least = SIZE_MAX;
    size_t ties = 0;
    for (size_t fold = 0; fold < folds; fold++) {
        size_t load = one->events ? loads[fold].events : loads[fold].rows;
        ties = load < least ? 0 : ties;
        least = load < least ? load : least;
        if (load == least && next_draw(random) % ++ties == 0)
            chosen = fold;
    }
    return chosen;
}

static bool check_loads(const design *built, const fold_load *loads, size_t folds, failure *why)
{
    bool binary = built->spec->family->response == PARNI_BINARY;
    for (size_t fold = 0; fold < folds; fold++) {
        const char *lacking = NULL;
        if (loads[fold].rows < FEWEST_ROWS_A_FOLD)
            lacking = "two rows";
        else if (outcome_classes(built) && loads[fold].events == 0)
            lacking = binary ? "a case" : "an event";
        else if (binary && loads[fold].events == loads[fold].rows)
            lacking = "a control";
        if (lacking)
            return failure_set(why, 422, "too_many_folds",
                               "cross_validation.folds: the rows cannot be split into %zu folds "
                               "that each have %s, with a group's rows kept together. Ask for "
                               "fewer folds.",
                               folds, lacking);
    }
    return true;
}

bool folds_assign(design *built, failure *why)
{
    if (built->spec->cross_validation.folds == PARNI_UNSET)
        return true;
    frame *view = &built->view;
    size_t folds = (size_t)built->spec->cross_validation.folds;
    fold_load loads[MOST_FOLDS] = {0};
    uint64_t random = built->spec->settings.seed;
    json_t *sizes = json_array();
    json_t *report = pool_keep(&view->memory, json_pack("{so}", "fold_sizes", sizes));
    built->fold_of = pool_array(&view->memory, view->rows, sizeof *built->fold_of);
    group *all = calloc(view->rows, sizeof *all);
    bool ok = report && built->fold_of && all && find_groups(built, report);
    size_t count = ok ? list_groups(built, &random, all) : 0;
    for (const group *one = all; one < all + count; one++) {
        size_t fold = choose_fold(loads, folds, one, &random);
        built->fold_of[one->first_row] = (uint8_t)fold;
        loads[fold].rows += one->rows;
        loads[fold].events += one->events;
    }
    free(all);
    for (size_t row = 0; ok && row < view->rows; row++)
        built->fold_of[row] = built->fold_of[built->groups[row]];
    for (size_t fold = 0; ok && fold < folds; fold++)
        ok = json_array_append_new(sizes, json_integer((json_int_t)loads[fold].rows)) == 0;
    if (!ok || json_object_set_new(report, "groups", json_integer((json_int_t)count)) != 0)
        return failure_no_memory(why);
    return check_loads(built, loads, folds, why) &&
           report_set(built, "cross_validation", json_incref(report), why);
}

const uint32_t *folds_groups(const design *built)
{
    return built->groups;
}

size_t folds_source_row(const design *built, size_t row)
{
    return built->view.row_of[DATASET][row];
}

json_t *folds_sample(const design *built, size_t row)
{
    char buffer[TABLE_TEXT_SIZE];
    return json_text(frame_id(&built->view, row, buffer));
}

json_t *folds_training_spec(const design *built, size_t fold)
{
    char label[32];
    snprintf(label, sizeof label, "fold %zu of %zu", fold + 1,
             (size_t)built->spec->cross_validation.folds);
    json_t *spec = spec_derive(built->spec, label);
    json_t *rows = json_array();
    bool ok = json_array_append_new(json_object_get(spec, "exclude_rows"),
                                    json_pack("{so}", "rows", rows)) == 0;
    for (size_t row = 0; ok && row < built->view.rows; row++)
        if (built->fold_of[row] == fold)
            ok = json_array_append_new(
                     rows, json_integer((json_int_t)folds_source_row(built, row) + 1)) == 0;
    if (ok)
        return spec;
    json_decref(spec);
    return NULL;
}

json_t *folds_held_out_rules(const job_spec *training, size_t source_rows)
{
    const json_t *rule = list_get(training->exclude_rows, list_size(training->exclude_rows) - 1);
    const json_t *held = json_object_get(rule, "rows");
    json_t *others = json_array();
    json_t *rules = json_pack("[{so}]", "rows", others);
    size_t next = 0;
    for (json_int_t row = 1; rules && row <= (json_int_t)source_rows; row++) {
        if (json_integer_value(json_array_get(held, next)) == row) {
            next++;
        } else if (json_array_append_new(others, json_integer(row)) != 0) {
            json_decref(rules);
            return NULL;
        }
    }
    return rules;
}
