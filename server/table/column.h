/* One column of a stored table, and its numbers, however they are stored. */
#ifndef SERVER_TABLE_COLUMN_H
#define SERVER_TABLE_COLUMN_H

#include <stdint.h>

#include "parni/problem.h"

#define TABLE_NONE SIZE_MAX           /* no such column or row */
#define TABLE_MISSING_CODE UINT32_MAX /* the code of a missing cell */

enum { TABLE_MISSING_BYTE = UINT8_MAX, TABLE_MISSING_SHORT = UINT16_MAX }; /* dosages */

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

/* NaN for a missing cell, a stray, and any cell of a text column. */
double table_value(const table_column *column, size_t row);
/* The same for `count` rows, and much quicker. With NULL they are the first rows. */
void table_read_values(const table_column *column, const uint32_t *rows, size_t count,
                       double *restrict values);

/* The numbers in place, for the core. */
parni_column table_core_column(const table_column *column);

#endif
