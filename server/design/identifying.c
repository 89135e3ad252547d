#include "design/identifying.h"

#include <math.h>
#include <string.h>

#include "design/parts.h"
#include "design/screen.h"
#include "ingest/reading/vocabulary.h"

/* Sample ids that are numbers this short cannot be told from codes such as a tumour's grade. */
enum { LONGEST_CODE = 3 };

double identifying_rows(const design *built)
{
    const parni_data *data = design_data(built);
    double sum = 0;
    double largest = 0;
    for (size_t i = 0; data->weights && i < data->rows; i++) {
        sum += data->weights[i];
        largest = fmax(largest, data->weights[i]);
    }
    return largest > 0 ? sum / largest : (double)data->rows;
}

json_t *identifying_label(size_t place)
{
    return json_sprintf("(level %zu)", place + 1);
}

static bool holds_ids(const frame *view, size_t column, const coding *code)
{
    cells source = frame_whole_column(view, column);
    return source.column.role == TABLE_SAMPLE_ID ||
           source.index == view->id_column[frame_side_of(view, column)] ||
           vocabulary_names_sample_ids(source.column.name) ||
           screen_is_named_like_id(source.column.name) ||
           json_array_size(code->levels) > MOST_GUESSED_LEVELS;
}

/* As in a column that names each person's mother, or matched case. */
static bool names_a_sample(const frame *view, size_t column, const coding *code)
{
    frame_side side = frame_side_of(view, column);
    if (view->id_column[side] == TABLE_NONE || frame_whole_column(view, column).column.calls)
        return false;
    for (size_t row = 0; row < table_rows(view->tables[side]); row++) {
        char buffer[TABLE_TEXT_SIZE];
        const char *id = table_text(view->tables[side], view->id_column[side], row, buffer);
        if (id && json_object_get(code->level_of, id) &&
            (strlen(id) > LONGEST_CODE || isnan(number_from_text(id))))
            return true;
    }
    return false;
}

bool identifying_find(frame *view, size_t column, coding *code, const json_t *counts)
{
    bool all = holds_ids(view, column, code) || names_a_sample(view, column, code);
    code->shared_levels = code->levels;
    for (size_t place = 0; place < json_array_size(code->levels); place++) {
        const char *name = json_string_value(json_array_get(code->levels, place));
        if (!all && json_integer_value(json_object_get(counts, name)) >= FEWEST_ROWS_TO_SHOW)
            continue;
        if (code->shared_levels == code->levels)
            code->shared_levels = pool_keep(&view->memory, json_copy(code->levels));
        if (json_array_set_new(code->shared_levels, place, identifying_label(place)) != 0)
            return false;
    }
    return true;
}
