/* An index lists, for each chromosome, bins of positions, and for each bin the runs of records that
 * lie within it. A record of a bin that ends before the region starts before it too, so the latest
 * such run is where to start reading. That takes one pass and no memory, whereas htslib would load
 * the whole index, trusting its sizes. */
#include "ingest/formats/vcf_index.h"

#include "ingest/columns/cells.h"
#include "ingest/formats/binary_file.h"
#include "ingest/reading/file_names.h"

enum { TABIX_SHIFT = 14, TABIX_DEPTH = 5, TABIX_SETTINGS = 24, MOST_DEPTH = 10, MOST_SHIFT = 32 };

typedef struct index_reader {
    binary_file file;
    bool is_csi;
    uint64_t shift,
        depth; /* the smallest bins have 2^shift positions, and each level 8 times more */
    uint64_t sequences;
    bytes names;
    uint64_t last_end; /* the place after the last record */
} index_reader;

static bool refuse(index_reader *reader)
{
    return reading_refuse(reader->file.run, "bad_index", "The index is not valid.");
}

static bool read_names(index_reader *reader)
{
    uint64_t length;
    return binary_skip(&reader->file, TABIX_SETTINGS) && binary_number(&reader->file, 4, &length) &&
           binary_append(&reader->file, length, &reader->names);
}

static bool read_header(index_reader *reader)
{
    binary_file *file = &reader->file;
    uint64_t magic, extra;
    if (!binary_number(file, 4, &magic))
        return false;
    if (!memcmp(&magic, "TBI\1", 4))
        return binary_number(file, 4, &reader->sequences) && read_names(reader);
    reader->is_csi = true;
    if (!binary_number(file, 4, &reader->shift) || !binary_number(file, 4, &reader->depth) ||
        !binary_number(file, 4, &extra))
        return false;
    if (memcmp(&magic, "CSI\1", 4) != 0 || reader->shift > MOST_SHIFT || reader->depth > MOST_DEPTH)
        return refuse(reader);
    uint64_t end = byte_stream_position(file->stream) + extra;
    return (!extra || read_names(reader)) && binary_skip_to(file, end) &&
           binary_number(file, 4, &reader->sequences);
}

/* The last position of a bin, or 0 for the one that holds statistics. */
static uint64_t end_of_bin(const index_reader *reader, uint64_t bin)
{
    for (uint64_t level = 0; level <= reader->depth; level++) {
        if (bin < UINT64_C(1) << 3 * level)
            return (bin + 1) << (reader->shift + 3 * (reader->depth - level));
        bin -= UINT64_C(1) << 3 * level;
    }
    return 0;
}

static bool read_sequence(index_reader *reader, index_start *start)
{
    binary_file *file = &reader->file;
    int64_t wanted = file->run->options.place.start;
    uint64_t earliest = UINT64_MAX, latest_before = 0;
    uint64_t bins, intervals = 0;
    if (!binary_number(file, 4, &bins))
        return false;
    for (; bins; bins--) {
        uint64_t bin, runs, place, after;
        if (!binary_number(file, 4, &bin) || (reader->is_csi && !binary_skip(file, 8)) ||
            !binary_number(file, 4, &runs))
            return false;
        int64_t end = (int64_t)end_of_bin(reader, bin);
        for (; runs; runs--) {
            if (!binary_number(file, 8, &place) || !binary_number(file, 8, &after))
                return false;
            reader->last_end = end && after > reader->last_end ? after : reader->last_end;
            earliest = end && place < earliest ? place : earliest;
            latest_before = end && end < wanted && place > latest_before ? place : latest_before;
        }
    }
    *start = (index_start){earliest == UINT64_MAX ? INDEX_ABSENT : INDEX_FOUND,
                           latest_before ? latest_before : earliest};
    return (reader->is_csi || binary_number(file, 4, &intervals)) &&
           binary_skip(file, 8 * intervals);
}

static bool search(index_reader *reader, const char *name, size_t count, index_start *start)
{
    reading *run = reader->file.run;
    if (reader->names.length) {
        name = reader->names.data;
        count = 0;
        for (size_t i = 0; i < reader->names.length; i++)
            count += !name[i];
    }
    if (reader->sequences > count)
        return refuse(reader);
    size_t found = 0;
    *start = (index_start){.answer = INDEX_ABSENT};
    for (size_t i = 0; i < reader->sequences; i++, name = cell_next(name)) {
        index_start own;
        if (!read_sequence(reader, &own))
            return false;
        if (own.answer == INDEX_FOUND)
            reading_pass_chromosome(run, name);
        /* With two names for the chromosome, the region has two parts. */
        if (own.answer == INDEX_FOUND && region_is_on(&run->options.place, name))
            *start = found++ ? (index_start){.answer = INDEX_UNKNOWN} : own;
    }
    return true;
}

/* An index records nothing of its file but places. If the file has changed, these hardly ever lie
 * in blocks any more, with the last of them at its very end. */
static bool check_place(index_reader *reader, const ingest_file *file, uint64_t place, bool is_end)
{
    bool jumped = false;
    char byte;
    size_t got = 0;
    byte_stream *stream = byte_stream_open(reader->file.run, file);
    bool ok = stream && byte_stream_jump(stream, place, &jumped) &&
              (!jumped || byte_stream_read(stream, &byte, 1, &got)) &&
              ((jumped && is_end == !got) || refuse(reader));
    byte_stream_close(stream);
    return ok;
}

bool vcf_index_find(reading *run, const ingest_file *file, const char *chromosomes, size_t count,
                    index_start *start)
{
    *start = (index_start){.answer = INDEX_UNKNOWN};
    if (!file->index || !region_is_set(&run->options.place))
        return true;
    index_reader reader = {.shift = TABIX_SHIFT, .depth = TABIX_DEPTH};
    bool ok = binary_open(&reader.file, run, file->index, "index") && read_header(&reader) &&
              search(&reader, chromosomes, count, start) &&
              check_place(&reader, file, reader.last_end, true) &&
              (start->answer != INDEX_FOUND || check_place(&reader, file, start->place, false));
    binary_close(&reader.file);
    bytes_free(&reader.names);
    if (ok || run->why->status != 422)
        return ok;
    reading_note(run, NOTE_INDEX_UNUSED, "\"%.120s\"", file_name_shown(file->index));
    start->answer = INDEX_UNKNOWN;
    return true;
}
