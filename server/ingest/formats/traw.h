#ifndef SERVER_INGEST_FORMATS_TRAW_H
#define SERVER_INGEST_FORMATS_TRAW_H

#include "ingest/reading/reading.h"

/* Stores a run of ids of the form FID_IID: as two columns if each can be split, or else as one. */
bool traw_store_samples(reading *run, const char *ids, size_t count, size_t line);

#endif
