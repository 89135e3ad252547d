#include "design/frame.h"

#include <stdio.h>

#include "text.h"

static void add_table(frame *view, const table *data)
{
    view->tables[view->sides++] = data;
    view->columns += table_columns(data);
    view->first_column[view->sides] = view->columns;
}

frame frame_of_table(const table *data)
{
    frame view = {.dataset_columns = table_columns(data)};
    for (frame_side side = DATASET; side < SIDES; side++)
        view.id_column[side] = view.match_column[side] = TABLE_NONE;
    view.id_column[DATASET] = table_sample_id(data);
    add_table(&view, data);
    return view;
}

const char *frame_title(frame_side side)
{
    if (side == DATASET)
        return "the data set";
    return side == PHENOTYPES ? "the phenotypes" : spec_table_path(side);
}

bool frame_open(frame *view, table *const tables[SIDES], failure *why)
{
    *view = frame_of_table(tables[DATASET]);
    view->rows = table_rows(tables[DATASET]);
    while (view->sides < SIDES && tables[view->sides])
        add_table(view, tables[view->sides]);
    for (frame_side side = DATASET; side < view->sides; side++)
        if (table_is_matrix(tables[side]))
            return failure_set(why, 422, "matrix_as_table",
                               "%s is a symmetric matrix, such as one of LD or kinship, and not a "
                               "table of samples. To read its file as a table, upload it with "
                               "format=text or format=csv.",
                               spec_table_path(side));
    view->dropped_rows = pool_keep(&view->memory, json_array());
    view->joins = pool_keep(&view->memory, json_array());
    if (!view->dropped_rows || !view->joins)
        return failure_no_memory(why);
    for (frame_side side = DATASET; side < view->sides; side++)
        if (!(view->row_of[side] = pool_array(&view->memory, view->rows, sizeof(uint32_t))))
            return failure_no_memory(why);
    for (size_t row = 0; row < view->rows; row++)
        view->row_of[DATASET][row] = (uint32_t)row;
    return true;
}

bool frame_open_joined(frame *view, const job_spec *spec, table *const tables[SIDES], failure *why)
{
    table *joined[SIDES] = {0};
    for (frame_side side = DATASET; side < spec_joined_tables(spec); side++)
        joined[side] = tables[side];
    return frame_open(view, joined, why);
}

void frame_free(frame *view)
{
    pool_free(&view->memory);
    warnings_free(&view->warnings);
}

frame_side frame_side_of(const frame *view, size_t column)
{
    frame_side side = DATASET;
    while (side + 1 < view->sides && column >= view->first_column[side + 1])
        side++;
    return side;
}

static size_t own_index(const frame *view, size_t column)
{
    return column - view->first_column[frame_side_of(view, column)];
}

const char *frame_name(const frame *view, size_t column)
{
    return table_name(view->tables[frame_side_of(view, column)], own_index(view, column));
}

table_column frame_describe(const frame *view, size_t column)
{
    return table_describe(view->tables[frame_side_of(view, column)], own_index(view, column));
}

cells frame_whole_column(const frame *view, size_t column)
{
    return cells_of_table(view->tables[frame_side_of(view, column)], own_index(view, column));
}

cells frame_cells(const frame *view, size_t column)
{
    cells source = frame_whole_column(view, column);
    source.count = view->rows;
    source.rows = view->row_of[frame_side_of(view, column)];
    return source;
}

size_t frame_find_in(const frame *view, frame_side side, const char *name)
{
    size_t index = view->tables[side] ? table_find(view->tables[side], name) : TABLE_NONE;
    return index == TABLE_NONE ? index : view->first_column[side] + index;
}

size_t frame_find(const frame *view, frame_side first, const char *name)
{
    size_t column = frame_find_in(view, first, name);
    for (frame_side side = PHENOTYPES; column == TABLE_NONE && side < view->sides; side++)
        column = frame_find_in(view, side, name);
    return column == TABLE_NONE && first != DATASET ? frame_find_in(view, DATASET, name) : column;
}

