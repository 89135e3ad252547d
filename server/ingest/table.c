#include "ingest/table.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ingest/column_file.h"
#include "ingest/dictionary.h"
#include "ingest/number.h"

struct table {
    void *mapping;
    size_t size;
    const column_file_header *header;
};

static const void *at(const table *data, uint64_t offset)
{
    return offset ? (const char *)data->mapping + offset : NULL;
}

static const column_file_entry *entry_at(const table *data, size_t column)
{
    return (const column_file_entry *)at(data, data->header->directory) + column;
}

static const column_file_level *level_at(const table *data, size_t column, size_t code)
{
    return (const column_file_level *)at(data, entry_at(data, column)->levels) + code;
}

static bool holds_array(const table *data, uint64_t offset, uint64_t count, size_t item_size)
{
    return offset && offset % 8 == 0 && offset <= data->size &&
           count <= (data->size - offset) / item_size;
}

static bool levels_are_sound(const table *data, const column_file_entry *entry)
{
    if (!entry->levels)
        return !entry->codes && !entry->level_count;
    if (!holds_array(data, entry->levels, entry->level_count, sizeof(column_file_level)))
        return false;
    const column_file_level *levels = at(data, entry->levels);
    for (size_t code = 0; code < entry->level_count; code++)
        if (!levels[code].text || levels[code].text >= data->size)
            return false;
    if (!entry->codes)
        return entry->packed && entry->level_count == 3;
    if (!holds_array(data, entry->codes, data->header->rows, sizeof(uint32_t)))
        return false;
    const uint32_t *codes = at(data, entry->codes);
    for (size_t row = 0; row < data->header->rows; row++)
        if (codes[row] >= entry->level_count && codes[row] != TABLE_MISSING_CODE)
            return false;
    return true;
}

static bool entry_is_sound(const table *data, const column_file_entry *entry)
{
    size_t rows = data->header->rows;
    size_t numbers_size = entry->packed ? calls_size(rows) : rows * sizeof(double);
    if (entry->type == TABLE_TEXT ? entry->numbers || !entry->codes
                                  : !holds_array(data, entry->numbers, numbers_size, 1))
        return false;
    if (entry->type == TABLE_MIXED && (!entry->codes || !entry->strays))
        return false;
    return entry->type <= TABLE_MIXED && entry->role <= TABLE_ANNOTATION &&
           entry->missing <= rows && entry->first_stray < rows && entry->chromosome < data->size &&
           entry->counted_allele < data->size && entry->other_allele < data->size &&
           levels_are_sound(data, entry);
}

static bool header_is_sound(const table *data)
{
    const column_file_header *header = data->header;
    return header->size == data->size && !((const char *)data->mapping)[data->size - 1] &&
           header->rows && header->rows < UINT32_MAX &&
           (header->sample_id == UINT64_MAX || header->sample_id < header->columns) &&
           (!header->row_lines ||
            holds_array(data, header->row_lines, header->rows, sizeof(uint64_t))) &&
           holds_array(data, header->directory, header->columns, sizeof(column_file_entry)) &&
           holds_array(data, header->names, header->columns, sizeof(uint64_t)) &&
           holds_array(data, header->index, header->index_slots, sizeof(uint32_t));
}

static bool is_sound(const table *data)
{
    const column_file_header *header = data->header;
    if (!header_is_sound(data))
        return false;
    const uint64_t *names = at(data, header->names);
    for (size_t column = 0; column < header->columns; column++)
        if (!names[column] || names[column] >= data->size ||
            !entry_is_sound(data, entry_at(data, column)))
            return false;
    const uint32_t *index = at(data, header->index);
    bool has_empty_slot = false;
    for (size_t slot = 0; slot < header->index_slots; slot++) {
        if (index[slot] > header->columns)
            return false;
        has_empty_slot |= !index[slot];
    }
    return has_empty_slot;
}

static bool refuse_damaged(failure *why)
{
    return failure_set(why, 500, "damaged_dataset",
                       "The stored file of this data set is damaged. Restore it from a backup, or "
                       "upload the data again.");
}

static bool map_file(table *data, int descriptor, failure *why)
{
    struct stat status;
    if (descriptor < 0 || fstat(descriptor, &status) != 0)
        return failure_errno(why, errno, "Cannot open the stored file of the data set");
    if (status.st_size < (off_t)sizeof(column_file_header))
        return refuse_damaged(why);
    void *mapping = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_SHARED, descriptor, 0);
    if (mapping == MAP_FAILED)
        return failure_errno(why, errno, "Cannot map the stored file of the data set");
    *data = (table){.mapping = mapping, .size = (size_t)status.st_size, .header = mapping};
    return true;
}

