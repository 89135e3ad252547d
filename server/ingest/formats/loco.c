/* regenie's .loco file. The header is FID_IID and then the samples, and each other line is a
 * chromosome's number and each sample's polygenic prediction from the other chromosomes. The line
 * of chromosome 7 becomes the column loco_7. */
#include <math.h>
#include <stdlib.h>

#include "ingest/formats/format.h"
#include "ingest/formats/traw.h"
#include "ingest/text/tokenizer.h"
#include "number.h"

#define FIRST_WORD "FID_IID"
enum { MOST_DIGITS = 4 };

/* An ordinary table may begin with that word too. */
static bool is_loco(file_head head)
{
    if (!head_has_magic(head, MAGIC(FIRST_WORD " ")))
        return false;
    const char *end = memchr(head.bytes, '\n', head.size);
    size_t length = end ? (size_t)(end - head.bytes) : head.size, words = 0, joints = 0;
    for (size_t i = 1; i < length; i++) {
        words += head.bytes[i] == ' ' && head.bytes[i - 1] != ' ';
        joints += head.bytes[i] == '_';
    }
    return joints >= words &&
           (!end || head_has_magic_at(head, length + 1, MAGIC("1 ")) || length + 3 > head.size);
}

/* regenie ends each line with a space. */
static size_t count_cells(const record *line)
{
    return line->count - (line->count > 1 && !line->cells[line->length - 2]);
}

static bool read_chromosome(reading *run, const record *line, size_t samples, double *values)
{
    size_t digits = strspn(line->cells, "0123456789");
    if (!digits || digits > MOST_DIGITS || line->cells[digits])
        return reading_refuse(run, "bad_loco",
                              "Line %zu of the .loco file starts with \"%.40s\", where a "
                              "chromosome's number belongs. If the file is an ordinary table, "
                              "upload it with format=text.",
                              line->line, line->cells);
    if (count_cells(line) != samples + 1)
        return reading_refuse(run, "ragged_row",
                              "Line %zu of the .loco file has %zu fields, but its header has %zu. "
                              "The file may be cut short.",
                              line->line, count_cells(line), samples + 1);
    const char *cell = line->cells;
    for (size_t i = 0; i < samples; i++) {
        cell = cell_next(cell);
        if (cells_is_missing(run, cell))
            values[i] = NAN;
        else if (!number_parse_plain(cell, '.', &values[i]) || !isfinite(values[i]))
            return reading_refuse(
                run, "bad_loco",
                "Line %zu of the .loco file has \"%.40s\" for sample %zu, where a "
                "number or NA belongs.",
                line->line, cell, i + 1);
    }
    char name[sizeof "loco_" + MOST_DIGITS];
    snprintf(name, sizeof name, "loco_%.4s", line->cells);
    return column_writer_add(run->writer, &(column_draft){.name = name,
                                                          .role = TABLE_ANNOTATION,
                                                          .line = line->line,
                                                          .values = values});
}

static bool read_lines(reading *run, tokenizer *lines)
{
    record line;
    if (!tokenizer_next(lines, &line))
        return false;
    if (count_cells(&line) < 2 || strcmp(line.cells, FIRST_WORD) != 0)
        return reading_refuse(run, "bad_loco",
                              "A .loco file of regenie starts with " FIRST_WORD " and then names "
                              "its samples, and this one does not.");
    size_t samples = count_cells(&line) - 1, chromosomes = 0;
    double *values = calloc(samples, sizeof *values);
    bool ok = (values || reading_no_memory(run)) &&
              column_writer_set_rows(run->writer, samples, NULL) &&
              traw_store_samples(run, cell_next(line.cells), samples, line.line);
    while (ok && (ok = tokenizer_next(lines, &line)) && line.count) {
        if (line.length == line.count)
            continue;
        ok = read_chromosome(run, &line, samples, values);
        chromosomes++;
    }
    free(values);
    return ok &&
           (chromosomes || reading_refuse(run, "no_columns", "The .loco file has no chromosomes."));
}

static bool read_loco(reading *run, text_stream *stream)
{
    tokenizer lines = {.stream = stream, .delimiter = ' '};
    bool ok = read_lines(run, &lines);
    tokenizer_free(&lines);
    return ok;
}

const file_format format_loco = {"regenie-loco", is_loco, .read_text = read_loco};
