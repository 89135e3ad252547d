/* BGEN 1.1 to 1.3 (Band and Marchini 2018): a header, perhaps the samples' ids, and then each
 * variant's names and alleles with its probabilities, which are compressed by themselves. Nothing
 * in the file says which allele is REF, so the option `reference` does. */
#include <libdeflate.h>
#include <stdlib.h>
#include <zstd.h>

#include "ingest/columns/cells.h"
#include "ingest/formats/bgen_counts.h"
#include "ingest/formats/bgen_index.h"
#include "ingest/formats/binary_file.h"
#include "ingest/formats/sample_file.h"
#include "ingest/formats/set_parts.h"
#include "ingest/formats/site.h"
#include "ingest/reading/file_names.h"
#include "text.h"

enum { LEAST_HEADER = 20, NO_COMPRESSION = 0, ZLIB = 1, ZSTD = 2 };
enum { VARIANT_ID, RSID, CHROMOSOME, FIRST_ALLELE }; /* a variant's texts */

typedef struct bgen_reader {
    reading *run;
    sample_files samples;
    size_t rows;
    bool has_ids; /* the first file, or its .sample file */
    bool reference_is_last;
    size_t sites, stored;
    struct libdeflate_decompressor *zlib;
    ZSTD_DCtx *zstd;
    bgen_counts counts;
    bytes offsets;

    binary_file file;
    uint64_t first_variant, variants;
    unsigned compression;
    bool names_samples;

    site at;
    bytes texts, alleles;
    bytes compressed, probabilities;
    bgen_block block;
} bgen_reader;

static bool refuse_header(bgen_reader *reader, const char *problem)
{
    return reading_refuse(reader->run, "bad_bgen", "The header of the BGEN file %s.", problem);
}

static bool refuse_variant(bgen_reader *reader, const char *problem)
{
    const site *at = &reader->at;
    return reading_refuse(reader->run, "bad_bgen",
                          "The variant \"%.80s\" at %.40s:%lld %s. The file is probably damaged.",
                          at->name, at->chromosome ? at->chromosome : ".", (long long)at->position,
                          problem);
}

static bool read_header(bgen_reader *reader)
{
    binary_file *file = &reader->file;
    uint64_t offset, length, samples, magic, flags;
    if (!binary_number(file, 4, &offset) || !binary_number(file, 4, &length) ||
        !binary_number(file, 4, &reader->variants) || !binary_number(file, 4, &samples) ||
        !binary_number(file, 4, &magic))
        return false;
    if ((magic && memcmp(&magic, "bgen", 4) != 0) || length < LEAST_HEADER || length > offset)
        return refuse_header(reader, "is not valid");
    if (!binary_skip(file, length - LEAST_HEADER) || !binary_number(file, 4, &flags))
        return false;
    reader->first_variant = offset + 4;
    reader->compression = flags & 3;
    reader->block = (bgen_block){.layout = flags >> 2 & 15, .samples = samples};
    reader->names_samples = flags >> 31;
    if (reader->block.layout != 1 && reader->block.layout != 2)
        return refuse_header(reader, "has a layout other than 1 and 2. Convert it with qctool");
    if (reader->compression > ZSTD)
        return refuse_header(reader, "names an unknown compression");
    return (samples || reading_refuse(reader->run, "no_rows", "The BGEN file has no samples.")) &&
           reading_allows_rows(reader->run, samples);
}

/* Appends a cell whose length takes `size` bytes. A NUL ends it early. */
static bool read_text(bgen_reader *reader, size_t size, bytes *cells)
{
    size_t start = cells->length;
    uint64_t length;
    if (!binary_number(&reader->file, size, &length) ||
        !reading_allows_cell(reader->run, length, 0) ||
        !binary_append(&reader->file, length, cells))
        return false;
    cells->length = start + strlen(cells->data + start);
    text_repair_utf8(cells->data + start);
    return bytes_append(cells, "", 1) || reading_no_memory(reader->run);
}

static bool read_ids(bgen_reader *reader, bytes *ids)
{
    uint64_t samples;
    if (!binary_skip(&reader->file, 4) || !binary_number(&reader->file, 4, &samples))
        return false;
    if (samples != reader->block.samples)
        return refuse_header(reader, "counts other samples than it names");
    for (size_t sample = 0; sample < samples; sample++)
        if (!read_text(reader, 2, ids))
            return false;
    return true;
}

