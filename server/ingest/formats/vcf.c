/* VCF, parsed by htslib, which gets it line by line from our own stream and never a name to open.
 * An upload may mix it with BCF. */
#include <htslib/kstring.h>
#include <stdlib.h>

#include "ingest/formats/bcf.h"
#include "ingest/formats/site.h"

enum { INFO_FIELD = 7, FIXED_FIELDS = 9 };

/* htslib would take an undeclared DS or GP for text. A declaration in the file comes first, and
 * wins. */
static bool declare_fields(bcf_hdr_t *header)
{
    return !bcf_hdr_append(header, "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"\">") &&
           !bcf_hdr_append(header, "##FORMAT=<ID=DS,Number=A,Type=Float,Description=\"\">") &&
           !bcf_hdr_append(header, "##FORMAT=<ID=GP,Number=G,Type=Float,Description=\"\">") &&
           !bcf_hdr_sync(header);
}

static size_t trim_end(char *line, size_t length)
{
    while (length && (line[length - 1] == '\t' || line[length - 1] == ' '))
        line[--length] = '\0';
    return length;
}

/* Leaves out the bytes of a word that lie beyond a text with this many left. */
static uint64_t mask_within(uint64_t mask, size_t left)
{
    return left < 8 ? mask & ((UINT64_C(1) << 8 * left) - 1) : mask;
}

static size_t count_fields(const char *line, size_t length)
{
    size_t fields = 1;
    for (size_t i = 0; i < length; i += 8)
        fields += mask_count(mask_within(word_equal(word_load(line + i), '\t'), length - i));
    return fields;
}

/* Only FORMAT lines matter here, so a flaw in any other cannot get in the way. */
static bool read_text_header(variant_reader *reader, text_stream *stream)
{
    static const char version[] = "##fileformat=VCFv4.2\n";
    bytes *text = &reader->text;
    bool ok = bytes_append(text, version, strlen(version));
    for (bool ended = false; ok && !ended;) {
        char *line;
        size_t length;
        reader->line = stream->line;
        if (!text_stream_read_line(stream, &line, &length) ||
            !reading_allows_line(reader->run, text->length, 0, reader->line))
            return false;
        if (!line || (trim_end(line, length) && *line != '#'))
            return vcf_refuse_header(reader);
        ended = !strncmp(line, "#CHROM", 6);
        /* A sample costs htslib many times the bytes of its name, so they are counted first. */
        size_t fields = ended ? count_fields(line, strlen(line)) : 0;
        if (fields > FIXED_FIELDS && !reading_allows_rows(reader->run, fields - FIXED_FIELDS))
            return false;
        if (ended || !strncmp(line, "##FORMAT=", 9))
            ok = bytes_append(text, line, strlen(line)) && bytes_append(text, "\n", 1);
    }
    if (!ok || !bytes_terminate(text))
        return reading_no_memory(reader->run);
    text->length = 0;
    return vcf_parse_header(reader, text->data) &&
           (declare_fields(reader->header) || vcf_refuse_header(reader));
}

/* htslib lets surplus entries pass, and reads a position that is no number as 0. */
static bool check_text_site(variant_reader *reader, const char *line, size_t length)
{
    if (count_fields(line, length) != FIXED_FIELDS + reader->samples)
        return vcf_refuse_site(reader, "does not have nine fields and one entry for each sample");
    const char *position = strchr(line, '\t') + 1;
    size_t digits = strspn(position, "0123456789");
    return (digits && digits < 16 && position[digits] == '\t') ||
           vcf_refuse_site(reader, "has a position that is not a whole number");
}

/* htslib pads each sample's entry to the longest, so one long entry can make a short line huge. */
static bool allows_padding(variant_reader *reader, const char *entries, size_t length)
{
    if ((uint64_t)length * reader->samples <= reader->run->limits.bytes)
        return true;
    size_t longest = 0;
    for (size_t i = 0, start = 0; i < length; i++) {
        start = entries[i] == '\t' ? i + 1 : start;
        longest = i + 1 - start > longest ? i + 1 - start : longest;
    }
    return (uint64_t)longest * reader->samples <= reader->run->limits.bytes ||
           failure_set(reader->run->why, 413, "too_large",
                       "Line %zu has an entry of %zu bytes, and as much for each sample would pass "
                       "max_decompressed_bytes. Keep only GT and DS, with bcftools annotate -x.",
                       reader->line, longest);
}

/* Since VCF 4.4 a call may start with a phase mark, as in |0|1, which htslib 1.16 refuses. `text`
 * starts with the tab before FORMAT. Gives its new length. */
static size_t drop_phase_marks(char *text, size_t length)
{
    uint64_t found = 0;
    for (size_t i = 0; i < length; i += 8) {
        uint64_t next = word_load(text + i + 1);
        uint64_t marks =
            word_equal(word_load(text + i), '\t') & (word_equal(next, '|') | word_equal(next, '/'));
        found |= mask_within(marks, length - i);
    }
    if (!found || strncmp(text, "\tGT", 3) != 0)
        return length;
    size_t kept = 0;
    for (size_t i = 0; i < length; i++) {
        bool is_marked = text[i] == '\t' && (text[i + 1] == '|' || text[i + 1] == '/') &&
                         i + 2 < length && text[i + 2] != '\t';
        text[kept++] = text[i];
        i += is_marked;
    }
    return kept;
}

