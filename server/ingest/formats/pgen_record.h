/* One record of a .pgen file: the calls, which may be stored as differences; then the further ALT
 * alleles, the phase, and the dosages. */
#ifndef SERVER_INGEST_FORMATS_PGEN_RECORD_H
#define SERVER_INGEST_FORMATS_PGEN_RECORD_H

#include "ingest/columns/column_writer.h"

typedef struct pgen_record {
    const uint8_t *data; /* followed by eight readable bytes */
    size_t size;
    unsigned type;
    size_t alleles;
} pgen_record;

/* Whether its calls are differences from the latest record whose calls are not. */
static inline bool pgen_type_needs_base(unsigned type)
{
    return (type & 6) == 2;
}

static inline bool pgen_type_has_dosages(unsigned type)
{
    return type & 0x60;
}

typedef struct pgen_decoder {
    size_t samples;
    uint8_t *base, *calls; /* as PGEN codes them */
    uint8_t *bed_calls;
    uint32_t *listed; /* samples */
    uint16_t *codes;
} pgen_decoder;

/* False if memory ran out. Free it then too. */
bool pgen_decoder_start(pgen_decoder *decoder, size_t samples);
void pgen_decoder_free(pgen_decoder *decoder); /* accepts a zeroed one */

/* These are false if the record is malformed. */

/* Reads only the calls, as the base of later records. */
bool pgen_decode_base(pgen_decoder *decoder, const pgen_record *record);

/* Gives the draft the copies of one ALT allele, from 1, or of all of them for 0. Only the second is
 * possible with dosages. The record becomes the base if it needs none. */
bool pgen_decode(pgen_decoder *decoder, const pgen_record *record, size_t allele,
                 column_draft *draft);

#endif
