/* The data set that gives a job its LD: a matrix, or a panel of genotypes. */
#ifndef SERVER_DESIGN_SUMMARY_LD_SOURCE_H
#define SERVER_DESIGN_SUMMARY_LD_SOURCE_H

#include "design/pool.h"
#include "parni/statistics.h"
#include "table/square_matrix.h"

typedef struct ld_source {
    const table *data;
    bool is_matrix;
    square_matrix matrix;
    size_t first, end; /* the table's columns that may be variants */
} ld_source;

/* Refuses a matrix that holds anything but correlations. */
bool ld_source_open(ld_source *source, const table *data, failure *why);

/* Whether the column can be a variant at all. */
bool ld_source_is_variant(const ld_source *source, const table_column *column);

/* Whether it has correlations, which a variant with one genotype in all the panel has not. */
bool ld_source_varies(const ld_source *source, const table_column *column);

/* Points `statistics` at these columns of the table, one for each candidate. */
bool ld_source_attach(const ld_source *source, const size_t *columns, size_t count, pool *memory,
                      parni_statistics *statistics, failure *why);

#endif
