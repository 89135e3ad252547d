/* An extract: the column file that `parnid extract` makes of a region, so that a client need not
 * send a whole file of genotypes. It comes from a user, so every column is checked and written
 * anew.
 */
#include <math.h>
#include <stdlib.h>

#include "ingest/columns/cells.h"
#include "ingest/formats/format.h"
#include "ingest/formats/site.h"
#include "table/column_file.h"
#include "text.h"

typedef struct extract_reader {
    reading *run;
    table *source;
    table_column column;
    bytes buffer;
} extract_reader;

static bool refuse(reading *run)
{
    return reading_refuse(run, "damaged_file",
                          "The extract is damaged or compressed, or a later release of parnid made "
                          "it. Make it again with the release that the daemon runs.");
}

static bool copy_numbers(void *context, size_t allele, column_draft *draft)
{
    extract_reader *reader = context;
    const table_column *column = &reader->column;
    size_t rows = table_rows(reader->source);
    (void)allele;
    draft->site.quality = column->imputation_quality;
    draft->site.has_quality = isfinite(column->imputation_quality);
    draft->calls = column->calls;
    draft->values = column->values;
    if (column->calls || column->values)
        return true;
    uint32_t scale = column->dosage_scale;
    if (!scale || scale > TABLE_MISSING_SHORT / 2)
        return refuse(reader->run);
    if (!bytes_reserve(&reader->buffer, rows * sizeof(uint16_t)))
        return reading_no_memory(reader->run);
    draft->dosages = (dosages){(uint16_t *)reader->buffer.data, scale};
    const uint8_t *narrow = column->byte_dosages;
    bool is_sound = true;
    for (size_t row = 0; row < rows; row++) {
        unsigned code = narrow ? narrow[row] : column->short_dosages[row];
        bool is_missing = code == (narrow ? TABLE_MISSING_BYTE : TABLE_MISSING_SHORT);
        is_sound &= is_missing || code <= 2 * scale;
        draft->dosages.codes[row] = (uint16_t)(is_missing ? TABLE_MISSING_SHORT : code);
    }
    return is_sound || refuse(reader->run);
}

static bool copy_variant(extract_reader *reader)
{
    const table_column *column = &reader->column;
    const char *alleles[] = {column->other_allele, column->counted_allele};
    site at = {column->name, column->chromosome, column->position, alleles, .allele_count = 2};
    return !site_is_wanted(reader->run, &at) || site_store(reader->run, &at, copy_numbers, reader);
}

static bool append_cell(extract_reader *reader, const char *text)
{
    return reading_allows_cell(reader->run, strlen(text), 0) &&
           (text_is_utf8(text, strlen(text)) || refuse(reader->run)) &&
           (bytes_append_string(&reader->buffer, text) || reading_no_memory(reader->run));
}

/* What describes the samples is read as the text that it came from. */
static bool copy_description(extract_reader *reader, size_t index)
{
    bool ok = append_cell(reader, reader->column.name);
    for (size_t row = 0; ok && row < table_rows(reader->source); row++) {
        char number[TABLE_TEXT_SIZE];
        const char *text = table_text(reader->source, index, row, number);
        ok = reading_count_bytes(reader->run, text ? strlen(text) : 0) &&
             append_cell(reader, text ? text : "");
    }
    const char *name = reader->buffer.data;
    return ok && cells_store(reader->run, &(cell_column){.name = name,
                                                         .cells = cell_next(name),
                                                         .role = reader->column.role});
}

static bool copy_column(extract_reader *reader, size_t index)
{
    table_column column = reader->column = table_column_at(reader->source, index);
    bool is_variant = column.type == TABLE_GENOTYPE && column.role == TABLE_VARIABLE;
    unsigned storage = column.calls ? STORED_CALLS : column.values ? STORED_DOUBLES : STORED_SHORTS;
    reader->buffer.length = 0;
    /* Columns may share their bytes, so the file's size is no bound. */
    return reading_count_bytes(reader->run, stored_size(storage, table_rows(reader->source))) &&
           (is_variant ? copy_variant(reader) : copy_description(reader, index));
}

static bool read_extract(reading *run, const ingest_file *file)
{
    failure damage;
    extract_reader reader = {run, .source = file->member ? NULL : table_open(file->path, &damage)};
    bool ok = (reader.source && table_has_sums(reader.source)) || refuse(run);
    ok = ok && column_writer_set_rows(run->writer, table_rows(reader.source), NULL);
    for (size_t index = 0; ok && index < table_columns(reader.source); index++)
        ok = copy_column(&reader, index);
    if (!table_verify(reader.source, &damage))
        ok = refuse(run);
    table_close(reader.source);
    bytes_free(&reader.buffer);
    return ok;
}

static bool has_magic(file_head head)
{
    return head_has_magic(head, MAGIC(COLUMN_FILE_MAGIC)) &&
           head_has_magic_at(head, 9, MAGIC("\0"));
}

const file_format format_extract = {"extract", has_magic, .read_file = read_extract,
                                    .has_variants = true};
