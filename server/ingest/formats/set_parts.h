/* Formats that keep their genotypes in one file and describe them in others, such as .bed, .bim and
 * .fam. This tells the files of an upload apart, and finds which belong together. */
#ifndef SERVER_INGEST_FORMATS_SET_PARTS_H
#define SERVER_INGEST_FORMATS_SET_PARTS_H

#include "ingest/formats/format.h"

enum { PART_GENOTYPES, PART_VARIANTS, PART_SAMPLES, PART_INDEX, SET_PARTS };

typedef struct set_part {
    const char *extension; /* NULL if the format has no such part */
    const char *other_extension;
    bool (*recognises)(file_head head); /* optional */
    bool is_optional;
} set_part;

typedef struct set_layout {
    set_part parts[SET_PARTS];
    const char *code;   /* of a refusal */
    const char *listed; /* the parts, as in "a .bed, .bim or .fam file" */
    const char *advice;
    const char *naming_advice; /* for several sets */
} set_layout;

/* The files of one set; NULL for a part that it lacks. */
typedef const ingest_file *set_files[SET_PARTS];

/* Calls `read` on each set, in the order of the names of their genotypes. Sets may share one file
 * of samples. */
bool set_parts_read(reading *run, const set_layout *layout,
                    bool (*read)(void *context, const set_files files), void *context);

#endif
