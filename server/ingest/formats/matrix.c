#include "ingest/formats/matrix.h"

#include "ingest/formats/file_set.h"
#include "ingest/formats/matrix_binary.h"
#include "ingest/formats/matrix_list.h"
#include "ingest/formats/matrix_text.h"
#include "ingest/formats/plink_variant.h"
#include "ingest/reading/file_names.h"
#include "ingest/text/tokenizer.h"
#include "text.h"

typedef enum names_kind {
    NO_NAMES,
    PLAIN_NAMES,  /* one on each line */
    SAMPLE_NAMES, /* IID, or FID and IID first; a line that starts with # is the header */
    VARIANT_NAMES /* the lines of a .bim file */
} names_kind;

static const struct {
    const char *extension;
    names_kind kind;
} names_files[] = {{"vars", PLAIN_NAMES}, {"snplist", PLAIN_NAMES}, {"names", PLAIN_NAMES},
                   {"id", SAMPLE_NAMES},  {"fam", SAMPLE_NAMES},    {"bim", VARIANT_NAMES}};

static const char *const matrix_extensions[] = {"ld", "vcor1", "vcor2", "rel", "grm", "cXX", "sXX"};

static bool is_called(const ingest_file *file, const char *extension)
{
    return file_name_extension(file->file_name, extension) ||
           (file->part_name && !strcasecmp(file->part_name, extension));
}

static names_kind kind_of(const ingest_file *file)
{
    for (size_t i = 0; i < COUNT_OF(names_files); i++)
        if (is_called(file, names_files[i].extension))
            return names_files[i].kind;
    return NO_NAMES;
}

static bool is_called_matrix(const ingest_file *file)
{
    for (size_t i = 0; i < COUNT_OF(matrix_extensions); i++)
        if (is_called(file, matrix_extensions[i]))
            return true;
    return is_called(file, "bin") || is_called(file, "matrix");
}

bool matrix_files_are_named(const reading *run)
{
    const ingest_file *files = run->request->files;
    if (run->options.format)
        return option_is(run->options.format, "matrix");
    if (run->request->file_count == 1)
        return is_called(files, "bin");
    for (size_t i = 0; run->request->file_count == 2 && i < 2; i++)
        if (kind_of(&files[i]) == PLAIN_NAMES || is_called(&files[i], "id") ||
            is_called_matrix(&files[i]))
            return true;
    return false;
}

static bool take_names(reading *run, names_kind kind, const record *line, bool has_families,
                       matrix_names *names)
{
    size_t least = kind == VARIANT_NAMES ? VARIANT_CELLS : 1U + has_families;
    if (line->count < least || (kind != SAMPLE_NAMES && line->count > least))
        return reading_refuse(run, "bad_matrix", "Line %zu has %zu fields, and should have %zu.",
                              line->line, line->count, least);
    names->count++;
    const char *id = cell_at(line->cells, kind == VARIANT_NAMES ? VARIANT_NAME : has_families);
    return (bytes_append_string(&names->ids, id) &&
            (!has_families || bytes_append_string(&names->families, line->cells)) &&
            (kind != VARIANT_NAMES || bytes_append(&names->variants, line->cells, line->length))) ||
           reading_no_memory(run);
}

static bool read_names(reading *run, const ingest_file *file, matrix_names *names)
{
    names_kind kind = kind_of(file);
    text_stream stream;
    tokenizer lines = {.stream = &stream, .delimiter = kind == PLAIN_NAMES ? '\t' : ' '};
    record line;
    bool is_first = true, has_families = false;
    bool ok = text_stream_open(&stream, run, file);
    while (ok && (ok = tokenizer_next(&lines, &line)) && line.count) {
        if (line.length == line.count)
            continue;
        bool is_header = is_first && kind == SAMPLE_NAMES && *line.cells == '#';
        if (is_first && kind == SAMPLE_NAMES)
            has_families = is_header ? !strcmp(line.cells, "#FID") : line.count > 1;
        is_first = false;
        ok = is_header || take_names(run, kind, &line, has_families, names);
    }
    tokenizer_free(&lines);
    text_stream_close(&stream);
    return (ok && (names->count || reading_refuse(run, "bad_matrix", "It has no names."))) ||
           file_set_blame(run, file);
}

/* Text has no byte below a tab, apart from the NULs of UTF-16, which has a byte-order mark. */
static bool is_binary(reading *run, const ingest_file *file, bool *answer)
{
    char start[HEAD_SIZE];
    file_head head = {start, 0};
    byte_stream *stream = byte_stream_open(run, file);
    bool ok = stream && byte_stream_read(stream, start, sizeof start, &head.size);
    byte_stream_close(stream);
    *answer = is_called(file, "bin");
    for (size_t i = 0; i < head.size && !head_has_magic(head, MAGIC("\xff\xfe")); i++)
        *answer |= (uint8_t)start[i] < '\t';
    return ok;
}

static bool read_numbers(const ingest_file *file, matrix_store *store, matrix_names *names)
{
    bool binary;
    if (!is_binary(store->run, file, &binary))
        return false;
    if (binary)
        return matrix_binary_read(file, names->count, store);
    text_stream stream;
    bool ok = text_stream_open(&stream, store->run, file) &&
              (is_called(file, "grm") ? matrix_list_read(&stream, store)
                                      : matrix_text_read(&stream, store, names));
    text_stream_close(&stream);
    return ok;
}

static bool finish(bool ok, matrix_store *store, matrix_names *names)
{
    store->run->format = "matrix";
    ok = ok && matrix_store_finish(store, names);
    matrix_store_free(store);
    matrix_names_free(names);
    return ok;
}

static bool read_files(reading *run)
{
    const ingest_file *files = run->request->files;
    size_t count = run->request->file_count;
    if (count > 2 || (count == 2 && !kind_of(&files[0]) == !kind_of(&files[1])))
        return reading_refuse(run, "bad_matrix",
                              "A matrix comes alone, or with one file that names its rows: .vars, "
                              ".snplist or .bim for variants, and .id or .fam for samples.");
    size_t numbers = count == 2 && kind_of(&files[0]);
    matrix_store store = {.run = run};
    matrix_names names = {0};
    return finish((count == 1 || read_names(run, &files[1 - numbers], &names)) &&
                      read_numbers(&files[numbers], &store, &names),
                  &store, &names);
}

static bool read_text(reading *run, text_stream *stream)
{
    matrix_store store = {.run = run};
    matrix_names names = {0};
    return finish(matrix_text_read(stream, &store, &names), &store, &names);
}

static bool read_binary(reading *run, const ingest_file *file)
{
    (void)file;
    return read_files(run);
}

/* A binary matrix of correlations starts with a 1. */
static bool starts_with_one(file_head head)
{
    return head_has_magic(head, MAGIC("\0\0\x80\x3f")) ||
           head_has_magic(head, MAGIC("\0\0\0\0\0\0\xf0\x3f"));
}

const file_format format_matrix = {"matrix", starts_with_one, .read_text = read_text,
                                   .read_file = read_binary, .read_set = read_files};
