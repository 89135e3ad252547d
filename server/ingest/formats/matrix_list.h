/* GCTA's .grm.gz file, which plink2's --make-grm-list writes too: a line for each value of the
 * lower triangle, by rows, with its row and column from 1, a count of variants, and the value. */
#ifndef SERVER_INGEST_FORMATS_MATRIX_LIST_H
#define SERVER_INGEST_FORMATS_MATRIX_LIST_H

#include "ingest/formats/matrix_store.h"
#include "ingest/text/text_stream.h"

bool matrix_list_read(text_stream *stream, matrix_store *store);

#endif
