/* BCF, parsed by htslib, which gets a descriptor and never a name to open. */
#ifndef SERVER_INGEST_FORMATS_BCF_H
#define SERVER_INGEST_FORMATS_BCF_H

#include "ingest/formats/vcf_reader.h"

bool bcf_file_read(variant_set *set, const ingest_file *upload);

#endif
