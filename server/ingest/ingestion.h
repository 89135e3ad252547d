/* What the readers of one upload share. A function that takes an ingestion and returns false or
 * NULL has filled its failure. */
#ifndef SERVER_INGEST_INGESTION_H
#define SERVER_INGEST_INGESTION_H

#include <stdio.h>

#include "ingest/bytes.h"
#include "ingest/options.h"

/* Things to warn about. Each becomes one warning, with a count and the first few examples. */
typedef enum note_kind {
    NOTE_ENCODING,
    NOTE_SKIPPED_LINES,
    NOTE_ROW_NAMES,
    NOTE_HASH_ROWS,
    NOTE_SUMMARY_ROW,
    NOTE_POSSIBLY_TRANSPOSED,
    NOTE_REPEATED_NAMES,
    NOTE_UNNAMED_COLUMNS,
    NOTE_STRAY_WORDS,
    NOTE_SIMILAR_LEVELS,
    NOTE_UNCLEAR_NUMBERS,
    NOTE_ASSUMED_DECIMAL,
    NOTE_INFINITE,
    NOTE_MISSING_CODE,
    NOTE_MULTIALLELIC_MERGED,
    NOTE_FILTERED_KEPT,
    NOTE_SITES_DROPPED,
    NOTE_HAPLOID,
    NOTE_BED_PADDING,
    NOTE_OTHER_SHEETS,
    NOTE_UNCOMPUTED_FORMULAS,
    NOTE_KINDS
} note_kind;

typedef struct note {
    size_t count;
    char examples[1200];
} note;

typedef struct ingestion {
    const ingest_request *request;
    ingest_limits limits;
    ingest_options options;
    failure *why;

    struct column_writer *writer;
    struct cell_reader *cells;

    const char *format;
    const char *line_word; /* "line", or "row" in a spreadsheet */
    char decimal;          /* '.' or ',' once the options or the file have shown it; else 0 */
    bool semicolons;       /* the delimiter, which makes a decimal comma likely */
    json_t *detected;
    bool lost_detected; /* memory ran out while recording it */
    note notes[NOTE_KINDS];
} ingestion;

#define ingestion_refuse(run, ...) failure_set((run)->why, 422, __VA_ARGS__)
#define ingestion_no_memory(run) failure_no_memory((run)->why)

/* False if the caller wants the run to stop. */
bool ingestion_continues(ingestion *run);

/* Each is false if the count is over its limit. A line of 0 is unknown. */
bool ingestion_allows_bytes(ingestion *run, uint64_t count);
bool ingestion_allows_rows(ingestion *run, uint64_t count);
bool ingestion_allows_columns(ingestion *run, uint64_t count);
bool ingestion_allows_cell(ingestion *run, size_t length, size_t line);
/* For a line that is still growing, whose cells may turn out to be samples or columns. */
bool ingestion_allows_line(ingestion *run, size_t length, size_t cells, size_t line);

void ingestion_note(ingestion *run, note_kind kind, const char *example, ...) PRINTF_LIKE(3, 4);
bool ingestion_notes_to_warnings(ingestion *run, warning_list *warnings);

void ingestion_detect(ingestion *run, const char *name, const char *value);
void ingestion_detect_number(ingestion *run, const char *name, size_t value);

/* A file without a name beside the output, open for writing and reading. */
FILE *ingestion_scratch_file(ingestion *run);
bool ingestion_write(ingestion *run, FILE *file, const void *data, size_t size);
/* Reads exactly `size` bytes. Flush the file first. */
bool ingestion_read_back(ingestion *run, FILE *file, uint64_t offset, void *data, size_t size);
bool ingestion_flush(ingestion *run, FILE *file);

#endif
