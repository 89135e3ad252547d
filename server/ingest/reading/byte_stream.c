#include "ingest/reading/byte_stream.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include "ingest/reading/archive.h"

enum { INPUT_SIZE = 1 << 16, INPUT_AFTER_SKIP = 1 << 12, BGZF_HEAD_SIZE = 14 };
enum { BGZF_EMPTY_BLOCK = 28 }; /* which ends a file; an index may point before or after it */

struct byte_stream {
    reading *run;
    FILE *file; /* or else: */
    archive_member *zipped;
    uint64_t total, unzipped; /* bytes given, and taken from the archive */
    uint64_t skipped;
    bool has_just_skipped; /* and may again, so it reads little ahead */
    uint64_t *reached;     /* the file's part of the run's count */
    bool in_member;        /* inside a gzip member or a zstd frame */
    bool is_gzip, is_bgzf;
    bool last_member_was_empty;
    z_stream gzip;
    ZSTD_DStream *zstd;
    size_t used, available;
    unsigned char input[INPUT_SIZE];
};

static bool count_bytes(byte_stream *stream, uint64_t *count, size_t more)
{
    reading *run = stream->run;
    *count += more;
    if (*count > *stream->reached) {
        run->reached_in_all += *count - *stream->reached;
        *stream->reached = *count;
    }
    return reading_allows_bytes(run, run->reached_in_all);
}

static bool read_file(byte_stream *stream, void *data, size_t size, size_t *got)
{
    /* A member may itself be compressed, and expand to nothing. */
    if (stream->zipped)
        return archive_member_read(stream->zipped, data, size, got) &&
               count_bytes(stream, &stream->unzipped, *got);
    *got = fread(data, 1, size, stream->file);
    return !ferror(stream->file) ||
           failure_errno(stream->run->why, errno, "Cannot read the uploaded file");
}

static bool refill(byte_stream *stream)
{
    if (stream->used < stream->available)
        return true;
    size_t size = stream->has_just_skipped ? INPUT_AFTER_SKIP : sizeof stream->input;
    stream->has_just_skipped = false;
    stream->used = 0;
    return reading_continues(stream->run) &&
           read_file(stream, stream->input, size, &stream->available);
}

static bool open_file(byte_stream *stream, const ingest_file *file)
{
    if (file->member) {
        stream->zipped = archive_member_open(stream->run, file);
        return stream->zipped;
    }
    stream->file = fopen(file->path, "re");
    return stream->file || failure_errno(stream->run->why, errno, "Cannot open the uploaded file");
}

static bool is_bgzf_block(const unsigned char head[BGZF_HEAD_SIZE])
{
    return head[0] == 0x1f && head[1] == 0x8b && (head[3] & 4) && head[12] == 'B' &&
           head[13] == 'C';
}

static bool start(byte_stream *stream, const ingest_file *file)
{
    if (!open_file(stream, file) || !refill(stream))
        return false;
    const unsigned char *head = stream->input;
    bool skippable_frame = (head[0] & 0xf0) == 0x50 && !memcmp(head + 1, "\x2a\x4d\x18", 3);
    /* A BGEN file starts with an offset, which can look like any magic number. */
    if (!memcmp(head + 4, "\x14\0\0\0", 4) && !memcmp(head + 16, "bgen", 4))
        return true;
    if (head[0] == 0x1f && head[1] == 0x8b) {
        stream->is_bgzf = is_bgzf_block(head);
        stream->is_gzip = inflateInit2(&stream->gzip, 16 + MAX_WBITS) == Z_OK;
        return stream->is_gzip || reading_no_memory(stream->run);
    }
    if (!memcmp(head, "\x28\xb5\x2f\xfd", 4) || skippable_frame) {
        stream->zstd = ZSTD_createDStream();
        return stream->zstd || reading_no_memory(stream->run);
    }
    return true;
}

byte_stream *byte_stream_open(reading *run, const ingest_file *file)
{
    byte_stream *stream = calloc(1, sizeof *stream);
    if (!stream) {
        (void)reading_no_memory(run);
        return NULL;
    }
    stream->run = run;
    stream->reached = &run->reached[file - run->request->files];
    if (start(stream, file))
        return stream;
    byte_stream_close(stream);
    return NULL;
}

void byte_stream_close(byte_stream *stream)
{
    if (!stream)
        return;
    if (stream->file)
        fclose(stream->file);
    archive_member_close(stream->zipped);
    if (stream->is_gzip)
        inflateEnd(&stream->gzip);
    ZSTD_freeDStream(stream->zstd);
    free(stream);
}

const char *byte_stream_compression(const byte_stream *stream)
{
    return stream->is_gzip ? "gzip" : stream->zstd ? "zstd" : stream->zipped ? "zip" : "none";
}

static bool refuse_damaged(byte_stream *stream, const char *reason)
{
    return reading_refuse(stream->run, "damaged_file",
                          "The %s data cannot be read: %s. Download or compress the file again.",
                          byte_stream_compression(stream), reason);
}

