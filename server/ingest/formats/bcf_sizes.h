/* htslib allocates and decompresses a BCF header or record whole, whatever size the file claims for
 * it, and has no limit that can be set. So the file is first passed over in small pieces. */
#ifndef SERVER_INGEST_FORMATS_BCF_SIZES_H
#define SERVER_INGEST_FORMATS_BCF_SIZES_H

#include "ingest/reading/reading.h"

/* The header's text follows five bytes of magic and its own length. */
enum { BCF_TEXT_START = 9 };

/* These are false unless what they pass over is whole, and within the limits. */

/* `size` gets the number of decompressed bytes before the first record. */
bool bcf_sizes_check_header(reading *run, const ingest_file *upload, size_t *size);

/* All the records; or those from the `place` that an index gives, up to the first one beyond the
 * region. Only these `count` may be read. */
bool bcf_sizes_check_records(reading *run, const ingest_file *upload, const uint64_t *place,
                             size_t *count);

#endif
