/* PLINK's binary sets: .fam lists the samples, .bim the variants, and .bed holds their calls, which
 * count the first allele of the .bim line and are stored as they are. */
#include "ingest/formats/plink_variant.h"
#include "ingest/formats/sample_file.h"
#include "ingest/formats/set_parts.h"
#include "table/column_file.h"

typedef struct plink_reader {
    reading *run;
    sample_files samples;
    bytes calls; /* of one variant */
} plink_reader;

static bool check_bed_magic(reading *run, byte_stream *bed)
{
    char magic[3];
    size_t got;
    if (!byte_stream_read(bed, magic, sizeof magic, &got))
        return false;
    if (got < sizeof magic || memcmp(magic, "\x6c\x1b", 2) != 0)
        return reading_refuse(run, "bad_plink",
                              "The .bed file does not start as a PLINK .bed file does.");
    return magic[2] == 1 ||
           reading_refuse(run, "bad_plink",
                          "The .bed file is %s. Convert it with plink2 --make-bed.",
                          magic[2] ? "a PLINK 2 .pgen file" : "in the old sample-major order");
}

static bool refuse_size(reading *run, const char *comparison)
{
    return reading_refuse(run, "bad_plink",
                          "The .bed file is %s than the variants of the .bim file need for the %zu "
                          "samples of the .fam file. The three files must be whole, and from one "
                          "run of PLINK.",
                          comparison, column_writer_rows(run->writer));
}

static bool copy_variant(plink_reader *reader, const record *line, byte_stream *bed)
{
    reading *run = reader->run;
    size_t rows = reader->samples.roster.count;
    uint8_t *calls = (uint8_t *)reader->calls.data;
    size_t got;
    if (!byte_stream_read(bed, calls, calls_size(rows), &got))
        return false;
    if (got < calls_size(rows))
        return refuse_size(run, "shorter");
    /* A .fam file that lacks a line or two fits the size, but leaves calls in the padding. */
    if (rows % 4 && calls[rows / 4] >> (2 * (rows % 4)))
        reading_note(run, NOTE_BED_PADDING, "\"%.80s\"", cell_at(line->cells, VARIANT_NAME));
    column_draft counts = {.calls = calls};
    return sample_roster_reorder(run, &reader->samples.roster, &counts) &&
           plink_variant_store(run, "bim", line, counts);
}

static bool copy_variants(plink_reader *reader, tokenizer *bim, byte_stream *bed)
{
    reading *run = reader->run;
    size_t size = calls_size(reader->samples.roster.count);
    if (!bytes_reserve(&reader->calls, size))
        return reading_no_memory(run);
    uint64_t end = byte_stream_position(bed); /* of the calls of the variants so far */
    for (size_t variants = 0;; variants++, end += size) {
        record line;
        bool reached;
        size_t got;
        if (!plink_next_line(bim, &line) ||
            (line.count && !plink_has_width(run, &line, "bim", VARIANT_CELLS)))
            return false;
        if (line.count && plink_variant_is_outside(run, &line))
            continue;
        if (!byte_stream_skip_to(bed, end, &reached))
            return false;
        if (!reached)
            return refuse_size(run, "shorter");
        if (!line.count)
            return byte_stream_read(bed, reader->calls.data, 1, &got) &&
                   (!got || refuse_size(run, "longer")) &&
                   (variants || reading_refuse(run, "no_columns", "The .bim file is empty."));
        if (!copy_variant(reader, &line, bed))
            return false;
    }
}

static bool read_variants(plink_reader *reader, const ingest_file *bim, byte_stream *bed)
{
    text_stream stream;
    tokenizer lines = {.stream = &stream, .delimiter = ' '};
    bool ok = text_stream_open(&stream, reader->run, bim) && copy_variants(reader, &lines, bed);
    tokenizer_free(&lines);
    text_stream_close(&stream);
    return ok;
}

static bool read_one(void *context, const set_files files)
{
    plink_reader *reader = context;
    reading *run = reader->run;
    byte_stream *bed = byte_stream_open(run, files[PART_GENOTYPES]);
    if (!bed)
        return false;
    reading_detect(run, "compression", byte_stream_compression(bed));
    bool ok = check_bed_magic(run, bed) &&
              sample_files_read(run, &reader->samples, files[PART_SAMPLES], SAMPLES_FAM) &&
              read_variants(reader, files[PART_VARIANTS], bed);
    byte_stream_close(bed);
    return ok;
}

static bool has_magic(file_head head)
{
    return head_has_magic(head, MAGIC("\x6c\x1b"));
}

static const set_layout layout = {
    .parts = {{"bed", .recognises = has_magic}, {.extension = "bim"}, {.extension = "fam"}},
    .code = "bad_plink",
    .listed = "a .bed, .bim or .fam file",
    .advice = "Several files are read only as PLINK sets (curl -F bed=@x.bed -F bim=@x.bim -F "
              "fam=@x.fam), or as PGEN, BGEN, VCF, BCF or .traw files of the same samples. Upload "
              "any other table by itself.",
    .naming_advice = "Among several PLINK sets, each needs a name of its own, as in chr1.bed, "
                     "chr1.bim and chr1.fam. One .fam file may serve them all."};

static bool read_plink(reading *run)
{
    plink_reader reader = {.run = run};
    bool ok = set_parts_read(run, &layout, read_one, &reader);
    sample_files_free(&reader.samples);
    bytes_free(&reader.calls);
    return ok;
}

const file_format format_plink = {"plink", has_magic, .read_set = read_plink, .has_variants = true};