static bool check_file(const table *data, failure *why)
{
    const column_file_header *header = data->header;
    if (memcmp(header->magic, COLUMN_FILE_MAGIC, sizeof header->magic) != 0 || !header->version)
        return refuse_damaged(why);
    if (header->version > COLUMN_FILE_VERSION)
        return failure_set(why, 500, "newer_dataset",
                           "A later release stored this data set, in format %u; this one reads up "
                           "to format %d. Upgrade parni.",
                           header->version, COLUMN_FILE_VERSION);
    return is_sound(data) || refuse_damaged(why);
}

table *table_open(const char *path, failure *why)
{
    table *data = calloc(1, sizeof *data);
    if (!data) {
        (void)failure_no_memory(why);
        return NULL;
    }
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    bool opened = map_file(data, descriptor, why) && check_file(data, why);
    if (descriptor >= 0)
        close(descriptor);
    if (opened)
        return data;
    table_close(data);
    return NULL;
}

void table_close(table *data)
{
    if (data && data->mapping)
        munmap(data->mapping, data->size);
    free(data);
}

size_t table_rows(const table *data)
{
    return data->header->rows;
}

size_t table_columns(const table *data)
{
    return data->header->columns;
}

const char *table_name(const table *data, size_t column)
{
    return at(data, ((const uint64_t *)at(data, data->header->names))[column]);
}

table_column table_column_at(const table *data, size_t column)
{
    const column_file_entry *entry = entry_at(data, column);
    return (table_column){
        .name = table_name(data, column),
        .type = (table_type)entry->type,
        .role = (table_role)entry->role,
        .missing = entry->missing,
        .values = entry->packed ? NULL : at(data, entry->numbers),
        .calls = entry->packed ? at(data, entry->numbers) : NULL,
        .codes = at(data, entry->codes),
        .levels = entry->codes ? entry->level_count : 0,
        .minimum = entry->minimum,
        .maximum = entry->maximum,
        .mean = entry->mean,
        .standard_deviation = entry->standard_deviation,
        .infinite = entry->infinite,
        .strays = entry->strays,
        .first_stray = entry->strays ? entry->first_stray : TABLE_NONE,
        .chromosome = at(data, entry->chromosome),
        .position = entry->position,
        .counted_allele = at(data, entry->counted_allele),
        .other_allele = at(data, entry->other_allele),
    };
}

size_t table_find(const table *data, const char *name)
{
    const uint32_t *index = at(data, data->header->index);
    size_t slots = data->header->index_slots;
    for (size_t slot = dictionary_hash(name) % slots; index[slot]; slot = (slot + 1) % slots)
        if (strcmp(table_name(data, index[slot] - 1), name) == 0)
            return index[slot] - 1;
    return TABLE_NONE;
}

size_t table_sample_id(const table *data)
{
    return data->header->sample_id == UINT64_MAX ? TABLE_NONE : data->header->sample_id;
}

double table_value(const table_column *column, size_t row)
{
    static const double copies[] = {
        [CALL_TWO] = 2, [CALL_MISSING] = NAN, [CALL_ONE] = 1, [CALL_NONE] = 0};
    if (column->calls)
        return copies[column->calls[row / 4] >> (2 * (row % 4)) & 3];
    return column->values ? column->values[row] : NAN;
}

const char *table_level(const table *data, size_t column, size_t code)
{
    return at(data, level_at(data, column, code)->text);
}

size_t table_level_rows(const table *data, size_t column, size_t code)
{
    return level_at(data, column, code)->rows;
}

const char *table_text(const table *data, size_t column, size_t row, char buffer[TABLE_TEXT_SIZE])
{
    table_column view = table_column_at(data, column);
    if (view.codes)
        return view.codes[row] == TABLE_MISSING_CODE ? NULL
                                                     : table_level(data, column, view.codes[row]);
    double value = table_value(&view, row);
    if (isnan(value))
        return NULL;
    if (entry_at(data, column)->levels)
        return table_level(data, column, (size_t)value);
    return number_format(value, buffer, TABLE_TEXT_SIZE);
}

const char *table_place(const table *data, size_t column, size_t row, char buffer[TABLE_PLACE_SIZE])
{
    const char *unit = data->header->flags & COLUMN_FILE_FROM_SHEET ? "row" : "line";
    const uint64_t *row_lines = at(data, data->header->row_lines);
    size_t line = entry_at(data, column)->line;
    if (line)
        snprintf(buffer, TABLE_PLACE_SIZE, "%s %zu, sample %zu", unit, line, row + 1);
    else if (row_lines)
        snprintf(buffer, TABLE_PLACE_SIZE, "%s %zu", unit, (size_t)row_lines[row]);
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
