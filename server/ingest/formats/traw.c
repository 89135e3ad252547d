/* PLINK's .traw file: a line for each variant, as in a .bim file, and then each sample's copies or
 * dosage of the counted allele. The header calls a sample FID_IID. */
#include "ingest/formats/traw.h"

#include <math.h>
#include <stdlib.h>

#include "ingest/formats/file_set.h"
#include "ingest/formats/plink_variant.h"
#include "ingest/text/tokenizer.h"
#include "number.h"

enum { MOST_TITLES = 100 };

typedef struct traw_reader {
    reading *run;
    sample_roster roster;
    double *values;
    size_t variants;
    size_t width; /* of the current file */
} traw_reader;

/* The underscore between FID and IID, or NULL if that is in doubt. Of several, it is the one after
 * a FID of 0, or the one between two equal ids. */
static const char *find_joint(const char *id)
{
    const char *first = strchr(id, '_');
    if (!first || first == id || !first[1])
        return NULL;
    if (!strchr(first + 1, '_') || !strncmp(id, "0_", 2))
        return first;
    size_t half = strlen(id) / 2;
    return id[half] == '_' && !strncmp(id, id + half + 1, half) ? id + half : NULL;
}

static bool store_ids(reading *run, const char *name, const char *cells, size_t line)
{
    return cells_store(
        run, &(cell_column){.name = name, .cells = cells, .role = TABLE_SAMPLE_ID, .line = line});
}

bool traw_store_samples(reading *run, const char *ids, size_t count, size_t line)
{
    bytes families = {0};
    bytes people = {0};
    bool ok = true;
    const char *id = ids;
    size_t done = 0;
    for (const char *joint; ok && done < count && (joint = find_joint(id)); id = cell_next(id)) {
        ok = (bytes_append(&families, id, (size_t)(joint - id)) && bytes_append(&families, "", 1) &&
              bytes_append_string(&people, joint + 1)) ||
             reading_no_memory(run);
        done++;
    }
    if (done < count && strchr(id, '_'))
        reading_note(run, NOTE_JOINED_IDS, "\"%.80s\"", id);
    ok = ok && (done < count ? store_ids(run, "sample", ids, line)
                             : store_ids(run, "FID", families.data, line) &&
                                   store_ids(run, "IID", people.data, line));
    bytes_free(&families);
    bytes_free(&people);
    return ok;
}

static bool read_header(traw_reader *reader, tokenizer *lines, const ingest_file *file)
{
    reading *run = reader->run;
    record header;
    if (!tokenizer_next(lines, &header))
        return false;
    reader->width = header.count;
    /* A delimiter at the end of each line. */
    if (header.count > 1 && !header.cells[header.length - 2]) {
        header.count--;
        header.length--;
    }
    if (header.count <= VARIANT_CELLS || strcasecmp(header.cells, "CHR") != 0)
        return reading_refuse(run, "bad_plink",
                              "A PLINK .traw file starts with CHR SNP (C)M POS COUNTED ALT and "
                              "then names its samples, and this one does not.");
    const char *first = cell_at(header.cells, VARIANT_CELLS);
    const bytes ids = {(char *)first, header.length - (size_t)(first - header.cells), 0};
    size_t count = header.count - VARIANT_CELLS;
    if (!sample_roster_take(run, &reader->roster, file, &ids, count))
        return false;
    if (reader->values)
        return true;
    reader->values = calloc(count, sizeof *reader->values);
    if (!reader->values)
        return reading_no_memory(run);
    return column_writer_set_rows(run->writer, count, NULL) &&
           traw_store_samples(run, first, count, header.line);
}

