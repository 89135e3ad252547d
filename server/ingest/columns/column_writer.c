#include "ingest/columns/column_writer.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "ingest/reading/vocabulary.h"
#include "table/checked_file.h"
#include "table/column_file.h"
#include "table/column_summary.h"
#include "text.h"

enum { BUFFER_SIZE = 1 << 18, WRITE_BACK_STEP = 1 << 23 };

struct column_writer {
    reading *run;
    FILE *file;
    FILE *entries; /* the directory, until it can follow the last column */
    column_file_header header;
    uint64_t written_back;

    bytes sums;                          /* of the blocks after the first */
    char first_block[COLUMN_FILE_BLOCK]; /* whose header is known last */
    char block[COLUMN_FILE_BLOCK];       /* the one that is being filled */

    dictionary sites; /* chromosomes and alleles */
    dictionary names;
    bytes name_numbers; /* uint32_t for each column */
    size_t variables;
    int sample_id_rank;
    uint8_t *calls;
    uint16_t *dosage_codes;
    char buffer[BUFFER_SIZE];
};

static bool put(column_writer *writer, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        bool first = writer->header.size < COLUMN_FILE_BLOCK;
        size_t filled = writer->header.size % COLUMN_FILE_BLOCK;
        size_t room = COLUMN_FILE_BLOCK - filled;
        size_t length = size - done < room ? size - done : room;
        memcpy((first ? writer->first_block : writer->block) + filled, (const char *)data + done,
               length);
        writer->header.size += length;
        done += length;
        if (!first && length == room &&
            !checked_file_add_sums(&writer->sums, writer->block, COLUMN_FILE_BLOCK))
            return reading_no_memory(writer->run);
    }
    return reading_write(writer->run, writer->file, data, size);
}

static bool put_array(column_writer *writer, const void *data, size_t size, size_t alignment,
                      uint64_t *offset)
{
    static const char zeros[COLUMN_FILE_ALIGNMENT];
    if (!put(writer, zeros, -writer->header.size % alignment))
        return false;
    *offset = writer->header.size;
    return put(writer, data, size);
}

static bool put_string(column_writer *writer, const char *text, uint64_t *offset)
{
    return !text || put_array(writer, text, strlen(text) + 1, 1, offset);
}

/* These strings are stored together, so that finding a region does not touch every column's part of
 * the file. Until then `place` is the string's number plus one. */
static bool add_site(column_writer *writer, const char *text, uint64_t *place)
{
    uint32_t number = 0;
    if (text && !dictionary_add(&writer->sites, text, &number))
        return reading_no_memory(writer->run);
    *place = text ? number + 1 : 0;
    return true;
}

static bool open_files(column_writer *writer)
{
    reading *run = writer->run;
    writer->file = fopen(run->request->output_path, "wxe");
    if (!writer->file)
        return failure_errno(run->why, errno, "Cannot create the file of the data set");
    setvbuf(writer->file, writer->buffer, _IOFBF, sizeof writer->buffer);
    writer->entries = reading_scratch_file(run);
    column_file_header blank = {0};
    return writer->entries && put(writer, &blank, sizeof blank);
}

column_writer *column_writer_create(reading *run)
{
    column_writer *writer = calloc(1, sizeof *writer);
    if (!writer) {
        (void)reading_no_memory(run);
        return NULL;
    }
    writer->run = run;
    writer->header.version = COLUMN_FILE_VERSION;
    writer->header.sample_id = UINT64_MAX;
    if (open_files(writer))
        return writer;
    column_writer_close(writer, false);
    return NULL;
}

void column_writer_close(column_writer *writer, bool keep)
{
    if (!writer)
        return;
    if (writer->file)
        fclose(writer->file);
    if (writer->file && !keep)
        unlink(writer->run->request->output_path);
    if (writer->entries)
        fclose(writer->entries);
    bytes_free(&writer->sums);
    dictionary_free(&writer->sites);
    dictionary_free(&writer->names);
    bytes_free(&writer->name_numbers);
    free(writer->calls);
    free(writer->dosage_codes);
    free(writer);
}

