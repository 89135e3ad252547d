/* A BCF file is five bytes of magic, the header's length and its text, and then records. Each
 * record starts with the lengths of its two parts. A length has four bytes, the lowest first. */
#include "ingest/formats/bcf_sizes.h"

#include "ingest/reading/byte_stream.h"

enum { LENGTH_SIZE = 4, PIECE_SIZE = 1 << 14, TABS_WITHOUT_SAMPLES = 8 };
/* As for a line of text. */
#define LARGEST_PART (UINT64_C(1) << 30)

typedef struct size_check {
    reading *run;
    byte_stream *stream;
    size_t record; /* from 1; 0 in the header */
    uint64_t tabs; /* in the header's current line */
} size_check;

static uint64_t length_at(const unsigned char *at)
{
    return at[0] | (uint64_t)at[1] << 8 | (uint64_t)at[2] << 16 | (uint64_t)at[3] << 24;
}

static bool refuse_part(const size_check *check, unsigned status, const char *code,
                        const char *problem)
{
    char part[40] = "The header";
    if (check->record)
        snprintf(part, sizeof part, "Record %zu", check->record);
    return failure_set(check->run->why, status, code, "%s %s. Check the file with bcftools view.",
                       part, problem);
}

static bool refuse_short(const size_check *check)
{
    return refuse_part(check, 422, "bad_vcf", "runs past the end of the file");
}

/* A sample costs htslib many times the bytes of its name. */
static bool count_samples(size_check *check, const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        check->tabs = text[i] == '\n' ? 0 : check->tabs + (text[i] == '\t');
        if (check->tabs > TABS_WITHOUT_SAMPLES &&
            !reading_allows_rows(check->run, check->tabs - TABS_WITHOUT_SAMPLES))
            return false;
    }
    return true;
}

/* The stream itself refuses to go past the limit on decompressed bytes. */
static bool pass_over(size_check *check, uint64_t length)
{
    char piece[PIECE_SIZE];
    size_t got = 0;
    for (uint64_t done = 0; done < length; done += got) {
        if (done >= LARGEST_PART)
            return refuse_part(check, 413, "line_too_long", "is longer than 1 GiB");
        size_t wanted = length - done < sizeof piece ? (size_t)(length - done) : sizeof piece;
        if (!byte_stream_read(check->stream, piece, wanted, &got) ||
            (!check->record && !count_samples(check, piece, got)))
            return false;
        if (got < wanted)
            return refuse_short(check);
    }
    return true;
}

static bool check_header(size_check *check, size_t *size)
{
    unsigned char head[BCF_TEXT_START];
    size_t got;
    if (!byte_stream_read(check->stream, head, sizeof head, &got))
        return false;
    if (got < sizeof head)
        return refuse_short(check);
    uint64_t length = length_at(head + sizeof head - LENGTH_SIZE);
    *size = sizeof head + (size_t)length;
    return pass_over(check, length);
}

/* A record's first part starts with the number of its chromosome, and its position from 0. With
 * `in_region`, the last record is the first that lies beyond the region. */
static bool check_records(size_check *check, bool in_region, size_t *count)
{
    uint64_t chromosome = 0;
    for (bool is_last = false; !is_last; ++*count) {
        struct {
            unsigned char shared[4], samples[4], chromosome[4], position[4];
        } head;
        size_t got;
        check->record++;
        if (!byte_stream_read(check->stream, &head, sizeof head, &got))
            return false;
        if (got < sizeof head)
            return !got || refuse_short(check);
        uint64_t taken = sizeof head.chromosome + sizeof head.position;
        if (length_at(head.shared) < taken)
            return refuse_part(check, 422, "bad_vcf", "is not a valid record");
        if (!pass_over(check, length_at(head.shared) + length_at(head.samples) - taken))
            return false;
        chromosome = *count ? chromosome : length_at(head.chromosome);
        is_last = in_region && (length_at(head.chromosome) != chromosome ||
                                (int32_t)length_at(head.position) >= check->run->options.place.end);
    }
    return true;
}

bool bcf_sizes_check_header(reading *run, const ingest_file *upload, size_t *size)
{
    size_check check = {.run = run, .stream = byte_stream_open(run, upload)};
    bool ok = check.stream && check_header(&check, size);
    byte_stream_close(check.stream);
    return ok;
}

bool bcf_sizes_check_records(reading *run, const ingest_file *upload, const uint64_t *place,
                             size_t *count)
{
    size_check check = {.run = run, .stream = byte_stream_open(run, upload)};
    size_t header_size;
    bool jumped;
    *count = 0;
    bool ok = check.stream && check_header(&check, &header_size) &&
              (!place || byte_stream_jump(check.stream, *place, &jumped)) &&
              check_records(&check, place != NULL, count);
    byte_stream_close(check.stream);
    return ok;
}
