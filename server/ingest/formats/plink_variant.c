#include "ingest/formats/plink_variant.h"

#include "ingest/text/plink_samples.h"
#include "number.h"

bool plink_next_line(tokenizer *reader, record *line)
{
    do {
        if (!tokenizer_next(reader, line))
            return false;
    } while (line->count && line->length == line->count);
    return true;
}

bool plink_has_width(reading *run, const record *line, const char *extension, size_t width)
{
    return line->count == width ||
           reading_refuse(run, "bad_plink",
                          "Line %zu of the .%s file has %zu fields, but must have %zu.", line->line,
                          extension, line->count, width);
}

static bool parse_position(const char *cell, double *position)
{
    return number_parse_plain(cell, '.', position) && *position <= 1e15 && *position >= -1e15;
}

bool plink_variant_position(reading *run, const char *extension, const record *line,
                            const char *cell, int64_t *position)
{
    double value;
    if (!parse_position(cell, &value))
        return reading_refuse(run, "bad_plink",
                              "Line %zu of the .%s file has \"%.40s\" where the position belongs.",
                              line->line, extension, cell);
    *position = (int64_t)value;
    return true;
}

bool plink_variant_is_outside(reading *run, const record *line)
{
    double position;
    return region_is_set(&run->options.place) &&
           parse_position(cell_at(line->cells, VARIANT_POSITION), &position) &&
           !reading_takes_variant(run, line->cells, (int64_t)position);
}

bool plink_variant_store(reading *run, const char *extension, const record *line,
                         column_draft counts)
{
    const char *cells[VARIANT_CELLS] = {line->cells};
    for (size_t i = 1; i < VARIANT_CELLS; i++)
        cells[i] = cell_next(cells[i - 1]);
    int64_t position;
    if (!plink_variant_position(run, extension, line, cells[VARIANT_POSITION], &position))
        return false;
    if (position < 0)
        reading_note(run, NOTE_UNPLACED, "\"%.80s\"", cells[VARIANT_NAME]);
    counts.name = cells[VARIANT_NAME];
    counts.type = TABLE_GENOTYPE;
    counts.line = line->line;
    counts.site = (variant){.chromosome = plink_if_known(cells[VARIANT_CHROMOSOME]),
                            .position = position,
                            .counted_allele = plink_if_known(cells[VARIANT_COUNTED]),
                            .other_allele = plink_if_known(cells[VARIANT_OTHER])};
    return column_writer_add_variant(run->writer, &counts);
}
