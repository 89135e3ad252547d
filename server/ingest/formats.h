/* The reader of each format. It sets the number of rows and adds the columns. */
#ifndef SERVER_INGEST_FORMATS_H
#define SERVER_INGEST_FORMATS_H

#include "ingest/text_stream.h"

bool delimited_read(ingestion *run, text_stream *stream);
bool geo_read(ingestion *run, text_stream *stream);
bool vcf_read_text(ingestion *run, text_stream *stream);
bool vcf_read_binary(ingestion *run, const ingest_file *file);
bool xlsx_read(ingestion *run, const ingest_file *file);
bool plink_read(ingestion *run); /* takes all of the request's files */

#endif
