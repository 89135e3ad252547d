#include "ingest/formats/matrix_text.h"

#include <math.h>
#include <stdlib.h>

#include "ingest/text/tokenizer.h"
#include "number.h"

enum { CORNER = 3, CORNER_LINES = CORNER + 1, CELL_ROOM = 96, MOST_AHEAD = 1 << 25 };

/* The first cells of the first lines. */
typedef struct corner {
    size_t lines;
    size_t widths[CORNER_LINES];
    char cells[CORNER_LINES][CORNER_LINES][CELL_ROOM];
} corner;

static bool read_number(const char *cell, double *value)
{
    *value = NAN;
    return number_parse_plain(cell, '.', value) || !strcasecmp(cell + (*cell == '-'), "nan") ||
           !strcmp(cell, "NA");
}

static void take_line(corner *seen, const char *line, size_t length)
{
    size_t width = 0;
    for (size_t at = 0; at < length;) {
        size_t size = 0;
        while (at + size < length && !strchr(" \t,\"", line[at + size]))
            size++;
        if (size && width < CORNER_LINES)
            memcpy(seen->cells[seen->lines][width], line + at,
                   size < CELL_ROOM ? size : CELL_ROOM - 1);
        width += size > 0;
        at += size + 1;
    }
    seen->widths[seen->lines] = width;
    seen->lines += width > 0;
}

static bool take_corner(text_stream *stream, corner *seen)
{
    for (size_t ahead = 0; seen->lines < CORNER_LINES && ahead < MOST_AHEAD;) {
        const char *line = stream->text.data + stream->position + ahead;
        size_t unread = stream->text.length - stream->position - ahead;
        const char *end = unread ? memchr(line, '\n', unread) : NULL;
        if (end) {
            take_line(seen, line, (size_t)(end - line));
            ahead += (size_t)(end - line) + 1;
        } else if (stream->ended || unread > MOST_AHEAD) {
            break;
        } else if (!text_stream_fill(stream)) {
            return false;
        }
    }
    return true;
}

/* With `names` 1, the first line and the first cell of each other line are names. */
static bool is_symmetric(const corner *seen, size_t names)
{
    if (seen->lines < names + 2)
        return false;
    size_t size = seen->lines - names < CORNER ? seen->lines - names : CORNER;
    size_t width = seen->widths[names] - names;
    double values[CORNER][CORNER] = {0};
    bool has_fraction = false, has_upper = false, is_mirrored = true, has_ones = true;
    for (size_t i = 0; i < size; i++) {
        size_t count = width == 1 ? i + 1 : width;
        if (seen->widths[names + i] != names + count || count <= i)
            return false;
        for (size_t j = 0; j < size && j < count; j++) {
            if (!read_number(seen->cells[names + i][names + j], &values[i][j]))
                return false;
            has_fraction |= isfinite(values[i][j]) && values[i][j] != floor(values[i][j]);
        }
    }
    for (size_t i = 0; i < size; i++) {
        has_ones &= !(values[i][i] < 1 || values[i][i] > 1);
        for (size_t j = 0; j < i; j++) {
            has_upper |= values[j][i] != 0;
            is_mirrored &= !(fabs(values[i][j] - values[j][i]) > 1e-3 * fabs(values[i][i]));
        }
    }
    return (has_fraction || has_ones) && (is_mirrored || (!has_upper && (has_ones || width == 1)));
}

static bool names_agree(const corner *seen)
{
    size_t label = seen->widths[0] == seen->widths[1]; /* the header names the column of names */
    if (seen->widths[0] + 1 - label != seen->widths[1])
        return false;
    for (size_t i = 1; i < seen->lines; i++)
        if (strcmp(seen->cells[0][label + i - 1], seen->cells[i][0]) != 0)
            return false;
    return true;
}

bool matrix_text_detect(text_stream *stream, bool *is_matrix)
{
    const ingest_options *options = &stream->run->options;
    corner seen = {0};
    *is_matrix = false;
    if (options->format || options->header || options->header_line || options->first_line ||
        options->last_line || options->row_names || options->orientation || options->id_columns)
        return true;
    if (!take_corner(stream, &seen))
        return false;
    *is_matrix = is_symmetric(&seen, 0) || (is_symmetric(&seen, 1) && names_agree(&seen));
    return true;
}

typedef struct text_reader {
    matrix_store *store;
    matrix_names own; /* from the header, or else from the rows */
    bool has_header, rows_have_names;
    const char *next_name; /* in the header */
    bytes row;
} text_reader;

