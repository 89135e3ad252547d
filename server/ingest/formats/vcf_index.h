/* The .tbi or .csi index of a VCF or BCF file, which is sorted and compressed with BGZF. */
#ifndef SERVER_INGEST_FORMATS_VCF_INDEX_H
#define SERVER_INGEST_FORMATS_VCF_INDEX_H

#include "ingest/reading/reading.h"

typedef enum index_answer {
    INDEX_UNKNOWN, /* there is no index or no region, or the index is of no use */
    INDEX_ABSENT,  /* the file does not have the region's chromosome */
    INDEX_FOUND
} index_answer;

/* No record of the region comes before `place`, which is the start of one on its chromosome. */
typedef struct index_start {
    index_answer answer;
    uint64_t place; /* as byte_stream_jump takes it */
} index_start;

/* The index of a BCF file has no names, and numbers the chromosomes as the header does. They are
 * given as a run of `count` cells. */
bool vcf_index_find(reading *run, const ingest_file *file, const char *chromosomes, size_t count,
                    index_start *start);

#endif