/* Keeps CHROM and INFO from htslib, whose time is quadratic in the number of undeclared names. */
static bool abridge(variant_reader *reader, char *line, size_t length, kstring_t *copy)
{
    char *position = strchr(line, '\t');
    char *info = position;
    for (size_t field = 1; field < INFO_FIELD; field++)
        info = strchr(info + 1, '\t');
    char *format = strchr(info + 1, '\t');
    const char *entries = strchr(format + 1, '\t') + 1;
    if (!allows_padding(reader, entries, length - (size_t)(entries - line)))
        return false;
    bool ok = kputs("1", ks_clear(copy)) >= 0 &&
              kputsn(position, (size_t)(info - position), copy) >= 0 && kputs("\t.", copy) >= 0 &&
              kputsn(format, drop_phase_marks(format, length - (size_t)(format - line)), copy) >= 0;
    *position = *format = '\0';
    reader->quality = site_find_quality(info + 1);
    reader->chromosome = line;
    return ok || reading_no_memory(reader->run);
}

/* Looks no further than the position, and leaves a malformed line to the checks that follow. */
static bool meet_line(variant_reader *reader, char *line, bool *is_inside)
{
    char *tab = strchrnul(line, '\t');
    char after = *tab;
    *tab = '\0';
    reader->chromosome = line;
    bool has_position = after && tab[1] >= '0' && tab[1] <= '9';
    bool ok = vcf_meet_site(reader, has_position ? strtoll(tab + 1, NULL, 10) : 0, is_inside);
    *tab = after;
    *is_inside |= !has_position;
    return ok;
}

static bool read_text_sites(variant_reader *reader, text_stream *stream)
{
    bool jumped = false;
    if (!vcf_index_find(reader->run, reader->file, NULL, 0, &reader->start) ||
        (reader->start.answer == INDEX_FOUND &&
         !text_stream_jump(stream, reader->start.place, &jumped)))
        return false;
    reader->is_done = reader->start.answer == INDEX_ABSENT;
    kstring_t copy = KS_INITIALIZE;
    bool ok = true;
    while (ok && !reader->is_done) {
        char *line;
        size_t length;
        bool is_inside;
        reader->line = jumped ? 0 : stream->line;
        ok = text_stream_read_line(stream, &line, &length);
        if (!ok || !line)
            break;
        length = trim_end(line, length);
        if (!length)
            continue;
        ok = meet_line(reader, line, &is_inside);
        if (!ok || !is_inside)
            continue;
        ok = check_text_site(reader, line, length) && abridge(reader, line, length, &copy) &&
             (vcf_parse(&copy, reader->header, reader->site) == 0 ||
              vcf_refuse_site(reader, "is not a valid record")) &&
             vcf_take_site(reader);
    }
    ks_free(&copy);
    return ok;
}

static bool read_text(variant_set *set, const ingest_file *file, text_stream *stream)
{
    variant_reader reader = {.run = set->run, .set = set, .file = file};
    bool ok = vcf_reader_start(&reader) && read_text_header(&reader, stream) &&
              vcf_store_samples(&reader) && read_text_sites(&reader, stream);
    vcf_reader_release(&reader);
    return ok;
}

static bool has_vcf_header(file_head head)
{
    return head_starts_with(head, "##fileformat=VCF") ||
           head_starts_with(head, "#CHROM\tPOS\tID\tREF\tALT\tQUAL");
}

static bool has_bcf_magic(file_head head)
{
    return head_has_magic(head, MAGIC("BCF\2"));
}

static bool is_either(file_head head)
{
    return has_vcf_header(head) || has_bcf_magic(head);
}

static bool read_either(void *context, const ingest_file *file, file_head head)
{
    variant_set *set = context;
    if (has_bcf_magic(head))
        return bcf_file_read(set, file);
    text_stream stream;
    bool ok = text_stream_open(&stream, set->run, file) && read_text(set, file, &stream);
    text_stream_close(&stream);
    return ok;
}

static bool read_set(reading *run)
{
    variant_set set = {.run = run};
    return vcf_set_finish(&set,
                          file_set_read(run, "a VCF or BCF file", is_either, read_either, &set));
}

static bool read_vcf(reading *run, text_stream *stream)
{
    variant_set set = {.run = run};
    return vcf_set_finish(&set, read_text(&set, run->request->files, stream));
}

static bool read_bcf(reading *run, const ingest_file *file)
{
    variant_set set = {.run = run};
    return vcf_set_finish(&set, bcf_file_read(&set, file));
}

const file_format format_vcf = {"vcf", has_vcf_header, .read_text = read_vcf, .read_set = read_set,
                                .has_variants = true};
const file_format format_bcf = {"bcf", has_bcf_magic, .read_file = read_bcf, .read_set = read_set,
                                .has_variants = true};
