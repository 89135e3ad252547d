/* Writes a column file, one whole column at a time. Only the names, the distinct alleles and
 * the checksums stay in memory. */
#ifndef SERVER_INGEST_COLUMNS_COLUMN_WRITER_H
#define SERVER_INGEST_COLUMNS_COLUMN_WRITER_H

#include "dictionary.h"
#include "ingest/columns/dosages.h"
#include "ingest/reading/reading.h"
#include "table/table.h"

typedef struct variant {
    const char *chromosome, *counted_allele, *other_allele; /* NULL if unknown */
    int64_t position;                                       /* 0 if unknown */
    bool has_quality;
    double quality; /* of its imputation */
} variant;

typedef struct column_draft {
    const char *name; /* empty if the file gave none */
    table_type type;
    table_role role;
    size_t line; /* if the column was a line of the file */
    variant site;

    /* At most one of these four. Numbers that are all 0, 1, 2 or missing are packed, and a
     * genotype's other values become dosages if they lie from 0 to 2. */
    const double *values;
    const uint8_t *calls;
    dosages dosages;      /* the writer changes the codes */
    const float *singles; /* in a matrix; finite or NaN */

    /* Codes into `levels`; the writer sorts the levels and renumbers the codes in place. */
    uint32_t *codes;
    const dictionary *levels;
    const char *const *call_spellings; /* optional, without codes: for 0, 1 and 2 copies */
    size_t strays, first_stray;
} column_draft;

typedef struct column_writer column_writer;

column_writer *column_writer_create(reading *run);
/* Removes the file unless it is to be kept. Accepts NULL. */
void column_writer_close(column_writer *writer, bool keep);

/* Call once, before the first column. `lines` says where each sample was, or is NULL. */
bool column_writer_set_rows(column_writer *writer, size_t rows, const uint64_t *lines);
bool column_writer_add(column_writer *writer, const column_draft *draft);
/* Calls a variant without a name CHROMOSOME:POSITION:OTHER:COUNTED. */
bool column_writer_add_variant(column_writer *writer, const column_draft *draft);

/* Makes the names distinct, writes the directory and the checksums, and syncs. */
bool column_writer_finish(column_writer *writer);

size_t column_writer_rows(const column_writer *writer);
size_t column_writer_columns(const column_writer *writer);

#endif
