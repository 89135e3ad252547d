/* The .bgi index that bgenix makes of a BGEN file: an SQLite database of each variant's offset. */
#ifndef SERVER_INGEST_FORMATS_BGEN_INDEX_H
#define SERVER_INGEST_FORMATS_BGEN_INDEX_H

#include "ingest/reading/reading.h"

/* Gives the offsets of the region's variants, as rising uint64_t, if the file has an index that
 * fits it. `is_used` says so; any other index gets a note. */
bool bgen_index_find(reading *run, const ingest_file *file, bytes *offsets, bool *is_used);

#endif
