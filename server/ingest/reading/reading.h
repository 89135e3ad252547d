/* What the readers of one upload share. A function that takes a reading and returns false or
 * NULL has filled its failure. */
#ifndef SERVER_INGEST_READING_READING_H
#define SERVER_INGEST_READING_READING_H

#include <stdio.h>

#include "bytes.h"
#include "failure.h"
#include "ingest/reading/options.h"
#include "ingest/reading/request.h"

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
    NOTE_PLINK_MISSING,
    NOTE_MULTIALLELIC_MERGED,
    NOTE_FILTERED_KEPT,
    NOTE_SITES_DROPPED,
    NOTE_HAPLOID,
    NOTE_UNKNOWN_PLOIDY,
    NOTE_LETTER_PAIRS,
    NOTE_UNPLACED,
    NOTE_JOINED_IDS,
    NOTE_FAM_DIFFERS,
    NOTE_NO_SAMPLE_IDS,
    NOTE_SAMPLE_IDS_DIFFER,
    NOTE_INDEX_UNUSED,
    NOTE_OTHER_MEMBERS,
    NOTE_BED_PADDING,
    NOTE_OTHER_SHEETS,
    NOTE_UNASSIGNED_READS,
    NOTE_VALUE_LABELS,
    NOTE_PARTLY_LABELLED,
    NOTE_DECLARED_MISSING,
    NOTE_UNCOMPUTED_FORMULAS,
    NOTE_KINDS
} note_kind;

typedef struct note {
    size_t count;
    char examples[1200];
} note;

typedef struct reading {
    const ingest_request *request;
    ingest_limits limits;
    ingest_options options;
    failure *why;
    bool rows_are_variants; /* as in summary statistics, which may have more than limits.rows */

    /* The files share one limit on bytes. What is read a second time counts once. */
    uint64_t reached[INGEST_MOST_FILES], reached_in_all;

    struct column_writer *writer;
    struct cell_reader *cells;

    const char *format;
    const char *line_word; /* "line", or "row" in a spreadsheet */
    char decimal;          /* '.' or ',' once the options or the file have shown it; else 0 */
    bool semicolons;       /* the delimiter, which makes a decimal comma likely */
    bool whitespace;       /* the delimiter is a tab or a space */
    bool region_has_variants;
    char chromosomes_passed[200]; /* by a reading of a region, for its refusal */
    json_t *detected;
    bool lost_detected; /* memory ran out while recording it */
    note notes[NOTE_KINDS];
} reading;

#define reading_refuse(run, ...) failure_set((run)->why, 422, __VA_ARGS__)
#define reading_no_memory(run) failure_no_memory((run)->why)

/* False if the caller wants the run to stop. */
bool reading_continues(reading *run);

/* Each is false if the count is over its limit. A line of 0 is unknown. */
bool reading_allows_bytes(reading *run, uint64_t count);
bool reading_allows_rows(reading *run, uint64_t count);
bool reading_allows_columns(reading *run, uint64_t count);
bool reading_allows_cell(reading *run, size_t length, size_t line);
/* For a line that is still growing, whose cells may turn out to be samples or columns. */
bool reading_allows_line(reading *run, size_t length, size_t cells, size_t line);

/* Counts what a reader has itself decompressed, and is false if that passes the limit. */
bool reading_count_bytes(reading *run, uint64_t more);

/* Whether the variant is in the region, if there is one. */
bool reading_takes_variant(reading *run, const char *chromosome, int64_t position);
/* Remembers a chromosome of the file, or NULL, for the refusal of an empty region. */
void reading_pass_chromosome(reading *run, const char *chromosome);
/* Refuses a region that has had no variant. */
bool reading_check_region(reading *run);

void reading_note(reading *run, note_kind kind, const char *example, ...) PRINTF_LIKE(3, 4);
bool reading_notes_to_warnings(reading *run, warning_list *warnings);

void reading_detect(reading *run, const char *name, const char *value);
void reading_detect_number(reading *run, const char *name, size_t value);

/* A file without a name beside the output, open for writing and reading. */
FILE *reading_scratch_file(reading *run);
bool reading_write(reading *run, FILE *file, const void *data, size_t size);
/* Reads exactly `size` bytes. Flush the file first. */
bool reading_read_back(reading *run, FILE *file, uint64_t offset, void *data, size_t size);
bool reading_flush(reading *run, FILE *file);

#endif
