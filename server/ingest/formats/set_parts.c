#include "ingest/formats/set_parts.h"

#include <stdlib.h>

#include "ingest/formats/file_set.h"
#include "ingest/formats/plink_variant.h"
#include "ingest/reading/file_names.h"
#include "ingest/text/plink_samples.h"
#include "ingest/text/tokenizer.h"
#include "number.h"

typedef struct file_list {
    const ingest_file *files[INGEST_MOST_FILES];
    size_t count;
} file_list;

typedef struct sorting {
    reading *run;
    const set_layout *layout;
    file_list lists[SET_PARTS];
    set_files sets[INGEST_MOST_FILES];
} sorting;

static const char *extension_of(const set_part *part, const ingest_file *file)
{
    const char *found = file_name_extension(file->file_name, part->extension);
    return found || !part->other_extension
               ? found
               : file_name_extension(file->file_name, part->other_extension);
}

/* A .bim line ends with two alleles, and a .fam line with a sex and phenotypes. */
static bool guess_text_part(reading *run, const ingest_file *file, size_t *part)
{
    text_stream stream;
    tokenizer reader = {.stream = &stream, .delimiter = ' '};
    record line;
    bool ok = text_stream_open(&stream, run, file) && tokenizer_next(&reader, &line);
    if (ok && line.count > PLINK_SAMPLE_COLUMNS) {
        *part = PART_SAMPLES;
    } else if (ok && line.count == VARIANT_CELLS) {
        const char *fifth = cell_at(line.cells, VARIANT_COUNTED);
        const char *sixth = cell_next(fifth);
        bool has_position = strtol(cell_at(line.cells, VARIANT_POSITION), NULL, 10) > 0 &&
                            !number_is_readable(cell_at(line.cells, VARIANT_NAME));
        bool has_letter = !(number_is_readable(fifth) || cells_is_missing(run, fifth)) ||
                          !(number_is_readable(sixth) || cells_is_missing(run, sixth));
        *part = has_letter || has_position ? PART_VARIANTS : PART_SAMPLES;
    }
    tokenizer_free(&reader);
    text_stream_close(&stream);
    /* What is not text, such as a workbook, is neither. */
    return ok || option_is(run->why->code, "not_text");
}

static bool identify(const sorting *state, const ingest_file *file, size_t *part)
{
    const set_part *parts = state->layout->parts;
    char start[HEAD_SIZE];
    file_head head = {.bytes = start};
    byte_stream *stream = byte_stream_open(state->run, file);
    bool ok = stream && byte_stream_read(stream, start, sizeof start, &head.size);
    byte_stream_close(stream);
    if (!ok)
        return false;
    *part = SET_PARTS;
    for (size_t i = 0; *part == SET_PARTS && i < SET_PARTS; i++)
        if (parts[i].recognises && parts[i].recognises(head))
            *part = i;
    for (size_t i = 0; *part == SET_PARTS && i < SET_PARTS; i++)
        if (parts[i].extension && extension_of(&parts[i], file))
            *part = i;
    for (size_t i = 0; *part == SET_PARTS && i < SET_PARTS; i++)
        if (parts[i].extension && file->part_name &&
            !strcasecmp(file->part_name, parts[i].extension))
            *part = i;
    return *part != SET_PARTS || !parts[PART_VARIANTS].extension ||
           guess_text_part(state->run, file, part);
}

static bool list_parts(sorting *state)
{
    reading *run = state->run;
    const set_layout *layout = state->layout;
    file_list *lists = state->lists;
    for (size_t i = 0; i < run->request->file_count; i++) {
        const ingest_file *file = &run->request->files[i];
        size_t part;
        if (!identify(state, file, &part))
            return file_set_blame(run, file);
        if (part == SET_PARTS)
            return reading_refuse(run, layout->code, "File %zu (\"%.80s\") is not %s. %s", i + 1,
                                  file_name_shown(file), layout->listed, layout->advice);
        lists[part].files[lists[part].count++] = file;
    }
    for (size_t part = 0; part < SET_PARTS; part++)
        if (lists[part].count > 1 && lists[PART_GENOTYPES].count < 2)
            return reading_refuse(run, layout->code,
                                  "The upload has two .%s files, but not two .%s files. %s",
                                  layout->parts[part].extension,
                                  layout->parts[PART_GENOTYPES].extension, layout->advice);
    for (size_t part = 0; part < SET_PARTS; part++)
        if (!lists[part].count && layout->parts[part].extension && !layout->parts[part].is_optional)
            return reading_refuse(run, layout->code,
                                  "The upload has no .%s file. %s The clients and imports find the "
                                  "files that lie beside the .%s file and have its name.",
                                  layout->parts[part].extension, layout->advice,
                                  layout->parts[PART_GENOTYPES].extension);
    return true;
}

/* The one file of the kind `wanted` that has the same name as `file` but for its extension. */
static bool find_sibling(const sorting *state, const ingest_file *file, size_t part, size_t wanted,
                         const ingest_file **sibling)
{
    const set_layout *layout = state->layout;
    const char *end = extension_of(&layout->parts[part], file);
    size_t found = 0;
    for (size_t i = 0; end && i < state->lists[wanted].count; i++) {
        const ingest_file *other = state->lists[wanted].files[i];
        const char *other_end = extension_of(&layout->parts[wanted], other);
        if (other_end && other_end - other->file_name == end - file->file_name &&
            !memcmp(file->file_name, other->file_name, (size_t)(end - file->file_name))) {
            *sibling = other;
            found++;
        }
    }
    return found == 1 || (!found && wanted == PART_INDEX) ||
           reading_refuse(state->run, layout->code, "The upload has %s .%s file for \"%.120s\". %s",
                          found ? "more than one" : "no", layout->parts[wanted].extension,
                          file_name_shown(file), layout->naming_advice);
}

static bool pair_with_genotypes(sorting *state, size_t part)
{
    const file_list *list = &state->lists[part];
    size_t count = state->lists[PART_GENOTYPES].count;
    bool is_shared = !list->count || (list->count == 1 && (part == PART_SAMPLES || count == 1));
    for (size_t i = 0; i < count; i++) {
        if (is_shared)
            state->sets[i][part] = list->files[0];
        else if (!find_sibling(state, state->sets[i][PART_GENOTYPES], PART_GENOTYPES, part,
                               &state->sets[i][part]))
            return false;
    }
    const ingest_file *genotypes;
    for (size_t i = 0; !is_shared && i < list->count; i++)
        if (!find_sibling(state, list->files[i], part, PART_GENOTYPES, &genotypes))
            return false;
    return true;
}

bool set_parts_read(reading *run, const set_layout *layout,
                    bool (*read)(void *context, const set_files files), void *context)
{
    sorting state = {.run = run, .layout = layout};
    if (!list_parts(&state))
        return false;
    file_list *genotypes = &state.lists[PART_GENOTYPES];
    file_set_sort(genotypes->files, genotypes->count);
    for (size_t i = 0; i < genotypes->count; i++)
        state.sets[i][PART_GENOTYPES] = genotypes->files[i];
    for (size_t part = PART_GENOTYPES + 1; part < SET_PARTS; part++)
        if (!pair_with_genotypes(&state, part))
            return false;
    for (size_t i = 0; i < genotypes->count; i++)
        if (!read(context, state.sets[i]))
            return genotypes->count > 1 && file_set_blame(run, genotypes->files[i]);
    return true;
}
