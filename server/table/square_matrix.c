#include "table/square_matrix.h"

#include <string.h>

static bool is_run_of_numbers(const table *data, size_t first, size_t count)
{
    for (size_t column = first; column < first + count; column++)
        if (table_describe(data, column).type != TABLE_NUMERIC)
            return false;
    return true;
}

bool square_matrix_find(const table *data, square_matrix *matrix)
{
    size_t size = table_rows(data);
    size_t columns = table_columns(data);
    if (table_is_matrix(data)) {
        *matrix = (square_matrix){data, size, 0, .has_names = columns > size};
        return columns >= size;
    }
    size_t first = 0;
    while (first < columns && table_describe(data, first).role == TABLE_SAMPLE_ID)
        first++;
    if (columns - first != size || !is_run_of_numbers(data, first, size))
        return false;
    *matrix = (square_matrix){data, size, first,
                              .has_names = first || strcmp(table_name(data, 0), "column_1") != 0};
    return true;
}

table_column square_matrix_column(const square_matrix *matrix, size_t index)
{
    return table_column_at(matrix->data, matrix->first + index);
}

const char *square_matrix_name(const square_matrix *matrix, size_t index)
{
    if (!matrix->has_names)
        return NULL;
    size_t ids = table_sample_id(matrix->data);
    if (ids == TABLE_NONE)
        return table_name(matrix->data, matrix->first + index);
    /* A column of ids keeps its cells as text, so nothing is written to the buffer. */
    char unused[TABLE_TEXT_SIZE];
    const char *name = table_text(matrix->data, ids, index, unused);
    return name == unused ? table_name(matrix->data, matrix->first + index) : name;
}
