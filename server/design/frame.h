/* A data set and its phenotypes, seen as one table of the rows that are still in the analysis.
 * Columns are numbered through the data set and then through each table of phenotypes. */
#ifndef SERVER_DESIGN_FRAME_H
#define SERVER_DESIGN_FRAME_H

#include "design/cells.h"
#include "design/keys.h"
#include "design/tally.h"
#include "spec/job_spec.h"

/* The index of a table. Further tables of phenotypes follow the first. */
typedef size_t frame_side;
enum { DATASET, PHENOTYPES, SIDES = MOST_TABLES };

typedef struct frame {
    size_t sides;
    const table *tables[SIDES];     /* NULL from `sides` on */
    size_t id_column[SIDES];        /* in its own table, or TABLE_NONE */
    size_t match_column[SIDES];     /* the data set's column that each other table is joined to */
    size_t first_column[SIDES + 1]; /* of each table, and then `columns` */
    size_t dataset_columns;
    size_t columns;
    size_t rows;
    uint32_t *row_of[SIDES];  /* ascending for the data set */
    bool literal_chromosomes; /* only a `chr` prefix and case are ignored, so 23 is not X */

    pool memory;
    warning_list warnings;
    json_t *dropped_rows; /* for the report */
    json_t *joins;        /* for the report: one for each table of phenotypes */
} frame;

/* Starts with every row of the data set, not yet joined. Free the frame after a failure too. */
bool frame_open(frame *view, table *const tables[SIDES], failure *why);
/* The same for all the tables of a job, of which the kinship's is no part of the frame. */
bool frame_open_joined(frame *view, const job_spec *spec, table *const tables[SIDES], failure *why);
void frame_free(frame *view);

/* A frame without rows, in which one table's columns can be looked up. It need not be freed. */
frame frame_of_table(const table *data);

/* What a message calls a table, such as "the data set". */
const char *frame_title(frame_side side);

frame_side frame_side_of(const frame *view, size_t column);
const char *frame_name(const frame *view, size_t column);
cells frame_cells(const frame *view, size_t column);
cells frame_whole_column(const frame *view, size_t column);

/* As table_describe: without reading the cells. */
table_column frame_describe(const frame *view, size_t column);

/* These give TABLE_NONE for an unknown name. A name that several tables have is taken from
 * `first`, then from the phenotypes in their order, and then from the data set. */
size_t frame_find_in(const frame *view, frame_side side, const char *name);
size_t frame_find(const frame *view, frame_side first, const char *name);

/* Refuses an unknown name, and suggests the nearest. */
bool frame_require(const frame *view, frame_side first, const char *name, const char *path,
                   size_t *column, failure *why);

/* Whether the column names the samples, or a join reads it. */
bool frame_is_key(const frame *view, size_t column);

/* NULL if the data set has no ids, or this row has none. */
const char *frame_id(const frame *view, size_t row, char buffer[TABLE_TEXT_SIZE]);

/* The key that names the data set's samples. It has the family's id too where IID alone repeats.
 * The data set must have ids. */
key_rule frame_sample_key(const frame *view);

/* Adds a row by that key, or else by its number, with the cell that is at fault if there is one. */
void frame_tally_row(const frame *view, size_t row, const cells *fault, tally *rows);

/* Removes the rows whose flag is set, and reports them under `reason`. A warning with that code
 * says that they `explanation`, unless this is NULL. `column` may be NULL. */
bool frame_drop(frame *view, const bool *flags, const char *reason, const char *column,
                const char *explanation, failure *why);

#endif
