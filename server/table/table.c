/* The file can change under its mapping at any time, so an offset or a code is checked each time
 * that it is followed, and the header is a copy. */
#include "table/table.h"

#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "dictionary.h"
#include "number.h"
#include "table/checked_file.h"
#include "table/column_summary.h"

struct table {
    checked_file *file;
    column_file_header header;
    const char *directory;
    size_t entry_size;
    const uint64_t *names;
    const uint32_t *index;
    const char *contents;
    size_t size;
    atomic_bool *was_checked; /* for each column: its cells have been found sound */
};

/* What stands in for damage. */
static const char damaged_text[] = "?";
static const column_file_entry empty_entry = {.position = -1,
                                              .minimum = NAN,
                                              .maximum = NAN,
                                              .mean = NAN,
                                              .standard_deviation = NAN,
                                              .imputation_quality = NAN};

static const void *at(const table *data, uint64_t offset)
{
    return offset ? data->contents + offset : NULL;
}

static const char *string_at(const table *data, uint64_t offset)
{
    if (!offset)
        checked_file_note_damage(data->file);
    const char *text = offset ? checked_file_string(data->file, offset) : NULL;
    return text ? text : damaged_text;
}

static const char *optional_string_at(const table *data, uint64_t offset)
{
    return offset ? string_at(data, offset) : NULL;
}

static bool holds_array(const table *data, uint64_t offset, uint64_t count, size_t item_size)
{
    return offset && offset % 8 == 0 && offset <= data->size &&
           count <= (data->size - offset) / item_size;
}

/* NULL if it is damaged. */
static const void *read_array(const table *data, uint64_t offset, uint64_t count, size_t item_size)
{
    return holds_array(data, offset, count, item_size)
               ? checked_file_read(data->file, offset, count * item_size)
               : NULL;
}

static size_t numbers_size(const table *data, const column_file_entry *entry)
{
    return stored_size(entry->storage, data->header.rows);
}

static bool levels_are_sound(const table *data, const column_file_entry *entry)
{
    if (!entry->levels)
        return !entry->codes && !entry->level_count;
    return holds_array(data, entry->levels, entry->level_count, sizeof(column_file_level)) &&
           (entry->codes ? holds_array(data, entry->codes, data->header.rows, sizeof(uint32_t))
                         : entry->storage == STORED_CALLS && entry->level_count == 3);
}

static bool entry_is_sound(const table *data, const column_file_entry *entry)
{
    bool has_dosages = entry->storage == STORED_BYTES || entry->storage == STORED_SHORTS;
    if (entry->storage > STORED_SINGLES || has_dosages != (entry->dosage_scale > 0))
        return false;
    if (entry->type == TABLE_TEXT
            ? entry->numbers || !entry->codes
            : !holds_array(data, entry->numbers, numbers_size(data, entry), 1))
        return false;
    if (entry->type == TABLE_MIXED && (!entry->codes || !entry->strays))
        return false;
    return entry->type <= TABLE_MIXED && entry->role <= TABLE_ANNOTATION &&
           entry->missing <= data->header.rows && entry->first_stray < data->header.rows &&
           levels_are_sound(data, entry);
}

static column_file_entry entry_at(const table *data, size_t column)
{
    column_file_entry entry = empty_entry;
    if (data->entry_size == sizeof entry)
        memcpy(&entry, data->directory + column * sizeof entry, sizeof entry);
    else
        memcpy(&entry, data->directory + column * data->entry_size, COLUMN_FILE_SHORT_ENTRY);
    if (entry_is_sound(data, &entry))
        return entry;
    checked_file_note_damage(data->file);
    return empty_entry;
}

static bool is_close(double stored, double found, double scale)
{
    return !isfinite(stored) || !isfinite(found) || fabs(stored - found) <= 1e-9 * scale;
}

/* Without checksums, the summary that was stored with the numbers still shows most damage to them.
 * Another processor may round it differently. */
static bool matches_summary(const table *data, const column_file_entry *entry)
{
    column_file_entry found = empty_entry;
    if (entry->storage > STORED_CALLS)
        return false; /* no file of version 1 has these */
    if (entry->storage == STORED_CALLS)
        column_summarise_calls(at(data, entry->numbers), data->header.rows, &found);
    else
        column_summarise_values(at(data, entry->numbers), data->header.rows, &found);
    double scale = fmax(fabs(entry->minimum), fabs(entry->maximum));
    return (entry->codes || found.missing == entry->missing) && found.infinite == entry->infinite &&
           is_close(entry->minimum, found.minimum, 0) &&
           is_close(entry->maximum, found.maximum, 0) && is_close(entry->mean, found.mean, scale);
}

