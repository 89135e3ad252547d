/* The options of an upload, parsed. */
#ifndef SERVER_INGEST_READING_OPTIONS_H
#define SERVER_INGEST_READING_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>

#include "ingest/reading/region.h"

/* NULL or 0 where the request left the choice to detection. The strings are borrowed. */
typedef struct ingest_options {
    const char *format, *encoding, *delimiter, *decimal, *quote, *comment;
    const char *header, *row_names, *orientation, *id_columns;
    const char *missing, *default_missing, *letter_pairs;
    const char *value_labels;
    const char *sheet, *field, *multiallelic, *filter, *dosage_bytes, *reference, *region;
    size_t header_line, first_line, last_line, gene_columns;
    region place; /* what `region` says */
} ingest_options;

/* Whether the option was given with this value. */
bool option_is(const char *option, const char *value);

/* Whether `item` is in a list with this separator. A NULL list is empty. */
bool option_lists(const char *list, char separator, const char *item);

#endif
