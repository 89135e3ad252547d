/* Stores a symmetric matrix that arrives row by row, whole or as its lower triangle. */
#ifndef SERVER_INGEST_FORMATS_MATRIX_STORE_H
#define SERVER_INGEST_FORMATS_MATRIX_STORE_H

#include "ingest/columns/cells.h"

/* What the rows are called. A zeroed value has no names. */
typedef struct matrix_names {
    size_t count;
    bytes ids;      /* a run of `count` cells */
    bytes families; /* likewise, for samples that have a family's id */
    bytes variants; /* or VARIANT_CELLS for each row, as in a .bim file */
} matrix_names;

void matrix_names_free(matrix_names *names);

/* Set `run` and zero the rest. Free it after a failure too. */
typedef struct matrix_store {
    reading *run;
    size_t rows;
    size_t width;    /* of the first row; 1 for a triangle */
    FILE *triangle;  /* the lower one, by rows */
    double *balance; /* for each i, the sum over j of weight(j) (A[i][j] - A[j][i]) */
    double largest;
    bool has_upper; /* anything but zeros above the diagonal */
} matrix_store;

/* Takes the next row. NaN is missing. */
bool matrix_store_add(matrix_store *store, const float *row, size_t count);
bool matrix_store_finish(matrix_store *store, const matrix_names *names);
void matrix_store_free(matrix_store *store);

#endif