/* Programs write a sample of a .sample file as its IID, its FID or FID_IID. */
static bool is_same_sample(const char *pair, const char *id)
{
    size_t family = strcspn(pair, " ");
    return !strcmp(pair + family + 1, id) ||
           (!strncmp(pair, id, family) &&
            (!id[family] ||
             (strchr("_ ", id[family]) && !strcmp(pair + family + 1, id + family + 1))));
}

static void compare_ids(bgen_reader *reader, const char *id)
{
    const sample_roster *roster = &reader->samples.roster;
    const char *pair = roster->ids.data;
    for (size_t row = 0; !roster->rows && row < roster->count; row++) {
        if (!is_same_sample(pair, id) && strncmp(id, "(anonymous_sample_", 18) != 0) {
            reading_note(reader->run, NOTE_SAMPLE_IDS_DIFFER,
                         "sample %zu is \"%.60s\" and \"%.60s\"", row + 1, id,
                         strchr(pair, ' ') + 1);
            return;
        }
        pair = cell_next(pair);
        id = cell_next(id);
    }
}

static bool take_listed_samples(bgen_reader *reader, const ingest_file *list, const bytes *ids)
{
    const sample_roster *roster = &reader->samples.roster;
    if (!sample_files_read(reader->run, &reader->samples, list, SAMPLES_OXFORD))
        return false;
    if (roster->count != reader->block.samples)
        return reading_refuse(reader->run, "bad_bgen",
                              "The BGEN file has %zu samples, but the .sample file lists %zu.",
                              reader->block.samples, roster->count);
    if (ids->length)
        compare_ids(reader, ids->data);
    return true;
}

static bool take_own_samples(bgen_reader *reader, const ingest_file *file, const bytes *ids)
{
    reading *run = reader->run;
    size_t samples = reader->block.samples;
    bool is_first = !reader->rows;
    if (is_first)
        reader->has_ids = reader->names_samples;
    if (reader->has_ids != reader->names_samples ||
        (!is_first && !reader->has_ids && samples != reader->rows))
        return reading_refuse(run, "samples_differ",
                              "Its samples cannot be matched with those of the first file. Send "
                              "the .sample files too.");
    if (is_first && !column_writer_set_rows(run->writer, samples, NULL))
        return false;
    if (!reader->has_ids) {
        reading_note(run, NOTE_NO_SAMPLE_IDS, "\"%.120s\"", file_name_shown(file));
        return true;
    }
    return sample_roster_take(run, &reader->samples.roster, file, ids, samples) &&
           (!is_first ||
            cells_store(run, &(cell_column){
                                 .name = "sample", .cells = ids->data, .role = TABLE_SAMPLE_ID}));
}

static bool read_samples(bgen_reader *reader, const set_files files)
{
    bytes ids = {0};
    bool ok = (!reader->names_samples || read_ids(reader, &ids)) &&
              (files[PART_SAMPLES] ? take_listed_samples(reader, files[PART_SAMPLES], &ids)
                                   : take_own_samples(reader, files[PART_GENOTYPES], &ids));
    bytes_free(&ids);
    if (!ok || reader->rows)
        return ok;
    reader->rows = reader->block.samples;
    reader->counts.codes = calloc(reader->rows, sizeof *reader->counts.codes);
    reader->counts.values = calloc(reader->rows, sizeof *reader->counts.values);
    return (reader->counts.codes && reader->counts.values) || reading_no_memory(reader->run);
}

/* Where the site's allele, counted from REF, is among the file's. */
static size_t place_of_allele(const bgen_reader *reader, size_t allele)
{
    size_t count = reader->at.allele_count;
    return reader->reference_is_last ? (allele + count - 1) % count : allele;
}

static const char *if_known(const char *text)
{
    return option_lists("|.|NA", '|', text) ? NULL : text;
}

