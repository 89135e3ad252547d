/* The variants of a .pgen file: a .pvar file, which has VCF's first columns, or a .bim file. */
#ifndef SERVER_INGEST_FORMATS_PVAR_H
#define SERVER_INGEST_FORMATS_PVAR_H

#include "ingest/formats/site.h"
#include "ingest/text/text_stream.h"

enum { PVAR_CHROM, PVAR_POS, PVAR_ID, PVAR_REF, PVAR_ALT, PVAR_FILTER, PVAR_INFO, PVAR_FIELDS };

typedef struct pvar_reader {
    text_stream stream;
    size_t columns[PVAR_FIELDS]; /* from 1, and 0 for a field that the file lacks */
    size_t width;                /* the fields that a line must have; 0 before the header */
    bytes alleles;
} pvar_reader;

/* Close the reader even if this fails. */
bool pvar_open(pvar_reader *reader, reading *run, const ingest_file *file);
void pvar_close(pvar_reader *reader); /* accepts a zeroed one */

/* The site is valid until the next call, and has no alleles after the last. */
bool pvar_next(pvar_reader *reader, site *at);

#endif
