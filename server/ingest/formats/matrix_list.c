#include "ingest/formats/matrix_list.h"

#include "ingest/text/tokenizer.h"
#include "number.h"

enum { ROW, COLUMN, VARIANTS, VALUE, FIELDS };

/* `row` holds the floats that have been read of the next row. */
static bool read_line(const record *line, matrix_store *store, bytes *row)
{
    size_t count = row->length / sizeof(float);
    double fields[FIELDS];
    bool is_next = line->count == FIELDS;
    for (size_t i = 0; is_next && i < FIELDS; i++)
        is_next = number_parse_plain(cell_at(line->cells, i), '.', &fields[i]);
    if (!is_next || fields[ROW] != (double)store->rows + 1 || fields[COLUMN] != (double)count + 1)
        return reading_refuse(store->run, "bad_matrix",
                              "Line %zu of the .grm file should have %zu, %zu, a count of variants "
                              "and a relationship.",
                              line->line, store->rows + 1, count + 1);
    if (!bytes_append(row, &(float){(float)fields[VALUE]}, sizeof(float)))
        return reading_no_memory(store->run);
    if (count < store->rows)
        return true;
    row->length = 0;
    return matrix_store_add(store, (const float *)(void *)row->data, count + 1);
}

bool matrix_list_read(text_stream *stream, matrix_store *store)
{
    tokenizer lines = {.stream = stream, .delimiter = ' '};
    bytes row = {0};
    record line;
    bool ok = true;
    while (ok && (ok = tokenizer_next(&lines, &line)) && line.count)
        ok = line.length == line.count || read_line(&line, store, &row);
    ok = ok && (row.length == 0 ||
                reading_refuse(store->run, "bad_matrix",
                               "The .grm file ends within row %zu. It may be cut short.",
                               store->rows + 1));
    tokenizer_free(&lines);
    bytes_free(&row);
    return ok;
}