bool column_writer_set_rows(column_writer *writer, size_t rows, const uint64_t *lines)
{
    if (!rows)
        return reading_refuse(writer->run, "no_rows",
                              "The file has no samples: there is a header, but no rows of data.");
    if (!reading_allows_rows(writer->run, rows))
        return false;
    writer->header.rows = rows;
    writer->calls = malloc(calls_size(rows));
    writer->dosage_codes = malloc(rows * sizeof *writer->dosage_codes);
    if (!writer->calls || !writer->dosage_codes)
        return reading_no_memory(writer->run);
    return !lines || put_array(writer, lines, rows * sizeof *lines, 8, &writer->header.row_lines);
}

static bool pack(const double *values, size_t rows, uint8_t *calls)
{
    for (size_t row = 0; row < rows; row++) {
        double value = values[row];
        if (row % 4 == 0)
            calls[row / 4] = 0;
        if (isnan(value))
            calls_set(calls, row, CALL_MISSING);
        else if (value >= 0 && value <= 2 && value == (unsigned)value)
            calls_set(calls, row, call_of_copies((unsigned)value));
        else
            return false;
    }
    return true;
}

static bool put_calls(column_writer *writer, column_file_entry *entry)
{
    size_t rows = writer->header.rows;
    entry->storage = STORED_CALLS;
    column_summarise_calls(writer->calls, rows, entry);
    return put_array(writer, writer->calls, calls_size(rows), 8, &entry->numbers);
}

static bool put_dosages(column_writer *writer, dosages column, column_file_entry *entry)
{
    size_t rows = writer->header.rows;
    dosages_reduce(&column, rows);
    if (option_is(writer->run->options.dosage_bytes, "1") && !dosages_fit_bytes(&column, rows)) {
        dosages_coarsen(&column, rows, DOSAGE_BYTE_SCALE);
        dosages_reduce(&column, rows);
    }
    if (column.scale == 1) {
        dosages_pack(&column, rows, writer->calls);
        return put_calls(writer, entry);
    }
    entry->dosage_scale = column.scale;
    entry->storage = dosages_fit_bytes(&column, rows) ? STORED_BYTES : STORED_SHORTS;
    column_summarise_dosages(column.codes, rows, entry);
    if (entry->storage == STORED_BYTES)
        dosages_narrow(&column, rows);
    return put_array(writer, column.codes, stored_size(entry->storage, rows), COLUMN_FILE_ALIGNMENT,
                     &entry->numbers);
}

static bool put_numbers(column_writer *writer, const column_draft *draft, column_file_entry *entry)
{
    size_t rows = writer->header.rows;
    if (draft->singles) {
        entry->storage = STORED_SINGLES;
        column_summarise_singles(draft->singles, rows, entry);
        return put_array(writer, draft->singles, rows * sizeof(float), COLUMN_FILE_ALIGNMENT,
                         &entry->numbers);
    }
    if (draft->dosages.codes)
        return put_dosages(writer, draft->dosages, entry);
    if (draft->calls) {
        memcpy(writer->calls, draft->calls, calls_size(rows));
        if (rows % 4)
            writer->calls[rows / 4] &= (uint8_t)((1U << (2 * (rows % 4))) - 1);
        return put_calls(writer, entry);
    }
    if (!draft->values)
        return true;
    if (pack(draft->values, rows, writer->calls))
        return put_calls(writer, entry);
    dosages rounded = {.codes = writer->dosage_codes};
    if (draft->type == TABLE_GENOTYPE && dosages_round(&rounded, draft->values, rows))
        return put_dosages(writer, rounded, entry);
    column_summarise_values(draft->values, rows, entry);
    return put_array(writer, draft->values, rows * sizeof(double), COLUMN_FILE_ALIGNMENT,
                     &entry->numbers);
}

static bool put_spellings(column_writer *writer, const column_draft *draft,
                          column_file_entry *entry)
{
    column_file_level levels[3] = {0};
    for (size_t copies = 0; copies < 3; copies++)
        if (!put_string(writer, draft->call_spellings[copies], &levels[copies].text))
            return false;
    entry->level_count = 3;
    return put_array(writer, levels, sizeof levels, 8, &entry->levels);
}

static int compare_levels(const void *left, const void *right, void *levels)
{
    return strcmp(dictionary_at(levels, *(const uint32_t *)left),
                  dictionary_at(levels, *(const uint32_t *)right));
}

