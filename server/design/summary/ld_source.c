#include "design/summary/ld_source.h"

#include <math.h>

/* What rounding to three digits, and a shrinkage of that order, can do to a correlation of 1. */
static const double rounding = 0.005;

static bool has_unit_diagonal(const square_matrix *matrix, size_t count, size_t *fault)
{
    for (*fault = 0; *fault < count && *fault < matrix->size; ++*fault) {
        table_column column = square_matrix_column(matrix, *fault);
        if (fabs(table_value(&column, *fault) - 1) > rounding)
            return false;
    }
    return true;
}

/* Sampling error scatters weak correlations on both sides of 0. So a matrix with many that are
 * scattered, and none that is negative, holds squares. One from a formula such as 0.9^|i - j| has
 * no scatter, and passes. */
static bool looks_squared(const square_matrix *matrix)
{
    enum { COLUMNS_READ = 200, SCATTERED = 10 };
    const double weak = 0.02;
    size_t scattered = 0;
    for (size_t j = 0; j < matrix->size; j++)
        if (table_describe(matrix->data, matrix->first + j).minimum < 0)
            return false;
    for (size_t j = 0; j < matrix->size && j < COLUMNS_READ && scattered < SCATTERED; j++) {
        table_column column = square_matrix_column(matrix, j);
        for (size_t i = j + 1; i < matrix->size; i++)
            scattered += table_value(&column, i) < weak &&
                         table_value(&column, i) > table_value(&column, i - 1);
    }
    return scattered >= SCATTERED;
}

static bool check_matrix(const square_matrix *matrix, failure *why)
{
    enum { DIAGONAL_READ = 50 };
    size_t fault;
    if (!has_unit_diagonal(matrix, DIAGONAL_READ, &fault)) {
        table_column column = square_matrix_column(matrix, fault);
        return failure_set(why, 422, "ld_not_correlations",
                           "The LD matrix has %.4g on its diagonal, in row %zu, where correlations "
                           "have 1. If it holds covariances, divide them by the standard "
                           "deviations, as R's cov2cor does.",
                           table_value(&column, fault), fault + 1);
    }
    for (size_t j = 0; j < matrix->size; j++) {
        table_column column = table_describe(matrix->data, matrix->first + j);
        double furthest = -column.minimum > column.maximum ? column.minimum : column.maximum;
        if (fabs(furthest) > 1 + rounding || column.infinite)
            return failure_set(why, 422, "ld_not_correlations",
                               "The LD matrix has %.4g in row %zu, but correlations lie from -1 to "
                               "1.",
                               column.infinite ? INFINITY : furthest, j + 1);
    }
    return !looks_squared(matrix) ||
           failure_set(why, 422, "ld_squared",
                       "The LD matrix has many weak correlations and no negative one, so it holds "
                       "squared or absolute correlations. Fine-mapping needs their signs: use "
                       "plink's --r square with --keep-allele-order, or plink2's --r-unphased "
                       "square, or give the genotypes themselves as the LD.");
}

/* A matrix with a word in a cell, or with its columns out of order, was read as a table, and must
 * not pass for the genotypes of as many people. Nearly all its columns have 1 as their largest. */
static bool looks_like_matrix(const table *data)
{
    enum { SPARE_COLUMNS = 8 };
    size_t rows = table_rows(data);
    size_t alike = 0;
    for (size_t j = 0; table_columns(data) <= rows + SPARE_COLUMNS && j < table_columns(data);
         j++) {
        table_column column = table_describe(data, j);
        alike += column.type != TABLE_GENOTYPE && fabs(column.maximum - 1) <= rounding &&
                 column.minimum >= -1 - rounding && table_column_at(data, j).values;
    }
    return 2 * alike > rows;
}

bool ld_source_open(ld_source *source, const table *data, failure *why)
{
    size_t fault;
    *source = (ld_source){.data = data, .end = table_columns(data)};
    square_matrix *matrix = &source->matrix;
    /* Genotypes may have as many people as variants. */
    source->is_matrix = square_matrix_find(data, matrix) &&
                        (table_is_matrix(data) || has_unit_diagonal(matrix, SIZE_MAX, &fault));
    if (!source->is_matrix && looks_like_matrix(data))
        return failure_set(why, 422, "invalid_ld",
                           "ld.dataset looks like a matrix of correlations, but it is not square, "
                           "has a word in a cell, or has its columns in another order than its "
                           "rows. Upload it with format=matrix to be told where.");
    if (!source->is_matrix)
        return table_rows(data) > 2 ||
               failure_set(why, 422, "invalid_ld",
                           "ld.dataset is neither a square matrix nor a panel of genotypes.");
    source->first = matrix->first;
    source->end = matrix->first + matrix->size;
    return check_matrix(matrix, why);
}

bool ld_source_is_variant(const ld_source *source, const table_column *column)
{
    return source->is_matrix || (column->role == TABLE_VARIABLE && !column->infinite &&
                                 (column->type == TABLE_GENOTYPE || column->type == TABLE_NUMERIC));
}

bool ld_source_varies(const ld_source *source, const table_column *column)
{
    return source->is_matrix ? column->missing == 0 || column->missing + 1 < source->matrix.size
                             : column->minimum < column->maximum;
}

static const float *in_single_precision(const table_column *column, size_t rows, pool *memory)
{
    float *singles = pool_array(memory, rows, sizeof *singles);
    for (size_t row = 0; singles && row < rows; row++)
        singles[row] = (float)table_value(column, row);
    return singles;
}

static bool attach_matrix(const ld_source *source, const size_t *columns, size_t count,
                          pool *memory, parni_statistics *statistics)
{
    const float **matrix = (const float **)pool_array(memory, count, sizeof *matrix);
    uint32_t *rows = pool_array(memory, count, sizeof *rows);
    for (size_t j = 0; matrix && rows && j < count; j++) {
        table_column column = table_column_at(source->data, columns[j]);
        rows[j] = (uint32_t)(columns[j] - source->first);
        matrix[j] = column.singles ? column.singles
                                   : in_single_precision(&column, source->matrix.size, memory);
        if (!matrix[j])
            return false;
    }
    statistics->matrix = matrix;
    statistics->matrix_row = rows;
    return matrix && rows;
}

static bool attach_panel(const ld_source *source, const size_t *columns, size_t count, pool *memory,
                         parni_statistics *statistics)
{
    parni_data *panel = pool_array(memory, 1, sizeof *panel);
    parni_column *items = pool_array(memory, count, sizeof *items);
    if (!panel || !items)
        return false;
    for (size_t j = 0; j < count; j++) {
        table_column column = table_column_at(source->data, columns[j]);
        items[j] = table_core_column(&column);
    }
    size_t rows = table_rows(source->data);
    *panel = (parni_data){.rows = rows, .source_rows = rows, .candidates = count, .columns = items};
    statistics->panel = panel;
    return true;
}

bool ld_source_attach(const ld_source *source, const size_t *columns, size_t count, pool *memory,
                      parni_statistics *statistics, failure *why)
{
    return (source->is_matrix ? attach_matrix : attach_panel)(source, columns, count, memory,
                                                              statistics) ||
           failure_no_memory(why);
}