static bool describe_site(bgen_reader *reader, uint64_t position, size_t count)
{
    if (!bytes_reserve(&reader->alleles, count * sizeof(const char *)))
        return reading_no_memory(reader->run);
    const char **alleles = (const char **)reader->alleles.data;
    const char *texts = reader->texts.data;
    const char *rsid = if_known(cell_at(texts, RSID));
    reader->at = (site){.name = rsid              ? rsid
                                : if_known(texts) ? texts
                                                  : "",
                        .chromosome = if_known(cell_at(texts, CHROMOSOME)),
                        .position = (int64_t)position,
                        .alleles = alleles,
                        .allele_count = count};
    const char *allele = cell_at(texts, FIRST_ALLELE);
    for (size_t i = 0; i < count; i++, allele = cell_next(allele))
        alleles[(i + reader->reference_is_last) % count] = if_known(allele);
    reader->block.alleles = count;
    return count || refuse_variant(reader, "has no alleles");
}

static bool read_site(bgen_reader *reader)
{
    binary_file *file = &reader->file;
    uint64_t samples = reader->rows, position, alleles = 2;
    reader->texts.length = 0;
    bool ok = reader->block.layout == 2 || binary_number(file, 4, &samples);
    for (size_t i = 0; ok && i < FIRST_ALLELE; i++)
        ok = read_text(reader, 2, &reader->texts);
    ok = ok && binary_number(file, 4, &position) &&
         (reader->block.layout == 1 || binary_number(file, 2, &alleles));
    for (size_t i = 0; ok && i < alleles; i++)
        ok = read_text(reader, 4, &reader->texts) &&
             reading_allows_line(reader->run, reader->texts.length, 0, 0);
    return ok && describe_site(reader, position, alleles) &&
           (samples == reader->rows || refuse_variant(reader, "has another number of samples"));
}

static bool decompress(bgen_reader *reader, uint64_t size)
{
    const bytes *in = &reader->compressed;
    bytes *out = &reader->probabilities;
    if (size > BINARY_LARGEST_RECORD)
        return refuse_variant(reader, "has more than 1 GiB of probabilities");
    if (!reading_count_bytes(reader->run, size > in->length ? size - in->length : 0))
        return false;
    if (!bytes_reserve(out, size))
        return reading_no_memory(reader->run);
    memset(out->data + size, 0, BYTES_SLACK);
    out->length = size;
    bool ok =
        reader->compression == ZLIB
            ? libdeflate_zlib_decompress(reader->zlib, in->data, in->length, out->data, size,
                                         NULL) == LIBDEFLATE_SUCCESS
            : ZSTD_decompressDCtx(reader->zstd, out->data, size, in->data, in->length) == size;
    return ok || refuse_variant(reader, "has probabilities that cannot be decompressed");
}

/* `stored` is their size in the file. */
static bool read_probabilities(bgen_reader *reader, uint64_t stored)
{
    binary_file *file = &reader->file;
    uint64_t size = 6 * reader->rows;
    reader->compressed.length = reader->probabilities.length = 0;
    if (reader->compression == NO_COMPRESSION)
        return binary_append(file, stored, &reader->probabilities);
    size_t head = reader->block.layout == 2 ? 4 : 0;
    return (stored >= head || refuse_variant(reader, "has no probabilities")) &&
           (!head || binary_number(file, head, &size)) &&
           binary_append(file, stored - head, &reader->compressed) && decompress(reader, size);
}

static bool count_allele(void *context, size_t allele, column_draft *draft)
{
    bgen_reader *reader = context;
    bgen_choice choice = {place_of_allele(reader, allele), allele == ALL_ALTERNATIVES};
    const char *problem = bgen_count(&reader->block, choice, &reader->counts, draft);
    return problem ? refuse_variant(reader, problem)
                   : sample_roster_reorder(reader->run, &reader->samples.roster, draft);
}

/* What follows the site. */
static bool read_genotypes(bgen_reader *reader)
{
    reading *run = reader->run;
    uint64_t stored = 6 * reader->rows;
    if ((reader->block.layout == 2 || reader->compression != NO_COMPRESSION) &&
        !binary_number(&reader->file, 4, &stored))
        return false;
    reader->sites++;
    if (!site_is_wanted(run, &reader->at))
        return binary_skip(&reader->file, stored);
    if (!read_probabilities(reader, stored))
        return false;
    reader->block.data = (const uint8_t *)reader->probabilities.data;
    reader->block.size = reader->probabilities.length;
    if (!site_store(run, &reader->at, count_allele, reader))
        return false;
    if (reader->counts.has_haploid)
        site_note(run, &reader->at, NOTE_HAPLOID, "");
    reader->stored++;
    return true;
}

