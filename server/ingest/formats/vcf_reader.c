#include "ingest/formats/vcf_reader.h"

#include <htslib/hts_log.h>
#include <pthread.h>
#include <stdlib.h>

#include "ingest/columns/cells.h"
#include "ingest/formats/site.h"
#include "table/chromosome.h"
#include "text.h"

enum { LARGEST_INDEX = 1 << 24 };

static void silence_htslib(void)
{
    hts_set_log_level(HTS_LOG_OFF);
}

bool vcf_reader_start(variant_reader *reader)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, silence_htslib);
    reader->site = bcf_init();
    return reader->site || reading_no_memory(reader->run);
}

void vcf_reader_release(variant_reader *reader)
{
    if (reader->header)
        bcf_hdr_destroy(reader->header);
    if (reader->site)
        bcf_destroy(reader->site);
    reader->set->sites += reader->number;
    reader->set->used |= reader->counts.used;
    vcf_counts_free(&reader->counts);
    free(reader->values);
    bytes_free(&reader->text);
}

bool vcf_refuse_site(variant_reader *reader, const char *problem)
{
    return reading_refuse(
        reader->run, "bad_vcf", "%s %zu%s %s. Check the file with bcftools view.",
        reader->line ? "Line" : "Record", reader->line ? reader->line : reader->number,
        reader->start.answer == INDEX_FOUND ? " from where the index points" : "", problem);
}

/* The text of a BCF file has not been through our decoder. */
static bool append_text(variant_reader *reader, const char *text)
{
    size_t start = reader->text.length;
    if (!reading_allows_cell(reader->run, strlen(text), reader->line))
        return false;
    if (!bytes_append_string(&reader->text, text))
        return reading_no_memory(reader->run);
    text_repair_utf8(reader->text.data + start);
    return true;
}

bool vcf_store_samples(variant_reader *reader)
{
    reading *run = reader->run;
    reader->samples = (size_t)bcf_hdr_nsamples(reader->header);
    if (!reader->samples)
        return reading_refuse(run, "no_rows", "The file lists sites, but has no samples.");
    bool is_first = !reader->set->roster.count;
    if (is_first && !column_writer_set_rows(run->writer, reader->samples, NULL))
        return false;
    reader->values = calloc(reader->samples, sizeof *reader->values);
    if (!reader->values)
        return reading_no_memory(run);
    for (size_t sample = 0; sample < reader->samples; sample++)
        if (!append_text(reader, reader->header->samples[sample]))
            return false;
    if (!sample_roster_take(run, &reader->set->roster, reader->file, &reader->text,
                            reader->samples))
        return false;
    return !is_first || cells_store(run, &(cell_column){.name = "sample",
                                                        .cells = reader->text.data,
                                                        .role = TABLE_SAMPLE_ID,
                                                        .line = reader->line});
}

bool vcf_meet_site(variant_reader *reader, int64_t position, bool *is_inside)
{
    const region *place = &reader->run->options.place;
    reader->number++;
    *is_inside = reading_takes_variant(reader->run, reader->chromosome, position);
    if (reader->start.answer != INDEX_FOUND)
        return true;
    bool is_on = region_is_on(place, reader->chromosome);
    reader->is_done = !is_on || position > place->end;
    return is_on || reader->number > 1 ||
           reading_refuse(reader->run, "bad_index",
                          "The index does not fit the file. Make it again with bcftools index.");
}

static bool count_allele(void *context, size_t allele, column_draft *draft)
{
    variant_reader *reader = context;
    draft->values = reader->values;
    return vcf_counts_of_allele(&reader->counts, (int)allele, reader->values)
               ? sample_roster_reorder(reader->run, &reader->set->roster, draft)
               : vcf_refuse_site(reader, "calls an allele that its ALT field does not list");
}