static bool read_variant(traw_reader *reader, const record *line)
{
    reading *run = reader->run;
    size_t samples = reader->roster.count;
    if (line->count != reader->width)
        return reading_refuse(run, "ragged_row",
                              "Line %zu of the .traw file has %zu fields, but its header has %zu. "
                              "The file may be cut short.",
                              line->line, line->count, reader->width);
    reader->variants++;
    if (plink_variant_is_outside(run, line))
        return true;
    const char *cell = cell_at(line->cells, VARIANT_CELLS);
    for (size_t sample = 0; sample < samples; sample++) {
        double value = NAN;
        const char *end = number_parse_padded(cell, '.', &value);
        bool is_count = end && value >= 0 && value <= 2;
        bool is_missing = (!is_count || run->options.missing) && cells_is_missing(run, cell);
        if (!is_count && !is_missing)
            return reading_refuse(run, "bad_plink",
                                  "Line %zu of the .traw file has \"%.40s\" for sample %zu, where "
                                  "a number from 0 to 2 belongs. If it means missing, give it in "
                                  "the missing option.",
                                  line->line, cell, sample + 1);
        reader->values[sample_roster_row(&reader->roster, sample)] = is_missing ? NAN : value;
        cell = end ? end + 1 : cell_next(cell);
    }
    return plink_variant_store(run, "traw", line, (column_draft){.values = reader->values});
}

/* Also as R or a spreadsheet saves it again: with quotation marks, another delimiter, or X.C.M. */
static bool starts_with_header(file_head head)
{
    char letters[32];
    size_t length = 0;
    for (size_t i = 0; i < head.size && head.bytes[i] != '\n' && length < sizeof letters; i++)
        if (!strchr("\t,; \"().", head.bytes[i]))
            letters[length++] = head.bytes[i];
    head = (file_head){letters, length};
    return head_starts_with(head, "CHRSNPCMPOSCOUNTEDALT") ||
           head_starts_with(head, "CHRSNPXCMPOSCOUNTEDALT");
}

/* Gives the number of lines above the header. */
static bool find_header(file_head head, size_t *titles)
{
    for (*titles = 0; !starts_with_header(head); ++*titles) {
        const char *end = memchr(head.bytes, '\n', head.size);
        if (!end || *titles == MOST_TITLES)
            return false;
        head = (file_head){end + 1, head.size - (size_t)(end + 1 - head.bytes)};
    }
    return true;
}

static bool has_traw_header(file_head head)
{
    size_t titles;
    return find_header(head, &titles);
}

static bool skip_titles(text_stream *stream)
{
    size_t titles;
    if (!find_header((file_head){stream->text.data, stream->text.length}, &titles))
        return true;
    for (size_t number = 1; number <= titles; number++) {
        char *line;
        size_t length;
        if (!text_stream_read_line(stream, &line, &length))
            return false;
        if (length)
            reading_note(stream->run, NOTE_SKIPPED_LINES, "line %zu (\"%.*s\")", number,
                         (int)(length < 60 ? length : 60), line);
    }
    return true;
}

static char find_delimiter(const text_stream *stream)
{
    const char *text = stream->text.data;
    for (size_t i = stream->position; i < stream->text.length && text[i] != '(' && text[i] != '.';
         i++)
        if (strchr("\t,;", text[i]))
            return text[i];
    return ' ';
}

static bool read_stream(traw_reader *reader, text_stream *stream, const ingest_file *file)
{
    if (!skip_titles(stream))
        return false;
    tokenizer lines = {.stream = stream, .delimiter = find_delimiter(stream)};
    record line;
    bool ok = read_header(reader, &lines, file);
    while (ok && (ok = tokenizer_next(&lines, &line)) && line.count)
        ok = line.length == line.count || read_variant(reader, &line);
    tokenizer_free(&lines);
    return ok;
}

static bool finish(traw_reader *reader, bool ok)
{
    sample_roster_free(&reader->roster);
    free(reader->values);
    return ok && (reader->variants ||
                  reading_refuse(reader->run, "no_columns", "The .traw file has no variants."));
}

static bool read_traw(reading *run, text_stream *stream)
{
    traw_reader reader = {.run = run};
    return finish(&reader, read_stream(&reader, stream, run->request->files));
}

static bool read_one(void *context, const ingest_file *file, file_head head)
{
    (void)head;
    traw_reader *reader = context;
    text_stream stream;
    bool ok = text_stream_open(&stream, reader->run, file) && read_stream(reader, &stream, file);
    text_stream_close(&stream);
    return ok;
}

static bool read_traw_set(reading *run)
{
    traw_reader reader = {.run = run};
    return finish(&reader, file_set_read(run, "a .traw file", has_traw_header, read_one, &reader));
}

const file_format format_traw = {"plink-traw", has_traw_header, .read_text = read_traw,
                                 .read_set = read_traw_set, .has_variants = true};