/* `order` and `rank` are scratch space, and all three arrays have an item for each level. */
static bool put_sorted_codes(column_writer *writer, const column_draft *draft,
                             column_file_entry *entry, uint32_t *order, uint32_t *rank,
                             column_file_level *levels)
{
    uint32_t count = entry->level_count;
    for (uint32_t code = 0; code < count; code++)
        order[code] = code;
    qsort_r(order, count, sizeof *order, compare_levels, (void *)draft->levels);
    for (uint32_t code = 0; code < count; code++) {
        rank[order[code]] = code;
        if (!put_string(writer, dictionary_at(draft->levels, order[code]), &levels[code].text))
            return false;
    }
    entry->missing = 0;
    for (size_t row = 0; row < writer->header.rows; row++) {
        if (draft->codes[row] == TABLE_MISSING_CODE) {
            entry->missing++;
        } else {
            draft->codes[row] = rank[draft->codes[row]];
            levels[draft->codes[row]].rows++;
        }
    }
    return put_array(writer, levels, count * sizeof *levels, 8, &entry->levels) &&
           put_array(writer, draft->codes, writer->header.rows * sizeof(uint32_t), 8,
                     &entry->codes);
}

static bool put_codes(column_writer *writer, const column_draft *draft, column_file_entry *entry)
{
    if (!draft->codes)
        return !draft->call_spellings || put_spellings(writer, draft, entry);
    size_t count = draft->levels->count;
    entry->level_count = (uint32_t)count;
    uint32_t *order = calloc(2 * count + 1, sizeof *order);
    column_file_level *levels = calloc(count + 1, sizeof *levels);
    bool ok = order && levels ? put_sorted_codes(writer, draft, entry, order, order + count, levels)
                              : reading_no_memory(writer->run);
    free(order);
    free(levels);
    return ok;
}

/* The first id column wins among equals. */
static void consider_sample_id(column_writer *writer, const column_draft *draft,
                               const column_file_entry *entry)
{
    bool distinct = entry->level_count == writer->header.rows;
    int rank = 1 + vocabulary_id_preference(draft->name) + (distinct ? ID_PREFERENCES : 0);
    if (draft->role == TABLE_SAMPLE_ID && rank > writer->sample_id_rank) {
        writer->sample_id_rank = rank;
        writer->header.sample_id = writer->header.columns;
    }
}

/* -9, -99 and so on, below values that are not negative. */
static bool has_missing_code(const column_writer *writer, const double *values, double minimum)
{
    if (!values || (minimum != -9 && minimum != -99 && minimum != -999 && minimum != -9999))
        return false;
    for (size_t row = 0; row < writer->header.rows; row++)
        if (values[row] < 0 && values[row] != minimum)
            return false;
    return true;
}

static bool add_name(column_writer *writer, const column_draft *draft,
                     const column_file_entry *entry)
{
    char made[40];
    const char *name = draft->name;
    if (!*name && draft->role == TABLE_SAMPLE_ID) {
        name = "row_name";
    } else if (!*name) {
        snprintf(made, sizeof made, "column_%zu", (size_t)writer->header.columns + 1);
        name = made;
        reading_note(writer->run, NOTE_UNNAMED_COLUMNS, "\"%s\"", name);
    }
    if (entry->infinite)
        reading_note(writer->run, NOTE_INFINITE, "\"%.80s\"", name);
    if (has_missing_code(writer, draft->values, entry->minimum))
        reading_note(writer->run, NOTE_MISSING_CODE, "\"%.80s\" has %.0f", name, entry->minimum);
    uint32_t number;
    return (dictionary_add(&writer->names, name, &number) &&
            bytes_append(&writer->name_numbers, &number, sizeof number)) ||
           reading_no_memory(writer->run);
}

/* Starts the disk early, so that the final sync has little left to wait for. */
static bool pace(column_writer *writer)
{
    uint64_t pending = writer->header.size - writer->written_back;
    if (pending >= WRITE_BACK_STEP) {
        sync_file_range(fileno(writer->file), (off_t)writer->written_back,
                        (off_t)(pending - BUFFER_SIZE), SYNC_FILE_RANGE_WRITE);
        writer->written_back += pending - BUFFER_SIZE;
    }
    return reading_continues(writer->run);
}