static bool read_all(bgen_reader *reader)
{
    for (uint64_t number = 0; number < reader->variants; number++)
        if (!read_site(reader) || !read_genotypes(reader))
            return false;
    char byte;
    size_t got;
    return byte_stream_read(reader->file.stream, &byte, 1, &got) &&
           (!got || refuse_header(reader, "counts fewer variants than follow it. To join BGEN "
                                          "files, use cat-bgen, or upload them together"));
}

static bool read_indexed(bgen_reader *reader)
{
    const uint64_t *offsets = (const uint64_t *)reader->offsets.data;
    for (size_t i = 0; i < reader->offsets.length / sizeof *offsets; i++) {
        if (!binary_skip_to(&reader->file, offsets[i]) || !read_site(reader))
            return false;
        if (!region_holds(&reader->run->options.place, reader->at.chromosome, reader->at.position))
            return reading_refuse(reader->run, "bad_index",
                                  "The .bgi file does not fit the BGEN file. Make it again with "
                                  "bgenix -index.");
        if (!read_genotypes(reader))
            return false;
    }
    return true;
}

static bool read_one(void *context, const set_files files)
{
    static const char *const compressions[] = {"none", "zlib", "zstd"};
    bgen_reader *reader = context;
    reading *run = reader->run;
    bool is_indexed;
    bool ok = binary_open(&reader->file, run, files[PART_GENOTYPES], "bgen") &&
              read_header(reader) && read_samples(reader, files) &&
              binary_skip_to(&reader->file, reader->first_variant) &&
              bgen_index_find(run, files[PART_GENOTYPES], &reader->offsets, &is_indexed) &&
              (is_indexed ? read_indexed(reader) : read_all(reader));
    if (ok)
        reading_detect(run, "compression", compressions[reader->compression]);
    binary_close(&reader->file);
    return ok;
}

/* Early files have zeros for the magic number, and then the shortest header shows them. */
static bool is_bgen(file_head head)
{
    return (head_has_magic_at(head, 16, MAGIC("bgen")) &&
            head_has_magic_at(head, 6, MAGIC("\0\0"))) ||
           (head_has_magic_at(head, 4, MAGIC("\x14\0\0\0")) &&
            head_has_magic_at(head, 16, MAGIC("\0\0\0\0")) && head.size > 20 && head.bytes[20]);
}

static bool is_sample_file(file_head head)
{
    return head_starts_with(head, "ID_1");
}

static const set_layout layout = {
    .parts = {[PART_GENOTYPES] = {"bgen", .recognises = is_bgen},
              [PART_SAMPLES] = {"sample", .recognises = is_sample_file, .is_optional = true}},
    .code = "bad_bgen",
    .listed = "a .bgen or .sample file",
    .advice =
        "Send BGEN files with their .sample files (curl -F bgen=@x.bgen -F sample=@x.sample), "
        "and upload any other table by itself.",
    .naming_advice = "Among several BGEN files, chr1.bgen goes with chr1.sample. One .sample file "
                     "may serve them all."};

static bool read_bgen(reading *run)
{
    bgen_reader reader = {.run = run,
                          .reference_is_last = option_is(run->options.reference, "last"),
                          .zlib = libdeflate_alloc_decompressor(),
                          .zstd = ZSTD_createDCtx()};
    bool ok = ((reader.zlib && reader.zstd) || reading_no_memory(run)) &&
              set_parts_read(run, &layout, read_one, &reader) &&
              sites_check_any(run, reader.stored, reader.sites);
    reading_detect(run, "reference", reader.reference_is_last ? "last" : "first");
    libdeflate_free_decompressor(reader.zlib);
    ZSTD_freeDCtx(reader.zstd);
    sample_files_free(&reader.samples);
    free(reader.counts.codes);
    free(reader.counts.values);
    bytes *buffers[] = {&reader.offsets, &reader.texts, &reader.alleles, &reader.compressed,
                        &reader.probabilities};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        bytes_free(buffers[i]);
    return ok;
}

const file_format format_bgen = {"bgen", is_bgen, .read_set = read_bgen, .has_variants = true};
