#include "ingest/formats/sample_file.h"

#include "ingest/formats/plink_variant.h"
#include "ingest/reading/file_names.h"
#include "ingest/reading/vocabulary.h"
#include "ingest/text/plink_samples.h"
#include "ingest/text/transposer.h"
#include "number.h"
#include "text.h"

enum { FID, IID, PAT, MAT, SEX, PHENOTYPE };

static const char *const extensions[] = {"fam", "psam", "sample"};

typedef struct sample_list {
    sample_file_kind kind;
    size_t count, width;
    bool has_families;
    bytes names; /* of the columns; none in a .fam file */
    bytes ids;
    bytes lines, hashes; /* uint64_t */
    transposer *turn;    /* only for the file that is stored */
} sample_list;

static bool is_sex(const reading *run, const char *cell)
{
    static const char *const words[] = {"M", "F", "U", "male", "female", "other"};
    double code;
    if (number_parse_plain(cell, '.', &code) && code >= -9 && code <= 9 && code == (int)code)
        return true;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (!strcasecmp(cell, words[i]))
            return true;
    return cells_is_missing(run, cell) || vocabulary_is_missing_number(cell);
}

/* The size of the .bed file does not show a line too many, which may fit its padding; a header
 * would then give each sample the calls of the next. */
static bool describes_sample(reading *run, const record *line)
{
    static const char advice[] = "Send the .fam file that PLINK wrote with the .bed file, and "
                                 "upload any other table by itself.";
    if (*line->cells == '#' || !strcasecmp(line->cells, "IID") ||
        !strcasecmp(cell_next(line->cells), "IID"))
        return reading_refuse(run, "bad_plink",
                              "Line %zu of the file of samples is a header, which a .fam file does "
                              "not have. %s",
                              line->line, advice);
    const char *sex = cell_at(line->cells, SEX);
    return is_sex(run, sex) ||
           reading_refuse(
               run, "bad_plink",
               "Line %zu of the file of samples has \"%.40s\" in its fifth field. A .fam "
               "file has no header, and has the sex there: 1, 2, or 0 if unknown. %s",
               line->line, sex, advice);
}

static bool add_sample(reading *run, sample_list *list, const record *line)
{
    uint64_t number = line->line;
    uint64_t hash = 0;
    const char *cell = line->cells;
    for (size_t i = 0; i < line->count; i++, cell = cell_next(cell))
        hash = 31 * hash + dictionary_hash(cell);
    const char *family = list->has_families ? line->cells : "0";
    if (!bytes_append(&list->ids, family, strlen(family)) || !bytes_append(&list->ids, " ", 1) ||
        !bytes_append_string(&list->ids, cell_at(line->cells, list->has_families)) ||
        !bytes_append(&list->lines, &number, sizeof number) ||
        !bytes_append(&list->hashes, &hash, sizeof hash))
        return reading_no_memory(run);
    return reading_allows_rows(run, ++list->count) &&
           (!list->turn || transposer_add(list->turn, line->cells, line->length));
}

static bool keep_names(reading *run, sample_list *list, const record *line)
{
    size_t mark = *line->cells == '#';
    list->width = line->count;
    return bytes_append(&list->names, line->cells + mark, line->length - mark) ||
           reading_no_memory(run);
}

/* These take the header from `line`, and leave the first sample there. */
static bool read_psam_header(reading *run, tokenizer *reader, record *line, sample_list *list)
{
    while (line->count && *line->cells == '#' && !option_lists("#FID|#IID", '|', line->cells))
        if (!plink_next_line(reader, line))
            return false;
    if (!line->count || *line->cells != '#') {
        list->kind = SAMPLES_FAM;
        return true;
    }
    list->has_families = !strcmp(line->cells, "#FID");
    if (list->has_families && (line->count < 2 || strcmp(cell_next(line->cells), "IID") != 0))
        return reading_refuse(run, "bad_plink", "In the .psam file, IID must follow #FID.");
    return keep_names(run, list, line) && plink_next_line(reader, line);
}

/* The second line has each column's type, which is 0 for an id and for the share of missing calls.
 */
static bool read_oxford_header(reading *run, tokenizer *reader, record *line, sample_list *list)
{
    if (!line->count)
        return true;
    if (!keep_names(run, list, line) || !plink_next_line(reader, line))
        return false;
    bool has_types = line->count == list->width && !strcmp(line->cells, "0");
    const char *cell = line->cells;
    for (size_t i = 0; has_types && i < line->count; i++, cell = cell_next(cell))
        has_types = option_lists("0|D|C|P|B", '|', cell);
    if (!has_types)
        return reading_refuse(run, "bad_bgen",
                              "The second line of a .sample file gives each column's type, as in "
                              "\"0 0 0 D\", but that of this one does not.");
    list->has_families = list->width > 1 && !strcmp(cell_next(line->cells), "0") &&
                         strcasecmp(cell_next(list->names.data), "missing") != 0;
    return plink_next_line(reader, line);
}