bool column_writer_add(column_writer *writer, const column_draft *draft)
{
    column_file_entry entry = {
        .position = draft->site.position > 0 ? draft->site.position : -1,
        .line = draft->line,
        .minimum = NAN,
        .maximum = NAN,
        .mean = NAN,
        .standard_deviation = NAN,
        .strays = (uint32_t)draft->strays,
        .first_stray = (uint32_t)draft->first_stray,
        .type = (uint8_t)draft->type,
        .role = (uint8_t)draft->role,
        .imputation_quality = draft->site.has_quality ? draft->site.quality : NAN,
    };
    if (!reading_allows_columns(writer->run, writer->header.columns + 1) ||
        !add_site(writer, draft->site.chromosome, &entry.chromosome) ||
        !add_site(writer, draft->site.counted_allele, &entry.counted_allele) ||
        !add_site(writer, draft->site.other_allele, &entry.other_allele) ||
        !put_numbers(writer, draft, &entry) || !put_codes(writer, draft, &entry) ||
        !add_name(writer, draft, &entry) ||
        !reading_write(writer->run, writer->entries, &entry, sizeof entry))
        return false;
    consider_sample_id(writer, draft, &entry);
    writer->variables += draft->role == TABLE_VARIABLE;
    writer->header.columns++;
    return pace(writer);
}

static const char *or_dot(const char *text)
{
    return text ? text : ".";
}

bool column_writer_add_variant(column_writer *writer, const column_draft *draft)
{
    if (*draft->name && strcmp(draft->name, ".") != 0)
        return column_writer_add(writer, draft);
    const variant *site = &draft->site;
    char *name;
    if (asprintf(&name, "%s:%lld:%s:%s", or_dot(site->chromosome), (long long)site->position,
                 or_dot(site->other_allele), or_dot(site->counted_allele)) < 0)
        return reading_no_memory(writer->run);
    column_draft named = *draft;
    named.name = name;
    bool ok = column_writer_add(writer, &named);
    free(name);
    return ok;
}

/* Gives the column the first free name of NAME.1, NAME.2 and so on, as R's make.unique does. */
static bool rename_repeat(column_writer *writer, uint32_t *number, uint32_t *next_suffix)
{
    uint32_t original = *number;
    size_t known = writer->names.count;
    while (writer->names.count == known) {
        char *name;
        if (asprintf(&name, "%s.%u", dictionary_at(&writer->names, original), (*next_suffix)++) < 0)
            return false;
        bool added = dictionary_add(&writer->names, name, number);
        free(name);
        if (!added)
            return false;
    }
    reading_note(writer->run, NOTE_REPEATED_NAMES, "\"%.80s\" to \"%.90s\"",
                 dictionary_at(&writer->names, original), dictionary_at(&writer->names, *number));
    return true;
}

static bool make_names_distinct(column_writer *writer)
{
    uint32_t *numbers = (uint32_t *)writer->name_numbers.data;
    uint32_t *next_suffix = calloc(writer->names.count, sizeof *next_suffix);
    bool ok = next_suffix;
    for (size_t column = 0; ok && column < writer->header.columns; column++) {
        uint32_t *suffix = &next_suffix[numbers[column]];
        if (*suffix)
            ok = rename_repeat(writer, &numbers[column], suffix);
        else
            *suffix = 1;
    }
    free(next_suffix);
    return ok || reading_no_memory(writer->run);
}

static const char *name_of(const column_writer *writer, size_t column)
{
    return dictionary_at(&writer->names, ((const uint32_t *)writer->name_numbers.data)[column]);
}

static void place_site(const dictionary *sites, uint64_t start, uint64_t *place)
{
    if (*place)
        *place = start + (uint64_t)(dictionary_at(sites, *place - 1) - sites->text.data);
}

static bool put_directory(column_writer *writer)
{
    column_file_entry piece[256];
    const dictionary *sites = &writer->sites;
    uint64_t start = writer->header.size;
    size_t size = writer->header.columns * sizeof *piece;
    bool ok = reading_flush(writer->run, writer->entries) &&
              put(writer, sites->text.data, sites->text.length) &&
              put_array(writer, NULL, 0, 8, &writer->header.directory);
    for (size_t done = 0; ok && done < size; done += sizeof piece) {
        size_t length = size - done < sizeof piece ? size - done : sizeof piece;
        ok = reading_read_back(writer->run, writer->entries, done, piece, length);
        for (size_t i = 0; ok && i < length / sizeof *piece; i++) {
            place_site(sites, start, &piece[i].chromosome);
            place_site(sites, start, &piece[i].counted_allele);
            place_site(sites, start, &piece[i].other_allele);
        }
        ok = ok && put(writer, piece, length);
    }
    return ok;
}

