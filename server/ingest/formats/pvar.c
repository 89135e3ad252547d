#include "ingest/formats/pvar.h"

#include "ingest/formats/plink_variant.h"
#include "ingest/text/plink_samples.h"

enum { MOST_COLUMNS = 16 };

typedef struct fields {
    char *texts[MOST_COLUMNS];
    size_t count;
} fields;

/* Quotation marks mean nothing here, and a VCF file's samples are not looked at. */
static fields split(char *line)
{
    fields found = {0};
    char *rest;
    for (char *text = strtok_r(line, " \t", &rest); text && found.count < MOST_COLUMNS;
         text = strtok_r(NULL, " \t", &rest))
        found.texts[found.count++] = text;
    return found;
}

static bool read_header(pvar_reader *reader, const fields *line)
{
    static const char *const names[PVAR_FIELDS] = {"#CHROM", "POS",    "ID",  "REF",
                                                   "ALT",    "FILTER", "INFO"};
    for (size_t i = 0; i < line->count && strcmp(line->texts[i], "FORMAT") != 0; i++)
        for (size_t field = 0; field < PVAR_FIELDS; field++)
            if (!strcmp(line->texts[i], names[field]))
                reader->width = reader->columns[field] = i + 1;
    for (size_t field = 0; field <= PVAR_ALT; field++)
        if (!reader->columns[field])
            return reading_refuse(reader->stream.run, "bad_plink",
                                  "The header of the .pvar file has no %s.", names[field]);
    return true;
}

/* A .bim file, with or without its centimorgans. */
static void assume_header(pvar_reader *reader, const fields *line)
{
    size_t width = reader->width = line->count == VARIANT_CELLS - 1 ? line->count : VARIANT_CELLS;
    const size_t columns[PVAR_FIELDS] = {[PVAR_CHROM] = 1,
                                         [PVAR_ID] = 2,
                                         [PVAR_POS] = width - 2,
                                         [PVAR_ALT] = width - 1,
                                         [PVAR_REF] = width};
    memcpy(reader->columns, columns, sizeof columns);
}

static char *field_of(const pvar_reader *reader, const fields *line, size_t field)
{
    return reader->columns[field] ? line->texts[reader->columns[field] - 1] : NULL;
}

static bool list_alleles(pvar_reader *reader, const fields *line, site *at)
{
    char *rest = field_of(reader, line, PVAR_ALT);
    reader->alleles.length = 0;
    for (char *text = field_of(reader, line, PVAR_REF); text; text = strsep(&rest, ",")) {
        const char *allele = plink_if_known(text);
        if (!bytes_append(&reader->alleles, (const void *)&allele, sizeof allele))
            return reading_no_memory(reader->stream.run);
        at->allele_count++;
    }
    at->alleles = (const char *const *)reader->alleles.data;
    return true;
}

static bool describe(pvar_reader *reader, const fields *line, size_t number, site *at)
{
    reading *run = reader->stream.run;
    record place = {.count = line->count, .line = number};
    if (line->count < reader->width)
        return plink_has_width(run, &place, "pvar", reader->width);
    const char *filter = field_of(reader, line, PVAR_FILTER);
    const char *info = field_of(reader, line, PVAR_INFO);
    *at = (site){.name = field_of(reader, line, PVAR_ID),
                 .chromosome = plink_if_known(field_of(reader, line, PVAR_CHROM)),
                 .failed_filter = filter && !option_lists("PASS|.", '|', filter),
                 .quality = info ? site_find_quality(info) : NULL,
                 .line = number};
    return plink_variant_position(run, "pvar", &place, field_of(reader, line, PVAR_POS),
                                  &at->position) &&
           list_alleles(reader, line, at);
}

bool pvar_next(pvar_reader *reader, site *at)
{
    *at = (site){0};
    for (;;) {
        size_t number = reader->stream.line;
        char *text;
        size_t length;
        if (!text_stream_read_line(&reader->stream, &text, &length))
            return false;
        if (!text)
            return true;
        fields line = split(text);
        if (!line.count)
            continue;
        if (!reader->width && *line.texts[0] == '#') {
            if (!strcmp(line.texts[0], "#CHROM") && !read_header(reader, &line))
                return false;
            continue;
        }
        if (!reader->width)
            assume_header(reader, &line);
        return describe(reader, &line, number, at);
    }
}

bool pvar_open(pvar_reader *reader, reading *run, const ingest_file *file)
{
    *reader = (pvar_reader){0};
    return text_stream_open(&reader->stream, run, file);
}

void pvar_close(pvar_reader *reader)
{
    text_stream_close(&reader->stream);
    bytes_free(&reader->alleles);
}