static bool store_site(variant_reader *reader, const site *at)
{
    reading *run = reader->run;
    const vcf_counts *counts = &reader->counts;
    if (!site_store(run, at, count_allele, reader))
        return false;
    if (counts->has_haploid)
        site_note(run, at, NOTE_HAPLOID, "");
    if (counts->dosages.stride && !counts->calls.stride &&
        !strcasecmp(chromosome_plain(reader->chromosome, true), "X"))
        site_note(run, at, NOTE_UNKNOWN_PLOIDY, "");
    reader->set->stored++;
    return true;
}

bool vcf_take_site(variant_reader *reader)
{
    reading *run = reader->run;
    bcf1_t *parsed = reader->site;
    if ((parsed->errcode & ~(BCF_ERR_CTG_UNDEF | BCF_ERR_TAG_UNDEF)) || !parsed->n_allele ||
        parsed->pos < -1 || parsed->pos > INT64_MAX / 2 ||
        bcf_unpack(parsed, BCF_UN_STR | BCF_UN_FLT) < 0)
        return vcf_refuse_site(reader, "is not a valid record");
    if (parsed->n_fmt && parsed->n_sample != reader->samples)
        return vcf_refuse_site(reader, "does not have one entry for each sample");
    site at = {.name = parsed->d.id,
               .chromosome = reader->chromosome,
               .position = parsed->pos + 1,
               .alleles = (const char *const *)parsed->d.allele,
               .allele_count = parsed->n_allele,
               .failed_filter =
                   bcf_has_filter(reader->header, parsed, "PASS") != 1 && parsed->d.n_flt,
               .quality = reader->quality,
               .line = reader->line};
    const char *field = run->options.field;
    if (!site_is_wanted(run, &at))
        return reading_continues(run);
    if (vcf_counts_load(&reader->counts, reader->header, parsed, reader->chromosome, field))
        return store_site(reader, &at);
    site_note(run, &at, NOTE_SITES_DROPPED,
              field ? " (lacks the field)" : " (has no GT, DS or GP)");
    return reading_continues(run);
}

bool vcf_set_finish(variant_set *set, bool ok)
{
    static const char *const fields[] = {
        "GT", "DS",          "GP",          "DS, else GP",
        "GT", "DS, else GT", "GT, else GP", "DS, else GT, else GP"};
    const char *field = set->run->options.field;
    bool prefers_probabilities = option_is(field, "GP") && set->used == (FIELD_GP | FIELD_GT);
    sample_roster_free(&set->roster);
    reading_detect(set->run, "field", prefers_probabilities ? "GP, else GT" : fields[set->used]);
    bool has_field = !option_is(field, "GP") || (set->used & FIELD_GP);
    return ok && reading_check_region(set->run) &&
           ((set->stored && has_field) ||
            reading_refuse(set->run, "no_columns",
                           "Of the file's %zu sites, none has %s and passes the options.",
                           set->sites, field ? field : "GT, DS or GP"));
}

bool vcf_refuse_header(variant_reader *reader)
{
    return reading_refuse(reader->run, "bad_vcf",
                          "The header is not valid: it must end with a #CHROM line of fields "
                          "separated by tabs, in which no sample's name repeats.");
}

/* A declaration may choose its place in a table with IDX, and htslib makes the table that long. */
static bool allows_indices(variant_reader *reader, const char *text)
{
    for (const char *at = strpbrk(text, "<,"); at; at = strpbrk(at + 1, "<,")) {
        const char *key = at + 1 + strspn(at + 1, " ");
        if (strncasecmp(key, "IDX", 3) != 0)
            continue;
        const char *sign = key + 3 + strspn(key + 3, " ");
        if (*sign == '=' && strtoll(sign + 1, NULL, 10) > LARGEST_INDEX)
            return reading_refuse(reader->run, "bad_vcf",
                                  "The header has an IDX above %d, so it is probably damaged.",
                                  LARGEST_INDEX);
    }
    return true;
}

bool vcf_parse_header(variant_reader *reader, char *text)
{
    reader->header = bcf_hdr_init("r");
    if (!reader->header)
        return reading_no_memory(reader->run);
    return allows_indices(reader, text) &&
           (!bcf_hdr_parse(reader->header, text) || vcf_refuse_header(reader));
}
