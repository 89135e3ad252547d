/* A site of a VCF, BCF, PGEN or BGEN file, which may have any number of alleles. It gives one
 * column that counts all its ALT alleles, one for each, or none, as the options say. */
#ifndef SERVER_INGEST_FORMATS_SITE_H
#define SERVER_INGEST_FORMATS_SITE_H

#include "ingest/columns/column_writer.h"

enum { ALL_ALTERNATIVES = 0 };

/* The texts need not be valid UTF-8. */
typedef struct site {
    const char *name; /* "." or empty if it has none */
    const char *chromosome;
    int64_t position;
    const char *const *alleles; /* REF first; NULL for one that is unknown, as for the chromosome */
    size_t allele_count;
    bool failed_filter;
    const char *quality; /* as an INFO field has it: one number, or one for each ALT; or NULL */
    size_t line;         /* 0 in a binary file */
} site;

/* Gives the draft the copies of an allele, or of all alternatives, in the order of the rows. It may
 * also give it a quality. */
typedef bool site_counter(void *context, size_t allele, column_draft *counts);

/* The keys under which imputation programs state the quality, and NULL after the last. */
const char *site_quality_key(size_t index);
/* Where the quality starts in the text of an INFO field, or NULL. */
const char *site_find_quality(const char *info);

/* False, perhaps with a note, if the options leave it out. */
bool site_is_wanted(reading *run, const site *at);
void site_note(reading *run, const site *at, note_kind kind, const char *reason);
bool site_store(reading *run, const site *at, site_counter *count, void *context);

/* For the end of a reading, in which `stored` of `sites` were. */
bool sites_check_any(reading *run, size_t stored, size_t sites);

#endif