static bool step_gzip(byte_stream *stream, void *data, size_t size, size_t *got)
{
    z_stream *gzip = &stream->gzip;
    *got = 0;
    if (!stream->in_member) {
        /* Tape tools pad the last member with zeros. */
        while (stream->used < stream->available && !stream->input[stream->used])
            stream->used++;
        if (stream->used == stream->available)
            return true;
        inflateReset(gzip);
    }
    gzip->next_in = stream->input + stream->used;
    gzip->avail_in = (uInt)(stream->available - stream->used);
    gzip->next_out = data;
    gzip->avail_out = (uInt)size;
    int status = inflate(gzip, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR)
        return reading_no_memory(stream->run);
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
        return refuse_damaged(stream, gzip->msg ? gzip->msg : "they are damaged");
    stream->used = stream->available - gzip->avail_in;
    stream->in_member = status != Z_STREAM_END;
    stream->last_member_was_empty = gzip->total_out == 0;
    *got = size - gzip->avail_out;
    return true;
}

static bool step_zstd(byte_stream *stream, void *data, size_t size, size_t *got)
{
    *got = 0;
    if (!stream->in_member && !stream->available)
        return true;
    ZSTD_inBuffer input = {stream->input, stream->available, stream->used};
    ZSTD_outBuffer output = {data, size, 0};
    size_t status = ZSTD_decompressStream(stream->zstd, &output, &input);
    if (ZSTD_isError(status))
        return refuse_damaged(stream, ZSTD_getErrorName(status));
    stream->used = input.pos;
    stream->in_member = status != 0;
    *got = output.pos;
    return true;
}

static bool step(byte_stream *stream, void *data, size_t size, size_t *got)
{
    if (stream->is_gzip)
        return step_gzip(stream, data, size, got);
    if (stream->zstd)
        return step_zstd(stream, data, size, got);
    *got = stream->available - stream->used < size ? stream->available - stream->used : size;
    memcpy(data, stream->input + stream->used, *got);
    stream->used += *got;
    return true;
}

bool byte_stream_read(byte_stream *stream, void *data, size_t size, size_t *got)
{
    for (*got = 0; *got < size;) {
        size_t more;
        if (!refill(stream) || !step(stream, (char *)data + *got, size - *got, &more))
            return false;
        *got += more;
        if (more || stream->available)
            continue;
        /* BGZF ends with an empty member, so that a cut between two members shows. */
        if (stream->in_member || (stream->is_bgzf && !stream->last_member_was_empty))
            return refuse_damaged(stream, "the file is cut short");
        break;
    }
    return count_bytes(stream, &stream->total, *got) && reading_continues(stream->run);
}

uint64_t byte_stream_position(const byte_stream *stream)
{
    return stream->total + stream->skipped;
}

static bool seek(byte_stream *stream, uint64_t offset)
{
    stream->used = stream->available = 0;
    return fseeko(stream->file, (off_t)offset, SEEK_SET) == 0 ||
           failure_errno(stream->run->why, errno, "Cannot read the uploaded file");
}

static bool skip_in_place(byte_stream *stream, uint64_t position, bool *reached)
{
    uint64_t distance = position - byte_stream_position(stream);
    if (distance <= stream->available - stream->used) {
        stream->used += distance;
        stream->skipped += distance;
        return true;
    }
    struct stat status;
    if (fstat(fileno(stream->file), &status) != 0)
        return failure_errno(stream->run->why, errno, "Cannot read the uploaded file");
    *reached = position <= (uint64_t)status.st_size;
    stream->skipped += *reached ? distance : 0;
    stream->has_just_skipped = true;
    return !*reached || seek(stream, position);
}

bool byte_stream_skip_to(byte_stream *stream, uint64_t position, bool *reached)
{
    *reached = position >= byte_stream_position(stream);
    if (*reached && stream->file && !stream->is_gzip && !stream->zstd)
        return skip_in_place(stream, position, reached);
    char piece[1 << 14];
    while (*reached && byte_stream_position(stream) < position) {
        uint64_t rest = position - byte_stream_position(stream);
        size_t size = rest < sizeof piece ? (size_t)rest : sizeof piece;
        size_t got;
        if (!byte_stream_read(stream, piece, size, &got))
            return false;
        *reached = got == size;
    }
    return true;
}

bool byte_stream_jump(byte_stream *stream, uint64_t place, bool *jumped)
{
    unsigned char head[BGZF_HEAD_SIZE];
    struct stat status;
    *jumped = stream->file && stream->is_bgzf && fstat(fileno(stream->file), &status) == 0;
    if (*jumped && place == (uint64_t)status.st_size << 16)
        place -= (uint64_t)BGZF_EMPTY_BLOCK << 16;
    *jumped = *jumped &&
              pread(fileno(stream->file), head, sizeof head, (off_t)(place >> 16)) == sizeof head &&
              is_bgzf_block(head);
    if (!*jumped)
        return true;
    stream->in_member = false;
    bool reached;
    return seek(stream, place >> 16) &&
           byte_stream_skip_to(stream, byte_stream_position(stream) + (place & 0xffff), &reached) &&
           (reached || refuse_damaged(stream, "the file is shorter than its index says"));
}
