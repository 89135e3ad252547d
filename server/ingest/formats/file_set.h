/* Genotypes that come as several files, such as one for each chromosome. The files are read in the
 * order of their names, so the order of the upload does not matter, and must list the same samples.
 */
#ifndef SERVER_INGEST_FORMATS_FILE_SET_H
#define SERVER_INGEST_FORMATS_FILE_SET_H

#include "ingest/columns/column_writer.h"
#include "ingest/formats/format.h"

/* Puts chr2 before chr10. The files must be those of one request. */
void file_set_sort(const ingest_file **files, size_t count);

/* Puts the name of the file before the failure's detail, and gives false. */
bool file_set_blame(reading *run, const ingest_file *file);

/* Calls `read` on each file of the request. Among several files, each must be one that `recognises`
 * accepts; `kind` says in a refusal what that is. */
typedef bool file_set_reader(void *context, const ingest_file *file, file_head head);
bool file_set_read(reading *run, const char *kind, bool (*recognises)(file_head head),
                   file_set_reader *read, void *context);

/* The samples of the first file, which are the table's rows. A zeroed one has seen no file. */
typedef struct sample_roster {
    const ingest_file *first;
    bytes ids;
    size_t count;
    uint32_t *rows; /* of each sample of the latest file; NULL if it has the first one's order */
    bytes reordered;
} sample_roster;

/* Takes the ids of the next file, as a run of `count` cells, and refuses other samples than the
 * first file's. */
bool sample_roster_take(reading *run, sample_roster *roster, const ingest_file *file,
                        const bytes *ids, size_t count);
/* Points the draft's numbers, which are in the latest file's order, at a copy in that of the rows.
 */
bool sample_roster_reorder(reading *run, sample_roster *roster, column_draft *draft);
void sample_roster_free(sample_roster *roster);

static inline size_t sample_roster_row(const sample_roster *roster, size_t sample)
{
    return roster->rows ? roster->rows[sample] : sample;
}

#endif
