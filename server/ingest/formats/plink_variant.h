/* The lines of PLINK's text files, and the six cells that describe a variant in .bim and .traw. */
#ifndef SERVER_INGEST_FORMATS_PLINK_VARIANT_H
#define SERVER_INGEST_FORMATS_PLINK_VARIANT_H

#include "ingest/text/tokenizer.h"

enum {
    VARIANT_CHROMOSOME,
    VARIANT_NAME,
    VARIANT_CENTIMORGANS,
    VARIANT_POSITION,
    VARIANT_COUNTED,
    VARIANT_OTHER,
    VARIANT_CELLS
};

/* Passes over empty lines. The count is 0 after the last. */
bool plink_next_line(tokenizer *reader, record *line);
bool plink_has_width(reading *run, const record *line, const char *extension, size_t width);

/* Reads a cell of the line. */
bool plink_variant_position(reading *run, const char *extension, const record *line,
                            const char *cell, int64_t *position);

/* Whether the line starts with a variant that the option `region` leaves out. */
bool plink_variant_is_outside(reading *run, const record *line);

/* Stores the variant that the line starts with. `counts` has its values or its calls. */
bool plink_variant_store(reading *run, const char *extension, const record *line,
                         column_draft counts);

#endif
