#include "design/summary/summary_rows.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "spec/shapes.h"
#include "table/chromosome.h"

typedef struct marker {
    summary_table *file;
    const char *path;
    uint8_t *marks;
    uint8_t bit;
    failure *why;
} marker;

static const char *name_at(summary_table *file, size_t row, char buffer[SUMMARY_NAME_SIZE])
{
    const char *id = summary_table_id(file, row, buffer);
    if (id)
        return id;
    summary_variant variant = summary_table_read(file, row);
    return summary_table_name(file, &variant, false, buffer);
}

static bool refuse_name(const marker *work, const char *name)
{
    return failure_set(work->why, 422, "unknown_column",
                       "%s: the summary statistics have no variant \"%.200s\".", work->path, name);
}

static bool find_row(const marker *work, const char *name, size_t *row)
{
    char buffer[SUMMARY_NAME_SIZE];
    for (*row = 0; *row < table_rows(work->file->data); ++*row)
        if (!strcmp(name_at(work->file, *row, buffer), name))
            return true;
    return refuse_name(work, name);
}

/* All the names in one pass. `wanted` goes from each to whether it has been met. */
static bool mark_names(const marker *work, json_t *wanted)
{
    char buffer[SUMMARY_NAME_SIZE];
    for (size_t row = 0; json_object_size(wanted) && row < table_rows(work->file->data); row++) {
        void *place = json_object_iter_at(wanted, name_at(work->file, row, buffer));
        if (place) {
            work->marks[row] |= work->bit;
            json_object_iter_set_new(wanted, place, json_true());
        }
    }
    const char *name;
    json_t *met;
    json_object_foreach(wanted, name, met)
    {
        if (!json_is_true(met))
            return refuse_name(work, name);
    }
    return true;
}

static bool mark_range(const marker *work, const json_t *selector)
{
    const char *from = json_string_value(json_object_get(selector, "from"));
    const char *to = json_string_value(json_object_get(selector, "to"));
    size_t first = 0;
    size_t last = table_rows(work->file->data) - 1;
    if ((from && !find_row(work, from, &first)) || (to && !find_row(work, to, &last)))
        return false;
    for (size_t row = first; row <= last; row++)
        work->marks[row] |= work->bit;
    return first <= last || failure_set(work->why, 422, "invalid_spec",
                                        "%s: \"%s\" comes after \"%s\" in the table. Swap the two.",
                                        work->path, from, to);
}

static bool mark_pattern(const marker *work, const char *pattern)
{
    char buffer[SUMMARY_NAME_SIZE];
    bool takes_all = !strcmp(pattern, "*");
    size_t taken = 0;
    for (size_t row = 0, rows = table_rows(work->file->data); row < rows; row++) {
        if (takes_all || fnmatch(pattern, name_at(work->file, row, buffer), 0) == 0) {
            work->marks[row] |= work->bit;
            taken++;
        }
    }
    return taken || failure_set(work->why, 422, "unknown_column",
                                "%s: no variant's id matches \"%.200s\".", work->path, pattern);
}

static bool mark_region(const marker *work, const json_t *selector)
{
    summary_table *file = work->file;
    const json_t *given = json_object_get(selector, "chromosome");
    const json_t *start = json_object_get(selector, "start");
    const json_t *end = json_object_get(selector, "end");
    char number[TABLE_TEXT_SIZE];
    snprintf(number, sizeof number, "%.0f", json_number_value(given));
    const char *wanted =
        chromosome_plain(json_is_string(given) ? json_string_value(given) : number, true);
    if (!summary_table_has(file, SUMMARY_CHROMOSOME) ||
        ((start || end) && !summary_table_has(file, SUMMARY_POSITION)))
        return failure_set(work->why, 422, "unknown_column",
                           "%s: a region needs the variants' chromosomes and positions. Name their "
                           "columns in summary.chromosome_column and summary.position_column.",
                           work->path);
    int64_t low = start || end ? (int64_t)json_number_value(start) : INT64_MIN;
    int64_t high = end ? (int64_t)json_number_value(end) : INT64_MAX;
    const char *last = NULL;
    bool is_wanted = false;
    size_t taken = 0;
    for (size_t row = 0, rows = table_rows(file->data); row < rows; row++) {
        int64_t position = summary_table_position(file, row);
        if (position < low || position > high)
            continue;
        const char *chromosome = summary_table_chromosome(file, row);
        if (chromosome != last)
            is_wanted = chromosome && !strcasecmp(chromosome_plain(chromosome, true), wanted);
        last = chromosome;
        work->marks[row] |= is_wanted ? work->bit : 0;
        taken += is_wanted;
    }
    return taken || failure_set(work->why, 422, "unknown_column",
                                "%s: no variant lies in this region of chromosome %.40s.",
                                work->path, wanted);
}

bool summary_rows_mark(summary_table *file, const json_t *selectors, const char *path,
                       uint8_t *marks, uint8_t bit, failure *why)
{
    marker work = {file, path, NULL, bit, why};
    work.marks = marks;
    json_t *names = json_object();
    bool ok = names || failure_no_memory(why);
    for (size_t i = 0; ok && i < list_size(selectors); i++) {
        const json_t *selector = list_get(selectors, i);
        const char *pattern = json_string_value(json_object_get(selector, "pattern"));
        if (json_is_string(selector))
            ok = json_object_set_new(names, json_string_value(selector), json_false()) == 0 ||
                 failure_no_memory(why);
        else if (json_object_get(selector, "chromosome"))
            ok = mark_region(&work, selector);
        else
            ok = pattern ? mark_pattern(&work, pattern) : mark_range(&work, selector);
    }
    ok = ok && mark_names(&work, names);
    json_decref(names);
    return ok;
}
