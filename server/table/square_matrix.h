/* A data set that holds a symmetric matrix, such as one of LD or kinship.
 *
 * An upload in the format "matrix" has the matrix as its first table_rows columns, in single
 * precision. If it came with names, columns of ids follow: `id`, or `FID` and `IID`. An ordinary
 * table with as many columns of numbers as rows, beside any ids, serves too. */
#ifndef SERVER_TABLE_SQUARE_MATRIX_H
#define SERVER_TABLE_SQUARE_MATRIX_H

#include "table/table.h"

typedef struct square_matrix {
    const table *data;
    size_t size;
    size_t first;   /* the table's column that is the matrix's first */
    bool has_names; /* otherwise only the order tells what its rows are */
} square_matrix;

/* False if the table is no such matrix. Reads none of its numbers. */
bool square_matrix_find(const table *data, square_matrix *matrix);

/* Column `index`, which is also that row. Read its numbers with table_value. */
table_column square_matrix_column(const square_matrix *matrix, size_t index);

/* The name of a row and its column as the file gave it, which may repeat. NULL without one. */
const char *square_matrix_name(const square_matrix *matrix, size_t index);

#endif
