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
#include "parni/problem.h"

#define TABLE_NONE SIZE_MAX           /* no such column or row */
#define TABLE_MISSING_CODE UINT32_MAX /* the code of a missing cell */

enum { TABLE_MISSING_BYTE = UINT8_MAX, TABLE_MISSING_SHORT = UINT16_MAX }; /* dosages */
enum { TABLE_TEXT_SIZE = 32, TABLE_PLACE_SIZE = 96 };

/* Column files store these numbers. */
typedef enum table_type {
    TABLE_NUMERIC = 0,
    TABLE_GENOTYPE = 1, /* copies or dosages of `counted_allele` */
    TABLE_TEXT = 2,
    TABLE_MIXED = 3 /* numbers with stray words among them; the user must say what they mean */
} table_type;

typedef enum table_role {
    TABLE_VARIABLE = 0,
    TABLE_SAMPLE_ID = 1,
    /* What the format itself keeps apart from the measurements, such as SEX and PHENOTYPE in a .fam
     * file or the characteristics of a GEO series. Usable by name, but not a default candidate. */
    TABLE_ANNOTATION = 2
} table_role;

typedef struct table_column {
    const char *name; /* distinct within the table, and never empty */
    table_type type;
    table_role role;
    size_t missing; /* without strays */

    /* Every column but a text one has exactly one of these five, laid out as in parni_column. Any
     * column that holds only 0, 1 and 2 is packed, whatever its type, and other genotypes from 0 to
     * 2 are dosages. table_value and table_read_values read them all. */
    const double *values; /* NaN for a missing cell or a stray; may be infinite */
    const uint8_t *calls;
    const float *singles; /* in a matrix: see square_matrix.h */
    const uint8_t *byte_dosages;
    const uint16_t *short_dosages;
    uint32_t dosage_scale; /* a dosage is its code divided by this; 0 for the other columns */

    /* The cells as they were written: one code a row, into levels sorted by strcmp. Text and mixed
     * columns always have them. A numeric column has them if it may hold ids. */
    const uint32_t *codes;
    size_t levels;

    /* Over the finite numbers, and NaN if there are too few. */
    double minimum, maximum, mean, standard_deviation;
    size_t infinite;

    /* Mixed columns. A stray is a cell that has a code but whose value is NaN. */
    size_t strays;
    size_t first_stray; /* its row, or TABLE_NONE */

    /* Genotype columns; NULL or -1 where the file does not say. Letter pairs count their rarer
     * allele, so two tables may count opposite alleles of one variant. */
    const char *chromosome;
    int64_t position;
    const char *counted_allele;
    const char *other_allele;
    /* As the file states it (INFO, R2), or as BGEN's probabilities give it. NaN if unknown. */
    double imputation_quality;
} table_column;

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

/* NaN for a missing cell, a stray, and any cell of a text column. */
double table_value(const table_column *column, size_t row);
/* The same for `count` rows, and much quicker. With NULL they are the first rows. */
void table_read_values(const table_column *column, const uint32_t *rows, size_t count,
                       double *restrict values);

/* The numbers in place, for the core. */
parni_column table_core_column(const table_column *column);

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