static bool collect_samples(reading *run, tokenizer *reader, bool is_stored, sample_list *list)
{
    const char *extension = extensions[list->kind];
    record line;
    if (!plink_next_line(reader, &line) ||
        (list->kind == SAMPLES_PSAM && !read_psam_header(run, reader, &line, list)) ||
        (list->kind == SAMPLES_OXFORD && !read_oxford_header(run, reader, &line, list)))
        return false;
    if (!line.count)
        return reading_refuse(run, "no_rows", "The .%s file is empty.", extension);
    if (list->kind == SAMPLES_FAM) {
        /* GEMMA lets further phenotypes follow the first, and PLINK 2 needs none. */
        size_t least = strcmp(extension, "fam") ? PHENOTYPE : PLINK_SAMPLE_COLUMNS;
        list->width = line.count > least ? line.count : least;
        list->has_families = true;
    }
    if (!reading_allows_columns(run, list->width))
        return false;
    list->turn = is_stored ? transposer_create(run, list->width) : NULL;
    bool ok = list->turn || !is_stored;
    while (ok && line.count) {
        if (list->kind == SAMPLES_OXFORD && line.count != list->width)
            return reading_refuse(run, "bad_bgen",
                                  "Line %zu of the .sample file has %zu fields, but its header has "
                                  "%zu.",
                                  line.line, line.count, list->width);
        ok = plink_has_width(run, &line, extension, list->width) &&
             (list->kind != SAMPLES_FAM || describes_sample(run, &line)) &&
             add_sample(run, list, &line) && plink_next_line(reader, &line);
    }
    return ok;
}

static bool store_named_column(reading *run, const sample_list *list, size_t index,
                               cell_column column)
{
    if (index <= list->has_families) {
        column.name = NULL;
        return plink_store_column(run, index < list->has_families ? FID : IID, column);
    }
    if (!strcasecmp(column.name, "SEX") ||
        (list->kind == SAMPLES_PSAM && option_lists("PAT|MAT|SID", '|', column.name)))
        return plink_store_column(run, SEX, column); /* in which 0 is unknown */
    if (list->kind == SAMPLES_PSAM)
        return plink_store_column(run, PHENOTYPE, column);
    column.role = TABLE_ANNOTATION;
    return cells_store(run, &column);
}

static bool store_fam_column(reading *run, size_t index, cell_column column)
{
    char name[40];
    snprintf(name, sizeof name, "PHENOTYPE%zu", index + 1 - PHENOTYPE);
    column.name = index > PHENOTYPE ? name : NULL;
    return plink_store_column(run, index > PHENOTYPE ? PHENOTYPE : index, column);
}

static bool store_samples(reading *run, const sample_list *list)
{
    const uint64_t *lines = (const uint64_t *)list->lines.data;
    const char *name = list->names.data;
    bool ok = column_writer_set_rows(run->writer, list->count, lines);
    for (size_t i = 0; ok && i < list->width; i++) {
        const bytes *cells = transposer_next_column(list->turn);
        if (!cells)
            return false;
        cell_column column = {.name = name, .cells = cells->data, .row_lines = lines};
        ok = name ? store_named_column(run, list, i, column) : store_fam_column(run, i, column);
        name = name ? cell_next(name) : NULL;
    }
    return ok;
}

static void compare_samples(reading *run, const sample_files *samples, const sample_list *list)
{
    const uint64_t *first = (const uint64_t *)samples->hashes.data;
    const uint64_t *hashes = (const uint64_t *)list->hashes.data;
    size_t sample = 0;
    while (sample < list->count &&
           hashes[sample] == first[sample_roster_row(&samples->roster, sample)])
        sample++;
    if (sample < list->count)
        reading_note(run, NOTE_FAM_DIFFERS, "line %zu of \"%.80s\" against \"%.80s\"",
                     (size_t)((const uint64_t *)list->lines.data)[sample],
                     file_name_shown(samples->latest), file_name_shown(samples->roster.first));
}

bool sample_files_read(reading *run, sample_files *samples, const ingest_file *file,
                       sample_file_kind kind)
{
    if (file == samples->latest)
        return true;
    bool is_first = !samples->latest;
    samples->latest = file;
    text_stream stream;
    tokenizer lines = {.stream = &stream, .delimiter = ' '};
    sample_list list = {.kind = kind};
    bool ok = text_stream_open(&stream, run, file) &&
              collect_samples(run, &lines, is_first, &list) &&
              sample_roster_take(run, &samples->roster, file, &list.ids, list.count) &&
              (!is_first || store_samples(run, &list));
    if (ok && !is_first)
        compare_samples(run, samples, &list);
    if (is_first)
        samples->hashes = list.hashes;
    else
        bytes_free(&list.hashes);
    bytes_free(&list.names);
    bytes_free(&list.ids);
    bytes_free(&list.lines);
    transposer_free(list.turn);
    tokenizer_free(&lines);
    text_stream_close(&stream);
    return ok;
}

void sample_files_free(sample_files *samples)
{
    sample_roster_free(&samples->roster);
    bytes_free(&samples->hashes);
}
