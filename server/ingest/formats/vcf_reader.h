/* What the readers of VCF and BCF share, once htslib has parsed a header or a record. */
#ifndef SERVER_INGEST_FORMATS_VCF_READER_H
#define SERVER_INGEST_FORMATS_VCF_READER_H

#include "ingest/formats/file_set.h"
#include "ingest/formats/vcf_counts.h"
#include "ingest/formats/vcf_index.h"

/* What the files of an upload share. */
typedef struct variant_set {
    reading *run;
    sample_roster roster;
    size_t sites, stored;
    uint64_t record_bytes; /* of its BCF files */
    unsigned used;         /* fields */
} variant_set;

typedef struct variant_reader {
    reading *run;
    variant_set *set;
    const ingest_file *file;
    bcf_hdr_t *header;
    bcf1_t *site;
    const char *chromosome;
    size_t samples;
    const char *quality; /* as a site has it */
    size_t line;         /* 0 in a BCF file, and after a jump */
    size_t number;       /* of the site, from 1 */
    index_start start;
    bool is_done; /* the index shows that no later site is in the region */

    vcf_counts counts;
    double *values; /* in the order of the file's samples */
    bytes text;
} variant_reader;

/* Release the reader even if this fails. */
bool vcf_reader_start(variant_reader *reader);
void vcf_reader_release(variant_reader *reader);

bool vcf_refuse_header(variant_reader *reader);
bool vcf_refuse_site(variant_reader *reader, const char *problem);

bool vcf_parse_header(variant_reader *reader, char *text);
bool vcf_store_samples(variant_reader *reader);

/* Counts a site of `chromosome`, and says whether the region holds it. */
bool vcf_meet_site(variant_reader *reader, int64_t position, bool *is_inside);
bool vcf_take_site(variant_reader *reader);

/* `ok` says whether all the files were read. */
bool vcf_set_finish(variant_set *set, bool ok);

#endif
