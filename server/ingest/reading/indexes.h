/* The indexes among the files of a request: x.bgen.bgi, x.vcf.gz.tbi and x.bcf.csi. */
#ifndef SERVER_INGEST_READING_INDEXES_H
#define SERVER_INGEST_READING_INDEXES_H

#include "ingest/reading/request.h"

/* Makes each index the `index` of the file that its name shows, and moves it behind the other
 * files, which keep their order. Gives the number of those. */
size_t indexes_attach(ingest_file *files, size_t count);

#endif