static bool put_index(column_writer *writer)
{
    size_t slots = 2 * writer->header.columns + 1;
    uint32_t *index = calloc(slots, sizeof *index);
    if (!index)
        return reading_no_memory(writer->run);
    for (size_t column = 0; column < writer->header.columns; column++) {
        size_t slot = dictionary_hash(name_of(writer, column)) % slots;
        while (index[slot])
            slot = (slot + 1) % slots;
        index[slot] = (uint32_t)column + 1;
    }
    writer->header.index_slots = slots;
    bool ok = put_array(writer, index, slots * sizeof *index, 8, &writer->header.index);
    free(index);
    return ok;
}

static bool put_names(column_writer *writer)
{
    const bytes *text = &writer->names.text;
    bool ok = put_array(writer, NULL, 0, 8, &writer->header.names);
    uint64_t start = writer->header.size + writer->header.columns * sizeof(uint64_t);
    for (size_t column = 0; ok && column < writer->header.columns; column++) {
        uint64_t offset = start + (uint64_t)(name_of(writer, column) - text->data);
        ok = put(writer, &offset, sizeof offset);
    }
    return ok && put(writer, text->data, text->length);
}

static bool check_id_columns(column_writer *writer)
{
    const char *list = writer->run->options.id_columns;
    while (list && strcmp(list, "none") != 0) {
        const char *end = strchrnul(list, ',');
        char *name = strndup(list, (size_t)(end - list));
        if (!name)
            return reading_no_memory(writer->run);
        suggestion guess = suggestion_start(name);
        size_t column = 0;
        for (; column < writer->header.columns && strcmp(name_of(writer, column), name) != 0;
             column++)
            suggestion_offer(&guess, name_of(writer, column));
        bool ok = column < writer->header.columns ||
                  reading_refuse(writer->run, "unknown_column",
                                 "id_columns names \"%.80s\", but there is no such column.%s", name,
                                 suggestion_text(&guess));
        free(name);
        if (!ok)
            return false;
        list = *end ? end + 1 : NULL;
    }
    return true;
}

static bool put_header_and_sums(column_writer *writer)
{
    reading *run = writer->run;
    column_file_header *header = &writer->header;
    memcpy(header->magic, COLUMN_FILE_MAGIC, sizeof header->magic);
    header->flags = option_is(run->format, "xlsx") ? COLUMN_FILE_FROM_SHEET : 0;
    memcpy(writer->first_block, header, sizeof *header);
    size_t first_size = header->size < COLUMN_FILE_BLOCK ? header->size : COLUMN_FILE_BLOCK;
    bytes sums = {0};
    bool ok = (checked_file_add_sums(&sums, writer->first_block, first_size) &&
               bytes_append(&sums, writer->sums.data, writer->sums.length) &&
               checked_file_add_sums(&sums, writer->block,
                                     (header->size - first_size) % COLUMN_FILE_BLOCK)) ||
              reading_no_memory(run);
    ok = ok && reading_write(run, writer->file, sums.data, sums.length) &&
         reading_flush(run, writer->file);
    bytes_free(&sums);
    int descriptor = fileno(writer->file);
    if (ok &&
        (pwrite(descriptor, header, sizeof *header, 0) != sizeof *header || fsync(descriptor) != 0))
        return failure_errno(run->why, errno, "Cannot store the data set");
    return ok;
}

bool column_writer_finish(column_writer *writer)
{
    reading *run = writer->run;
    column_file_header *header = &writer->header;
    if (!header->columns)
        return reading_refuse(run, "no_columns", "The file has no columns with any values.");
    if (!check_id_columns(writer) || !make_names_distinct(writer) || !put_directory(writer) ||
        !put_index(writer) || !put_names(writer) || !put_header_and_sums(writer))
        return false;
    reading_detect_number(run, "variables", writer->variables);
    reading_detect(run, "sample_id",
                   header->sample_id == UINT64_MAX ? NULL : name_of(writer, header->sample_id));
    return true;
}

size_t column_writer_rows(const column_writer *writer)
{
    return writer->header.rows;
}

size_t column_writer_columns(const column_writer *writer)
{
    return writer->header.columns;
}
