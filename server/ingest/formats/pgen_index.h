/* The header of a .pgen file, which gives each record's type and place. It may be a .pgi file of
 * its own. Only one block of 65,536 variants is in memory, and the others are passed over. */
#ifndef SERVER_INGEST_FORMATS_PGEN_INDEX_H
#define SERVER_INGEST_FORMATS_PGEN_INDEX_H

#include "ingest/formats/binary_file.h"

typedef struct pgen_entry {
    uint64_t offset;
    uint32_t size;
    uint32_t base; /* the variant whose calls this one's are differences from, or itself */
    uint8_t type;
} pgen_entry;

typedef struct pgen_index {
    uint64_t variants, samples;

    binary_file file;
    unsigned mode;
    unsigned type_bits, size_bytes;
    uint64_t start;       /* of the first block of the header, or of records of one size */
    uint64_t block_bytes; /* in the header, for a full block */
    bytes block_offsets;
    size_t block; /* the one in `entries` plus one, or 0 */
    bytes entries, raw;
} pgen_index;

/* `separate` is the .pgi file, or NULL. Close the index even if this fails. */
bool pgen_index_open(pgen_index *index, reading *run, const ingest_file *pgen,
                     const ingest_file *separate);
void pgen_index_close(pgen_index *index);

/* The variant must not be in an earlier block than the last one that was asked for. */
bool pgen_index_find(pgen_index *index, uint64_t number, pgen_entry *entry);

#endif
