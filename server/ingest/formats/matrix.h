/* A symmetric matrix of LD or kinship, with or without a second file that names its rows. */
#ifndef SERVER_INGEST_FORMATS_MATRIX_H
#define SERVER_INGEST_FORMATS_MATRIX_H

#include "ingest/formats/format.h"

/* Whether the options or the files' names say that the upload is one. A binary matrix has no
 * header to be known by. */
bool matrix_files_are_named(const reading *run);

#endif