bool frame_require(const frame *view, frame_side first, const char *name, const char *path,
                   size_t *column, failure *why)
{
    *column = frame_find(view, first, name);
    if (*column != TABLE_NONE)
        return true;
    suggestion guess = suggestion_start(name);
    for (size_t other = 0; other < view->columns; other++)
        suggestion_offer(&guess, frame_name(view, other));
    return failure_set(
        why, 422, "unknown_column", "%s: there is no column \"%.200s\" in %s.%s", path, name,
        view->tables[PHENOTYPES] ? "the data set or its phenotypes" : "the data set",
        guess.best ? suggestion_text(&guess) : " GET /v1/datasets/{id}/columns lists the columns.");
}

bool frame_is_key(const frame *view, size_t column)
{
    bool is_key = own_index(view, column) == view->id_column[frame_side_of(view, column)];
    for (frame_side side = PHENOTYPES; side < view->sides; side++)
        is_key |= column == view->match_column[side];
    return is_key;
}

const char *frame_id(const frame *view, size_t row, char buffer[TABLE_TEXT_SIZE])
{
    if (view->id_column[DATASET] == TABLE_NONE)
        return NULL;
    return table_text(view->tables[DATASET], view->id_column[DATASET], view->row_of[DATASET][row],
                      buffer);
}

key_rule frame_sample_key(const frame *view)
{
    key_rule rule = key_of_column(view->tables[DATASET], view->id_column[DATASET]);
    if (key_is_within_family(rule.table, rule.column) && key_repeats(rule.table, rule.column))
        rule.family = key_find_family(rule.table);
    return rule;
}

void frame_tally_row(const frame *view, size_t row, const cells *fault, tally *rows)
{
    sample_key key;
    key.length = 0;
    if (view->id_column[DATASET] != TABLE_NONE) {
        key_rule rule = frame_sample_key(view);
        key_read(&rule, view->row_of[DATASET][row], &key);
    }
    char label[KEY_SIZE];
    if (key.length > 0)
        snprintf(label, sizeof label, "%.*s", (int)key.length, key.text);
    else
        snprintf(label, sizeof label, "row %zu", (size_t)view->row_of[DATASET][row] + 1);
    if (!fault) {
        tally_add(rows, "%s", label);
        return;
    }
    char buffer[TABLE_TEXT_SIZE];
    char place[TABLE_PLACE_SIZE];
    const char *text = cell_text(fault, row, buffer);
    tally_add(rows, "%.60s (%.30s at %s)", label, text ? text : "missing",
              table_place(fault->table, fault->index, cell_row(fault, row), place));
}

bool frame_drop(frame *view, const bool *flags, const char *reason, const char *column,
                const char *explanation, failure *why)
{
    tally dropped = tally_start(&view->memory);
    size_t kept = 0;
    for (size_t row = 0; row < view->rows; row++) {
        if (flags[row]) {
            frame_tally_row(view, row, NULL, &dropped);
            continue;
        }
        for (frame_side side = DATASET; side < view->sides; side++)
            view->row_of[side][kept] = view->row_of[side][row];
        kept++;
    }
    size_t before = view->rows;
    view->rows = kept;
    if (dropped.count == 0)
        return true;
    json_t *item = json_pack("{sssIss*sO}", "reason", reason, "count", (json_int_t)dropped.count,
                             "column", column, "samples", dropped.names);
    if (json_array_append_new(view->dropped_rows, item) != 0)
        return failure_no_memory(why);
    if (kept == 0)
        return failure_set(why, 422, "too_few_rows", "No row is left: the last %zu %s.", before,
                           explanation ? explanation : "fall under exclude_rows");
    return !explanation ||
           warnings_add(&view->warnings, reason, "Rows that %s are left out, %zu of %zu: %s.",
                        explanation, dropped.count, before, tally_text(&dropped)) ||
           failure_no_memory(why);
}
