/* PLINK 2's sets: .psam lists the samples, .pvar the variants, and .pgen holds a record for each
 * variant. Only the records that are wanted are read, with any that they are differences from. */
#include "ingest/formats/pgen_index.h"
#include "ingest/formats/pgen_record.h"
#include "ingest/formats/pvar.h"
#include "ingest/formats/sample_file.h"
#include "ingest/formats/set_parts.h"
#include "table/column_file.h"

typedef struct pgen_reader {
    reading *run;
    sample_files samples;
    pgen_decoder decoder;
    size_t sites, stored;
    bytes data;

    pgen_index index;
    binary_file records;
    pvar_reader variants;
    uint64_t base; /* the variant that the decoder has as its base plus one, or 0 */

    site at;
    pgen_record record;
} pgen_reader;

static bool refuse_record(const pgen_reader *reader)
{
    return reading_refuse(reader->run, "bad_pgen",
                          "The record of \"%.80s\", in line %zu of the .pvar file, is not valid. "
                          "The files must be whole, and from one run of PLINK: check them with "
                          "plink2 --validate.",
                          reader->at.name, reader->at.line);
}

static bool refuse_count(const pgen_reader *reader, uint64_t count, const char *what,
                         const char *extension, const char *comparison)
{
    return reading_refuse(reader->run, "bad_pgen",
                          "The .pgen file has %llu %s, but the .%s file lists %s. The three files "
                          "must be whole, and from one run of PLINK.",
                          (unsigned long long)count, what, extension, comparison);
}

static bool load_record(pgen_reader *reader, const pgen_entry *entry)
{
    reader->data.length = 0;
    if (!binary_skip_to(&reader->records, entry->offset) ||
        !binary_append(&reader->records, entry->size, &reader->data))
        return false;
    reader->record = (pgen_record){(const uint8_t *)reader->data.data, entry->size, entry->type,
                                   reader->at.allele_count};
    return true;
}

static bool count_allele(void *context, size_t allele, column_draft *draft)
{
    pgen_reader *reader = context;
    reading *run = reader->run;
    bool has_dosages = pgen_type_has_dosages(reader->record.type);
    if (allele != ALL_ALTERNATIVES && has_dosages)
        return reading_refuse(
            run, "bad_pgen",
            "\"%.80s\" has dosages, which PGEN gives only for all its ALT alleles "
            "together. Give multiallelic=merge or multiallelic=drop.",
            reader->at.name);
    /* A few bytes can stand for any number of samples. */
    size_t size = stored_size(has_dosages ? STORED_SHORTS : STORED_CALLS, reader->decoder.samples);
    return reading_count_bytes(run, size > reader->record.size ? size - reader->record.size : 0) &&
           (pgen_decode(&reader->decoder, &reader->record, allele, draft) ||
            refuse_record(reader)) &&
           sample_roster_reorder(run, &reader->samples.roster, draft);
}

static bool read_variant(pgen_reader *reader, uint64_t number)
{
    pgen_entry entry, base;
    if (!pgen_index_find(&reader->index, number, &entry))
        return false;
    if (entry.base != number && reader->base != (uint64_t)entry.base + 1 &&
        !(pgen_index_find(&reader->index, entry.base, &base) && load_record(reader, &base) &&
          (pgen_decode_base(&reader->decoder, &reader->record) || refuse_record(reader))))
        return false;
    reader->base = (uint64_t)entry.base + 1;
    reader->stored++;
    if (reader->at.position < 0)
        reading_note(reader->run, NOTE_UNPLACED, "\"%.80s\"", reader->at.name);
    return load_record(reader, &entry) &&
           site_store(reader->run, &reader->at, count_allele, reader);
}

static bool read_variants(pgen_reader *reader)
{
    uint64_t count = reader->index.variants;
    for (uint64_t number = 0;; number++) {
        if (!pvar_next(&reader->variants, &reader->at))
            return false;
        bool is_listed = reader->at.allele_count > 0;
        if (is_listed != (number < count))
            return refuse_count(reader, count, "variants", "pvar", is_listed ? "more" : "fewer");
        if (!is_listed)
            return true;
        reader->sites++;
        if (site_is_wanted(reader->run, &reader->at) && !read_variant(reader, number))
            return false;
    }
}

static bool read_samples(pgen_reader *reader, const ingest_file *psam)
{
    if (!sample_files_read(reader->run, &reader->samples, psam, SAMPLES_PSAM))
        return false;
    size_t listed = reader->samples.roster.count;
    uint64_t count = reader->index.samples;
    if (listed != count)
        return refuse_count(reader, count, "samples", "psam", listed > count ? "more" : "fewer");
    return reader->decoder.samples || pgen_decoder_start(&reader->decoder, listed) ||
           reading_no_memory(reader->run);
}

static bool read_one(void *context, const set_files files)
{
    pgen_reader *reader = context;
    reading *run = reader->run;
    reader->base = 0;
    reader->variants = (pvar_reader){0};
    bool ok = pgen_index_open(&reader->index, run, files[PART_GENOTYPES], files[PART_INDEX]) &&
              read_samples(reader, files[PART_SAMPLES]) &&
              binary_open(&reader->records, run, files[PART_GENOTYPES], "pgen") &&
              pvar_open(&reader->variants, run, files[PART_VARIANTS]) && read_variants(reader);
    if (ok)
        reading_detect(run, "compression", byte_stream_compression(reader->records.stream));
    pvar_close(&reader->variants);
    binary_close(&reader->records);
    pgen_index_close(&reader->index);
    return ok;
}

/* The modes 0 and 1 are those of .bed files. */
static bool is_pgen_or_index(file_head head)
{
    return head_has_magic(head, MAGIC("\x6c\x1b")) && head.size > 2 && (uint8_t)head.bytes[2] > 1;
}

static bool is_index(file_head head)
{
    return is_pgen_or_index(head) && (head.bytes[2] & ~1) == 0x30;
}

static bool is_pgen(file_head head)
{
    return is_pgen_or_index(head) && !is_index(head);
}

static bool is_pvar(file_head head)
{
    return head_starts_with(head, "##") || head_starts_with(head, "#CHROM");
}

static bool is_psam(file_head head)
{
    return head_starts_with(head, "#FID") || head_starts_with(head, "#IID");
}

static const set_layout layout = {
    .parts = {{"pgen", .recognises = is_pgen},
              {"pvar", "bim", .recognises = is_pvar},
              {"psam", "fam", .recognises = is_psam},
              {"pgen.pgi", .recognises = is_index, .is_optional = true}},
    .code = "bad_pgen",
    .listed = "a .pgen, .pvar or .psam file",
    .advice = "Send the three files in one form (curl -F pgen=@x.pgen -F pvar=@x.pvar -F "
              "psam=@x.psam), and upload any other table by itself.",
    .naming_advice = "Among several sets, each needs a name of its own, as in chr1.pgen, chr1.pvar "
                     "and chr1.psam. One .psam file may serve them all."};

static bool read_pgen(reading *run)
{
    pgen_reader reader = {.run = run};
    bool ok = set_parts_read(run, &layout, read_one, &reader) &&
              sites_check_any(run, reader.stored, reader.sites);
    sample_files_free(&reader.samples);
    pgen_decoder_free(&reader.decoder);
    bytes_free(&reader.data);
    return ok;
}

const file_format format_pgen = {"pgen", is_pgen_or_index, .read_set = read_pgen,
                                 .has_variants = true};