static bool has_word(const record *line, size_t from)
{
    const char *cell = line->cells;
    double value;
    for (size_t i = 0; i < line->count; i++, cell = cell_next(cell))
        if (i >= from && !read_number(cell, &value))
            return true;
    return false;
}

static record without_first(record line)
{
    size_t size = strlen(line.cells) + 1;
    return (record){line.cells + size, line.count - 1, line.length - size, line.line, false};
}

/* The header may or may not have a cell above the rows' names. */
static void settle_names(text_reader *reader, const record *first_row)
{
    matrix_names *own = &reader->own;
    double value;
    bool has_blank = reader->has_header && !*own->ids.data;
    reader->rows_have_names = has_blank || !read_number(first_row->cells, &value) ||
                              (reader->has_header && first_row->count == own->count + 1);
    if (reader->has_header && reader->rows_have_names &&
        (has_blank || first_row->count == own->count)) {
        size_t size = strlen(own->ids.data) + 1;
        memmove(own->ids.data, own->ids.data + size, own->ids.length -= size);
        own->count--;
    }
    reader->next_name = own->ids.data;
}

static bool take_name(text_reader *reader, const record *line)
{
    reading *run = reader->store->run;
    if (!reader->has_header) {
        reader->own.count++;
        return bytes_append_string(&reader->own.ids, line->cells) || reading_no_memory(run);
    }
    if (reader->store->rows >= reader->own.count)
        return true;
    const char *expected = reader->next_name;
    reader->next_name = cell_next(expected);
    return !strcmp(expected, line->cells) ||
           reading_refuse(run, "bad_matrix",
                          "Line %zu of the matrix is named \"%.80s\", but the header has \"%.80s\" "
                          "in its place. Rows and columns must be in the same order.",
                          line->line, line->cells, expected);
}

static bool read_row(text_reader *reader, record line)
{
    reading *run = reader->store->run;
    if (!reader->store->rows)
        settle_names(reader, &line);
    if (reader->rows_have_names) {
        if (line.count > 1 && !take_name(reader, &line))
            return false;
        line = line.count > 1 ? without_first(line) : line;
    }
    if (!bytes_reserve(&reader->row, line.count * sizeof(float)))
        return reading_no_memory(run);
    float *row = (float *)reader->row.data;
    const char *cell = line.cells;
    for (size_t j = 0; j < line.count; j++) {
        double value;
        const char *end = number_parse_padded(cell, '.', &value);
        if (!end && !read_number(cell, &value) && !cells_is_missing(run, cell))
            return reading_refuse(run, "bad_matrix",
                                  "Line %zu of the matrix has \"%.40s\" where a number belongs.",
                                  line.line, cell);
        row[j] = (float)value;
        cell = end ? end + 1 : cell_next(cell);
    }
    return matrix_store_add(reader->store, row, line.count);
}

static bool read_line(text_reader *reader, const record *line)
{
    const char *header = reader->store->run->options.header;
    if (reader->store->rows || reader->has_header ||
        !(header ? option_is(header, "true") : !*line->cells || has_word(line, line->count > 1)))
        return read_row(reader, *line);
    reader->has_header = true;
    reader->own.count = line->count;
    return bytes_append(&reader->own.ids, line->cells, line->length) ||
           reading_no_memory(reader->store->run);
}

static char find_delimiter(const text_stream *stream)
{
    const char *text = stream->text.data + stream->position;
    size_t length = stream->text.length - stream->position;
    return memchr(text, ',', length < 256 ? length : 256) && !memchr(text, '\t', length) ? ','
                                                                                         : ' ';
}

bool matrix_text_read(text_stream *stream, matrix_store *store, matrix_names *names)
{
    text_reader reader = {.store = store};
    tokenizer lines = {.stream = stream, .delimiter = find_delimiter(stream)};
    record line;
    bool ok;
    while ((ok = tokenizer_next(&lines, &line)) && line.count) {
        /* A delimiter at the end of the line. */
        if (line.count > 1 && !line.cells[line.length - 2]) {
            line.count--;
            line.length--;
        }
        if (line.length > line.count && !(ok = read_line(&reader, &line)))
            break;
    }
    tokenizer_free(&lines);
    bytes_free(&reader.row);
    if (names->count)
        matrix_names_free(&reader.own);
    else
        *names = reader.own;
    return ok;
}
