/* The files that list the samples of a set of genotypes: PLINK's .fam and .psam, and the .sample
 * file of BGEN. The first one that is read gives the table its rows and its first columns. */
#ifndef SERVER_INGEST_FORMATS_SAMPLE_FILE_H
#define SERVER_INGEST_FORMATS_SAMPLE_FILE_H

#include "ingest/formats/file_set.h"

/* A .psam file without a header is a .fam file. */
typedef enum sample_file_kind { SAMPLES_FAM, SAMPLES_PSAM, SAMPLES_OXFORD } sample_file_kind;

/* A zeroed one has seen no file. */
typedef struct sample_files {
    sample_roster roster; /* its ids are FID and IID with a space between; FID is 0 if absent */
    bytes hashes;         /* of the lines of the first file */
    const ingest_file *latest;
} sample_files;

/* Does nothing if the file is the latest one again. */
bool sample_files_read(reading *run, sample_files *samples, const ingest_file *file,
                       sample_file_kind kind);
void sample_files_free(sample_files *samples);

#endif