static bool cells_are_sound(const table *data, const column_file_entry *entry)
{
    size_t rows = data->header.rows;
    if (entry->numbers && (!read_array(data, entry->numbers, numbers_size(data, entry), 1) ||
                           (!checked_file_has_sums(data->file) && !matches_summary(data, entry))))
        return false;
    if (!entry->levels)
        return true;
    const column_file_level *levels =
        read_array(data, entry->levels, entry->level_count, sizeof *levels);
    const uint32_t *codes = read_array(data, entry->codes, rows, sizeof *codes);
    if (!levels || (entry->codes && !codes))
        return false;
    for (size_t code = 0; code < entry->level_count; code++)
        if (string_at(data, levels[code].text) == damaged_text)
            return false;
    for (size_t row = 0; codes && row < rows; row++)
        if (codes[row] >= entry->level_count && codes[row] != TABLE_MISSING_CODE)
            return false;
    return true;
}

/* For reading cells, which are checked the first time. */
static column_file_entry entry_with_cells(const table *data, size_t column)
{
    column_file_entry entry = entry_at(data, column);
    if (data->was_checked[column])
        return entry;
    if (cells_are_sound(data, &entry)) {
        data->was_checked[column] = true;
        return entry;
    }
    checked_file_note_damage(data->file);
    return empty_entry;
}

static bool read_directory(table *data)
{
    const column_file_header *header = &data->header;
    data->size = checked_file_size(data->file);
    data->contents = checked_file_read(data->file, 0, sizeof *header);
    if (!data->contents)
        return false;
    memcpy(&data->header, data->contents, sizeof *header);
    data->entry_size = header->version < 3 ? COLUMN_FILE_SHORT_ENTRY : sizeof(column_file_entry);
    data->directory = read_array(data, header->directory, header->columns, data->entry_size);
    data->names = read_array(data, header->names, header->columns, sizeof *data->names);
    data->index = read_array(data, header->index, header->index_slots, sizeof *data->index);
    return data->directory && data->names && data->index && header->size == data->size &&
           header->index_slots > header->columns && header->rows && header->rows < UINT32_MAX &&
           calls_size(header->rows) < data->size &&
           (header->sample_id == UINT64_MAX || header->sample_id < header->columns) &&
           (!header->row_lines ||
            holds_array(data, header->row_lines, header->rows, sizeof(uint64_t))) &&
           checked_file_read(data->file, header->names, data->size - header->names);
}

static bool open_file(table *data, const char *path, failure *why)
{
    data->file = checked_file_open(path, why);
    if (!data->file)
        return false;
    if (!read_directory(data))
        checked_file_note_damage(data->file);
    if (!table_verify(data, why))
        return false;
    data->was_checked = calloc(data->header.columns + 1, sizeof *data->was_checked);
    return data->was_checked || failure_no_memory(why);
}

table *table_open(const char *path, failure *why)
{
    table *data = calloc(1, sizeof *data);
    if (data ? open_file(data, path, why) : failure_no_memory(why))
        return data;
    table_close(data);
    return NULL;
}

void table_close(table *data)
{
    if (!data)
        return;
    checked_file_close(data->file);
    free(data->was_checked);
    free(data);
}

bool table_verify(const table *data, failure *why)
{
    return !data || checked_file_verify(data->file, false, why);
}

bool table_verify_again(const table *data, failure *why)
{
    return !data || checked_file_verify(data->file, true, why);
}

bool table_verify_whole(const table *data, failure *why)
{
    checked_file_read(data->file, 0, data->size);
    for (size_t column = 0; column < table_columns(data); column++)
        if (table_find(data, table_column_at(data, column).name) != column)
            checked_file_note_damage(data->file);
    return table_verify(data, why);
}

bool table_verify_copy(const table *data, const char *path, failure *why)
{
    checked_file *copy = checked_file_open(path, why);
    if (copy)
        checked_file_read_alike(copy, data->file);
    bool ok = copy && checked_file_verify(copy, false, why);
    checked_file_close(copy);
    return ok;
}

bool table_has_sums(const table *data)
{
    return checked_file_has_sums(data->file);
}

bool table_compute_sums(const table *data, bytes *sums, failure *why)
{
    return (checked_file_add_sums(sums, data->contents, data->size) || failure_no_memory(why)) &&
           table_verify_whole(data, why);
}

size_t table_rows(const table *data)
{
    return data->header.rows;
}

bool table_is_matrix(const table *data)
{
    return data->header.columns && entry_at(data, 0).storage == STORED_SINGLES;
}

size_t table_columns(const table *data)
{
    return data->header.columns;
}

const char *table_name(const table *data, size_t column)
{
    return string_at(data, data->names[column]);
}

