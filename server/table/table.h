/* A stored table: the immutable column file of a data set, mapped into memory. Rows are samples.
 * An open table is read-only, so threads may share it. Every pointer that it gives out is valid
 * until table_close, and every string is valid UTF-8.
 *
 * Each part is compared with its checksum when it is first asked for. A damaged column reads as one
 * without any values, and the table remembers it. So whoever reads a table calls table_verify
 * afterwards, before a result or another error is shown or stored. */
#ifndef SERVER_TABLE_TABLE_H
#define SERVER_TABLE_TABLE_H

#include <stdint.h>

#include "failure.h"
#include "table/column.h"

enum { TABLE_TEXT_SIZE = 32, TABLE_PLACE_SIZE = 96 };

typedef struct table table;

/* Checks the file's directory and names, but reads no values. NULL on failure. */
table *table_open(const char *path, failure *why);
void table_close(table *data); /* accepts NULL */

/* Fails with damaged_dataset unless all that has been read was sound. It is quick: checksums are
 * computed a second time only if the file system says that the file has changed. A failing disk
 * says nothing, so table_verify_again always computes them. Both accept NULL. */
bool table_verify(const table *data, failure *why);
bool table_verify_again(const table *data, failure *why);

/* Reads the whole file first. */
bool table_verify_whole(const table *data, failure *why);

/* Checks, in a copy of the file, the parts that have been read from `data`. */
bool table_verify_copy(const table *data, const char *path, failure *why);

/* A file of version 1 has no checksums until they are stored beside it. table_compute_sums gives
 * the bytes to store, and fails if the file shows any damage. */
struct bytes;
bool table_has_sums(const table *data);
bool table_compute_sums(const table *data, struct bytes *sums, failure *why);

size_t table_rows(const table *data);
size_t table_columns(const table *data);

/* Whether it was uploaded as a symmetric matrix, whose numbers are in single precision. */
bool table_is_matrix(const table *data);

/* The first call for a column reads all its cells, to check them. Later ones take constant time. */
table_column table_column_at(const table *data, size_t column);

/* The same without the pointers to cells, in constant time: for going through all columns. */
table_column table_describe(const table *data, size_t column);
const char *table_name(const table *data, size_t column);

/* The column with exactly this name, or TABLE_NONE. Takes constant time. */
size_t table_find(const table *data, const char *name);

/* The column that best identifies the samples, or TABLE_NONE. Among the columns whose role is
 * TABLE_SAMPLE_ID it prefers one without repeats: IID for PLINK, but FID if only that has none. */
size_t table_sample_id(const table *data);

/* The text of level `code`, and how many rows have it. */
const char *table_level(const table *data, size_t column, size_t code);
size_t table_level_rows(const table *data, size_t column, size_t code);

/* Any cell as text, or NULL if it is missing: use this for ids, and to recode a column as a factor.
 * Ids keep their spelling (02003), and letter pairs give one spelling for each genotype. Other
 * numbers are written to `buffer` in the shortest form that reads back. */
const char *table_text(const table *data, size_t column, size_t row, char buffer[TABLE_TEXT_SIZE]);

/* Where a cell was in the uploaded file, such as "line 12" or "line 7, sample 31".
 * Returns `buffer`. */
const char *table_place(const table *data, size_t column, size_t row,
                        char buffer[TABLE_PLACE_SIZE]);

/* "numeric", "genotype", "text" or "mixed"; "variable", "sample_id" or "annotation". */
const char *table_type_name(table_type type);
const char *table_role_name(table_role role);

/* A new object for the API, or NULL if memory ran out: `name`, `type`, `role`, `missing`, `summary`
 * and, for genotypes, `chromosome`, `position`, `counted_allele`, `other_allele` and
 * `imputation_quality`. */
json_t *table_column_to_json(const table *data, size_t column);

#endif
