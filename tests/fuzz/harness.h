/* What the fuzz targets share. They abort where a promise of ingest.h or table.h is broken. */
#ifndef TESTS_FUZZ_HARNESS_H
#define TESTS_FUZZ_HARNESS_H

#include "ingest/ingest.h"
#include "table/table.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

typedef struct slice {
    const uint8_t *data;
    size_t size;
} slice;

/* Takes the input up to the next "\n====\n", or all that is left. */
slice harness_take_part(slice *input);

enum { HARNESS_FILES = 6 };

/* Puts the bytes in one of that many files in memory, and gives its path. */
const char *harness_file(size_t slot, slice content);

/* Ingests the files and reads the whole table. `query` is of the form name=value&name=value. */
void harness_ingest(const ingest_file *files, size_t count, slice query);

/* The input is a query, and then as many of the files with these names as it has parts for.
 * The first name ends in the format. */
void harness_ingest_named(slice input, const char *const *names, size_t count);

/* Calls every accessor on every cell. A table that we wrote must also be consistent. */
void harness_read_table(const table *data, bool trusted);

#endif