static table_column describe(const table *data, size_t column, const column_file_entry *entry)
{
    return (table_column){
        .name = table_name(data, column),
        .type = (table_type)entry->type,
        .role = (table_role)entry->role,
        .missing = entry->missing,
        .dosage_scale = entry->dosage_scale,
        .levels = entry->codes ? entry->level_count : 0,
        .minimum = entry->minimum,
        .maximum = entry->maximum,
        .mean = entry->mean,
        .standard_deviation = entry->standard_deviation,
        .infinite = entry->infinite,
        .strays = entry->strays,
        .first_stray = entry->strays ? entry->first_stray : TABLE_NONE,
        .chromosome = optional_string_at(data, entry->chromosome),
        .position = entry->position,
        .counted_allele = optional_string_at(data, entry->counted_allele),
        .other_allele = optional_string_at(data, entry->other_allele),
        .imputation_quality = entry->imputation_quality,
    };
}

static void point_at_cells(const table *data, const column_file_entry *entry, table_column *view)
{
    const void *numbers = at(data, entry->numbers);
    view->values = entry->storage == STORED_DOUBLES ? numbers : NULL;
    view->calls = entry->storage == STORED_CALLS ? numbers : NULL;
    view->singles = entry->storage == STORED_SINGLES ? numbers : NULL;
    view->byte_dosages = entry->storage == STORED_BYTES ? numbers : NULL;
    view->short_dosages = entry->storage == STORED_SHORTS ? numbers : NULL;
    view->dosage_scale = entry->dosage_scale;
    view->codes = at(data, entry->codes);
}

table_column table_describe(const table *data, size_t column)
{
    column_file_entry entry = entry_at(data, column);
    return describe(data, column, &entry);
}

table_column table_column_at(const table *data, size_t column)
{
    column_file_entry entry = entry_with_cells(data, column);
    table_column view = describe(data, column, &entry);
    point_at_cells(data, &entry, &view);
    return view;
}

size_t table_find(const table *data, const char *name)
{
    size_t slots = data->header.index_slots;
    size_t slot = dictionary_hash(name) % slots;
    for (size_t tries = 0; tries < slots; tries++, slot = (slot + 1) % slots) {
        size_t number = data->index[slot];
        if (!number)
            return TABLE_NONE;
        if (number > table_columns(data))
            break;
        if (strcmp(table_name(data, number - 1), name) == 0)
            return number - 1;
    }
    checked_file_note_damage(data->file);
    return TABLE_NONE;
}

size_t table_sample_id(const table *data)
{
    return data->header.sample_id == UINT64_MAX ? TABLE_NONE : data->header.sample_id;
}

static column_file_level level_at(const table *data, const column_file_entry *entry, size_t code)
{
    if (code < entry->level_count)
        return ((const column_file_level *)at(data, entry->levels))[code];
    checked_file_note_damage(data->file);
    return (column_file_level){0};
}

const char *table_level(const table *data, size_t column, size_t code)
{
    column_file_entry entry = entry_with_cells(data, column);
    return string_at(data, level_at(data, &entry, code).text);
}

size_t table_level_rows(const table *data, size_t column, size_t code)
{
    column_file_entry entry = entry_with_cells(data, column);
    return level_at(data, &entry, code).rows;
}

const char *table_text(const table *data, size_t column, size_t row, char buffer[TABLE_TEXT_SIZE])
{
    column_file_entry entry = entry_with_cells(data, column);
    table_column view;
    point_at_cells(data, &entry, &view);
    if (view.codes) {
        uint32_t code = view.codes[row];
        return code == TABLE_MISSING_CODE ? NULL
                                          : string_at(data, level_at(data, &entry, code).text);
    }
    double value = table_value(&view, row);
    if (isnan(value))
        return NULL;
    if (entry.levels)
        return string_at(data, level_at(data, &entry, (size_t)value).text);
    return number_format(value, buffer, TABLE_TEXT_SIZE);
}

const char *table_place(const table *data, size_t column, size_t row, char buffer[TABLE_PLACE_SIZE])
{
    const char *unit = data->header.flags & COLUMN_FILE_FROM_SHEET ? "row" : "line";
    uint64_t lines = data->header.row_lines;
    const uint64_t *row_line =
        lines ? read_array(data, lines + row * sizeof *row_line, 1, sizeof *row_line) : NULL;
    size_t line = entry_at(data, column).line;
    if (line)
        snprintf(buffer, TABLE_PLACE_SIZE, "%s %zu, sample %zu", unit, line, row + 1);
    else if (row_line)
        snprintf(buffer, TABLE_PLACE_SIZE, "%s %zu", unit, (size_t)*row_line);
    else
        snprintf(buffer, TABLE_PLACE_SIZE, "sample %zu", row + 1);
    return buffer;
}

const char *table_type_name(table_type type)
{
    static const char *const names[] = {"numeric", "genotype", "text", "mixed"};
    return names[type];
}

const char *table_role_name(table_role role)
{
    static const char *const names[] = {"variable", "sample_id", "annotation"};
    return names[role];
}
