#include "design/losses.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "design/follow_up.h"
#include "design/outcome.h"

enum { FEWEST_ROWS = 3 };

/* A class has lost nearly all if it kept at most this fraction of the share that the other kept. */
#define LOPSIDED 0.25

static bool drop_flagged(frame *view, const bool *flags, size_t column, const char *reason,
                         failure *why)
{
    char explanation[256];
    snprintf(explanation, sizeof explanation, "lack \"%.200s\"", frame_name(view, column));
    return frame_drop(view, flags, reason, frame_name(view, column), explanation, why);
}

static bool drop_lacking(design *built, const variable_list *needed, const char *reason,
                         bool *flags, failure *why)
{
    frame *view = &built->view;
    for (const variable *item = needed->items; item < needed->items + needed->count; item++) {
        if (!item->code)
            continue;
        cells source = frame_cells(view, item->column);
        if (!coding_may_lack(item->code, &source))
            continue;
        for (size_t row = 0; row < view->rows; row++)
            flags[row] = coding_lacks(item->code, &source, row);
        if (!drop_flagged(view, flags, item->column, reason, why))
            return false;
    }
    return true;
}

static bool drop_lacking_response(design *built, single_role role, bool *flags, failure *why)
{
    variable *item = &built->single[role];
    if (!item->code || role == EVENT || !follow_up_is_derived(built))
        return drop_lacking(built, &(variable_list){1, item}, "missing_response", flags, why);
    const double *times = follow_up_read(built, &built->view, role, why);
    for (size_t row = 0; times && row < built->view.rows; row++)
        flags[row] = isnan(times[row]);
    return times && drop_flagged(&built->view, flags, item->column, "missing_response", why);
}

/* So that the report names the column that is empty, and not the time that cannot be worked out. */
static bool drop_lacking_start(design *built, bool *flags, failure *why)
{
    const variable *start = &built->single[START];
    if (!start->code)
        return true;
    cells source = frame_cells(&built->view, start->column);
    for (size_t row = 0; row < source.count; row++)
        flags[row] = cell_is_missing(&source, row);
    return drop_flagged(&built->view, flags, start->column, "missing_response", why);
}

static bool drop_weightless(design *built, bool *flags, failure *why)
{
    variable *weight = &built->single[WEIGHT];
    if (!weight->code)
        return true;
    if (!drop_lacking(built, &(variable_list){1, weight}, "missing_weight", flags, why))
        return false;
    cells source = frame_cells(&built->view, weight->column);
    for (size_t row = 0; row < source.count; row++)
        flags[row] = coding_value(weight->code, &source, row) == 0;
    return frame_drop(&built->view, flags, "zero_weight", NULL, "have the weight 0", why);
}

static bool remember_rows(design *built, cells *before)
{
    frame *view = &built->view;
    const variable *classes = outcome_classes(built);
    *before = (cells){.count = view->rows};
    if (!classes)
        return true;
    *before = frame_cells(view, classes->column);
    uint32_t *rows = pool_array(&view->memory, view->rows, sizeof *rows);
    if (rows)
        before->rows = memcpy(rows, before->rows, view->rows * sizeof *rows);
    return rows != NULL;
}

bool losses_drop(design *built, cells *before, failure *why)
{
    bool *flags = pool_array(&built->view.memory, built->view.rows, sizeof *flags);
    if (!flags || !remember_rows(built, before))
        return failure_no_memory(why);
    variable_list offsets = {EXPOSURE + 1 - OFFSET, built->single + OFFSET};
    if (!drop_lacking_start(built, flags, why) ||
        !drop_lacking_response(built, RESPONSE, flags, why) ||
        !drop_lacking_response(built, EVENT, flags, why) ||
        !drop_lacking_response(built, ENTRY, flags, why) ||
        !drop_lacking(built, &offsets, "missing_offset", flags, why) ||
        !drop_weightless(built, flags, why) ||
        !drop_lacking(built, &built->strata, "missing_stratum", flags, why) ||
        !drop_lacking(built, &built->fixed, "missing_fixed", flags, why))
        return false;
    return built->view.rows >= FEWEST_ROWS ||
           failure_set(why, 422, "too_few_rows",
                       "Only %zu of the data set's %zu rows can be analysed, and a job needs at "
                       "least %d. Rows without the response or a fixed column are left out.",
                       built->view.rows, table_rows(built->view.tables[DATASET]), FEWEST_ROWS);
}

static bool warn_of_class(design *built, size_t lost_class, size_t had, size_t kept)
{
    static const char *const names[2][2] = {{"controls", "cases"}, {"censored rows", "events"}};
    bool survival = built->data.event != NULL;
    const json_t *largest = NULL;
    for (size_t i = json_array_size(built->view.dropped_rows); i-- > 0;) {
        const json_t *one = json_array_get(built->view.dropped_rows, i);
        if (json_object_get(one, "column") &&
            json_integer_value(json_object_get(one, "count")) >=
                json_integer_value(json_object_get(largest, "count")))
            largest = one;
    }
    const char *column = json_string_value(json_object_get(largest, "column"));
    bool is_time = survival && column && strcmp(column, built->spec->response.time) == 0;
    return warnings_add(
        &built->view.warnings, "class_dropped",
        "%zu of the %zu %s are left out for a missing value, most often of \"%s\", so the analysis "
        "rests on the %s %s and is biased. %s",
        had - kept, had, names[survival][lost_class], column ? column : "",
        names[survival][!lost_class], kept ? "nearly alone" : "alone",
        is_time ? "If another column has their times, give the events' times (such as "
                  "days_to_death) as response.time, and the others' (such as "
                  "days_to_last_follow_up) as response.time_fallback."
                : "Fill that column in, or do without it.");
}

bool losses_check(design *built, const cells *before, failure *why)
{
    const variable *classes = outcome_classes(built);
    size_t rows = built->view.rows;
    if (rows == before->count)
        return true;
    size_t had[2] = {0};
    size_t kept[2] = {0};
    const double *values = built->data.event ? built->data.event : built->data.response;
    for (size_t row = 0; classes && row < before->count; row++)
        if (!coding_lacks(classes->code, before, row))
            had[outcome_class(built, before, row) != 0]++;
    for (size_t row = 0; classes && row < rows; row++)
        kept[values[row] != 0]++;
    for (size_t one = 0; one < 2; one++)
        if (had[one] > kept[one] && had[!one] > 0 &&
            (double)kept[one] * (double)had[!one] <=
                LOPSIDED * (double)kept[!one] * (double)had[one])
            return warn_of_class(built, one, had[one], kept[one]) || failure_no_memory(why);
    return 2 * rows >= before->count ||
           warnings_add(&built->view.warnings, "most_rows_dropped",
                        "Only %zu of %zu rows have every value that the model needs, and they may "
                        "not be typical. design.dropped_rows says which columns the others lack.",
                        rows, before->count) ||
           failure_no_memory(why);
}
