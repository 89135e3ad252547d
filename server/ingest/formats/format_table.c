#include "ingest/formats/format_table.h"

#include <sys/stat.h>

#include "ingest/formats/file_set.h"
#include "ingest/formats/matrix.h"
#include "ingest/formats/matrix_text.h"
#include "ingest/formats/unsupported.h"
#include "text.h"

/* Of two formats that recognise a file, the earlier one reads it. */
/* clang-format off */
#define EACH_FORMAT(DO) \
    DO(format_delimited) \
    DO(format_geo) \
    DO(format_loco) \
    DO(format_matrix) \
    DO(format_bgen) \
    DO(format_pgen) \
    DO(format_plink) \
    DO(format_traw) \
    DO(format_vcf) \
    DO(format_bcf) \
    DO(format_extract) \
    DO(format_statistics) \
    DO(format_xlsx)
/* clang-format on */

#define DECLARE(format) extern const file_format format;
#define ROW(format) &(format),

EACH_FORMAT(DECLARE)
static const file_format *const formats[] = {EACH_FORMAT(ROW)};

typedef enum reader_kind { TEXT_READER, FILE_READER, SET_READER } reader_kind;

void formats_list(char *names, size_t size)
{
    size_t used = 0;
    for (size_t i = 0; i < COUNT_OF(formats) && used < size; i++)
        used +=
            (size_t)snprintf(names + used, size - used, "%s%s", i ? "|" : "", formats[i]->names);
}

static bool has_reader(const file_format *format, reader_kind kind)
{
    return (kind == TEXT_READER && format->read_text) ||
           (kind == FILE_READER && format->read_file) || (kind == SET_READER && format->read_set);
}

/* NULL if no format with such a reader is named by the options or, without that, shown by the head.
 */
static const file_format *find_format(const reading *run, reader_kind kind, file_head head)
{
    const char *given = run->options.format;
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const file_format *format = formats[i];
        if (has_reader(format, kind) && (given ? option_lists(format->names, '|', given)
                                               : format->recognises && format->recognises(head)))
            return format;
    }
    return NULL;
}

static bool read_head(reading *run, const ingest_file *file, char start[HEAD_SIZE], file_head *head,
                      const char **compression)
{
    *head = (file_head){.bytes = start};
    byte_stream *stream = byte_stream_open(run, file);
    bool ok = stream && byte_stream_read(stream, start, HEAD_SIZE, &head->size);
    *compression = ok ? byte_stream_compression(stream) : NULL;
    byte_stream_close(stream);
    return ok;
}

static bool choose(reading *run, const file_format *format)
{
    run->format = format->names;
    return format->has_variants || !region_is_set(&run->options.place) ||
           reading_refuse(run, "invalid_option",
                          "Only PLINK, PGEN, BGEN, VCF, BCF and .traw files can be read by region. "
                          "Leave the option out.");
}

/* Text that nothing recognises is delimited. */
static bool read_text(reading *run, text_stream *stream)
{
    file_head head = {stream->text.data, stream->text.length};
    const file_format *format = find_format(run, TEXT_READER, head);
    bool is_matrix = false;
    if (!format && !(unsupported_check_text(run, head) && matrix_text_detect(stream, &is_matrix)))
        return false;
    format = is_matrix ? &format_matrix : format;
    format = format ? format : &format_delimited;
    return choose(run, format) && format->read_text(run, stream);
}

/* A set's reader would take such a file for a faulty part of its set. */
static bool check_supported(reading *run, const file_format *format)
{
    for (size_t i = 0; i < run->request->file_count; i++) {
        const ingest_file *file = &run->request->files[i];
        char start[HEAD_SIZE];
        file_head head;
        const char *compression;
        if (!read_head(run, file, start, &head, &compression))
            return file_set_blame(run, file);
        if (!format->recognises(head) && !unsupported_check_bytes(run, head))
            return file_set_blame(run, file);
    }
    return true;
}

/* Files that nothing recognises go to PLINK's reader, which says what a set needs. */
static bool read_set(reading *run)
{
    const file_format *format = NULL;
    /* A .pvar file can look like VCF, so the whole upload is searched for a .pgen file. */
    for (size_t i = 0; format != &format_pgen && i < run->request->file_count; i++) {
        char start[HEAD_SIZE];
        file_head head;
        const char *compression;
        if (!read_head(run, &run->request->files[i], start, &head, &compression))
            return false;
        const file_format *found = find_format(run, SET_READER, head);
        format = !format || found == &format_pgen ? found : format;
    }
    format = format ? format : &format_plink;
    return choose(run, format) && check_supported(run, format) && format->read_set(run);
}

static bool read_file(reading *run, const ingest_file *file)
{
    char start[HEAD_SIZE];
    file_head head;
    const char *compression;
    struct stat status;
    if (!read_head(run, file, start, &head, &compression))
        return false;
    reading_detect(run, "compression", compression);
    if (option_is(compression, "none") && !region_is_set(&run->options.place) &&
        stat(file->path, &status) == 0 && !reading_allows_bytes(run, (uint64_t)status.st_size))
        return false;
    if (!head.size)
        return reading_refuse(run, "empty_file",
                              "The file is empty. With curl, send it as --data-binary @FILE.");
    const file_format *format = find_format(run, FILE_READER, head);
    if (format)
        return choose(run, format) && format->read_file(run, file);
    bool is_whole_set = find_format(run, SET_READER, head) == &format_bgen;
    if (!run->options.format && !is_whole_set && !unsupported_check_bytes(run, head))
        return false;
    if (find_format(run, SET_READER, head))
        return read_set(run);
    text_stream stream;
    bool ok = text_stream_open(&stream, run, file) && read_text(run, &stream);
    text_stream_close(&stream);
    if (!ok)
        unsupported_explain_binary(run, head);
    return ok;
}

bool formats_read(reading *run)
{
    const ingest_request *request = run->request;
    if (!request->file_count)
        return reading_refuse(run, "empty_file", "The form has no file.");
    if (matrix_files_are_named(run))
        return choose(run, &format_matrix) && format_matrix.read_set(run);
    return (request->file_count == 1 ? read_file(run, request->files) : read_set(run)) &&
           reading_check_region(run);
}
