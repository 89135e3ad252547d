/* A symmetric matrix as bare little-endian numbers of four or eight bytes: whole, or its lower
 * triangle by rows with the diagonal. PLINK's `bin` and `bin4` and GCTA write these. */
#ifndef SERVER_INGEST_FORMATS_MATRIX_BINARY_H
#define SERVER_INGEST_FORMATS_MATRIX_BINARY_H

#include "ingest/formats/matrix_store.h"

/* `rows` is 0 if no file of names has told it. */
bool matrix_binary_read(const ingest_file *file, size_t rows, matrix_store *store);

#endif
