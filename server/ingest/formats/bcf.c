#include "ingest/formats/bcf.h"

#include <errno.h>
#include <fcntl.h>
#include <htslib/bgzf.h>
#include <htslib/hfile.h>
#include <stdlib.h>
#include <unistd.h>

#include "ingest/formats/bcf_sizes.h"
#include "ingest/formats/site.h"
#include "text.h"

enum { QUALITY_SIZE = 512 };

/* Keeps only the lines that records refer to. htslib's time is quadratic in the other lines. */
static void drop_remarks(char *text)
{
    static const char *const needed[] = {
        "##FILTER=", "##INFO=", "##FORMAT=", "##contig=", "#CHROM"};
    char *end = text;
    for (char *line = text, *next; *line; line = next) {
        next = strchrnul(line, '\n');
        next += *next == '\n';
        bool is_needed = false;
        for (size_t i = 0; i < COUNT_OF(needed); i++)
            is_needed |= !strncmp(line, needed[i], strlen(needed[i]));
        if (is_needed)
            end = (char *)memmove(end, line, (size_t)(next - line)) + (next - line);
    }
    *end = '\0';
}

static bool read_binary_header(variant_reader *reader, const ingest_file *upload, BGZF *file)
{
    size_t size;
    if (!bcf_sizes_check_header(reader->run, upload, &size))
        return false;
    if (!bytes_reserve(&reader->text, size + 1))
        return reading_no_memory(reader->run);
    char *header = reader->text.data;
    if (bgzf_read(file, header, size) != (ssize_t)size || memcmp(header, "BCF\2\2", 5) != 0)
        return vcf_refuse_header(reader);
    header[size] = '\0';
    drop_remarks(header + BCF_TEXT_START);
    return vcf_parse_header(reader, header + BCF_TEXT_START);
}

static bool search_index(variant_reader *reader)
{
    size_t count = reader->file->index ? (size_t)reader->header->n[BCF_DT_CTG] : 0;
    bytes names = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        const char *name = bcf_hdr_id2name(reader->header, (int)i);
        ok = bytes_append_string(&names, name ? name : "") || reading_no_memory(reader->run);
    }
    ok = ok && vcf_index_find(reader->run, reader->file, names.data, count, &reader->start);
    bytes_free(&names);
    return ok;
}

/* As VCF would write it. */
static const char *find_quality(const variant_reader *reader, char text[QUALITY_SIZE])
{
    float *values = NULL;
    int capacity = 0;
    int count = 0;
    for (size_t i = 0; count <= 0 && site_quality_key(i); i++)
        count = bcf_get_info_float(reader->header, reader->site, site_quality_key(i), &values,
                                   &capacity);
    size_t used = 0;
    for (int i = 0; i < count && used < QUALITY_SIZE - 16; i++)
        used += (size_t)snprintf(text + used, QUALITY_SIZE - used, "%s%g", i ? "," : "", values[i]);
    free(values);
    return used ? text : NULL;
}

static bool read_records(variant_reader *reader, htsFile *file, size_t count)
{
    /* Counted again, since htslib may divide a malformed file into other blocks than zlib did. */
    uint64_t *size = &reader->set->record_bytes;
    while (reader->number < count && !reader->is_done) {
        char quality[QUALITY_SIZE];
        bool is_inside;
        if (bcf_read(file, reader->header, reader->site) < 0) {
            reader->number++;
            return vcf_refuse_site(reader, "is not a valid record");
        }
        reader->chromosome = bcf_seqname_safe(reader->header, reader->site);
        *size += reader->site->shared.l + reader->site->indiv.l;
        if (!reading_allows_bytes(reader->run, *size) || !reading_continues(reader->run) ||
            !vcf_meet_site(reader, reader->site->pos + 1, &is_inside))
            return false;
        reader->quality = is_inside ? find_quality(reader, quality) : NULL;
        bool ok = !is_inside || vcf_take_site(reader);
        reader->quality = NULL;
        if (!ok)
            return false;
    }
    return true;
}

static bool read_binary(variant_reader *reader, const ingest_file *upload, htsFile *file)
{
    reading *run = reader->run;
    if (!file || hts_get_format(file)->format != bcf)
        return reading_refuse(run, "bad_vcf", "The file is not BCF, plain or BGZF-compressed.");
    if (hts_check_EOF(file) == 0)
        return reading_refuse(run, "damaged_file", "The BCF file is cut short. Copy it again.");
    if (!read_binary_header(reader, upload, file->fp.bgzf) || !vcf_store_samples(reader) ||
        !search_index(reader))
        return false;
    if (reader->start.answer == INDEX_ABSENT)
        return true;
    const uint64_t *place = reader->start.answer == INDEX_FOUND ? &reader->start.place : NULL;
    size_t count;
    return bcf_sizes_check_records(run, upload, place, &count) &&
           (!place || bgzf_seek(file->fp.bgzf, (int64_t)*place, SEEK_SET) == 0 ||
            vcf_refuse_site(reader, "cannot be read")) &&
           read_records(reader, file, count);
}

bool bcf_file_read(variant_set *set, const ingest_file *upload)
{
    reading *run = set->run;
    int descriptor = open(upload->path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return failure_errno(run->why, errno, "Cannot open the uploaded file");
    hFILE *source = hdopen(descriptor, "r");
    if (!source) {
        close(descriptor);
        return reading_no_memory(run);
    }
    variant_reader reader = {.run = run, .set = set, .file = upload};
    bool ok = vcf_reader_start(&reader);
    /* hts_hopen would follow the links in an htsget ticket, so the format is checked first. */
    htsFormat format;
    bool is_bcf = ok && hts_detect_format(source, &format) == 0 && format.format == bcf;
    htsFile *file = is_bcf ? hts_hopen(source, "upload", "r") : NULL;
    ok = ok && read_binary(&reader, upload, file);
    if (file)
        hts_close(file);
    else
        hclose_abruptly(source);
    vcf_reader_release(&reader);
    return ok;
}
