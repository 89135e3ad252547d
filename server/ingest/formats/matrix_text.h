/* A symmetric matrix as text: whole, or its lower triangle with the diagonal. The cells are
 * separated by blanks or commas. A header may name the columns, and a first cell each row. */
#ifndef SERVER_INGEST_FORMATS_MATRIX_TEXT_H
#define SERVER_INGEST_FORMATS_MATRIX_TEXT_H

#include "ingest/formats/matrix_store.h"
#include "ingest/text/text_stream.h"

/* Looks at the first lines, and consumes nothing. They are a matrix's if their numbers are
 * symmetric, and they have either no names or the same ones for rows and columns. */
bool matrix_text_detect(text_stream *stream, bool *is_matrix);

/* Adds the file's own names to `names`, unless that already has some. */
bool matrix_text_read(text_stream *stream, matrix_store *store, matrix_names *names);

#endif
