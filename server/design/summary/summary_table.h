/* A table of summary statistics, with a row for each variant. */
#ifndef SERVER_DESIGN_SUMMARY_SUMMARY_TABLE_H
#define SERVER_DESIGN_SUMMARY_SUMMARY_TABLE_H

#include "design/pool.h"
#include "spec/job_spec.h"
#include "table/table.h"

typedef struct summary_table {
    const table *data;
    pool *memory;
    size_t index[SUMMARY_ROLES]; /* of each role's column, or TABLE_NONE */
    table_column columns[SUMMARY_ROLES];
    size_t test_row; /* whose TEST the variants' own rows have */
    size_t last_row; /* whose chromosome is `last_chromosome` */
    const char *last_chromosome;
    bool out_of_memory;
} summary_table;

/* Strings live as long as the table and the pool. Unknown ones are NULL, and numbers NaN. */
typedef struct summary_variant {
    size_t row;
    const char *name;
    const char *chromosome;
    int64_t position; /* negative if unknown */
    const char *effect_allele, *other_allele;
    double z, standard_error, samples, frequency, maf, info;
} summary_variant;

/* Takes the columns that the spec names and detects the others, which it then writes to the spec.
 */
bool summary_table_open(summary_table *file, const table *data, job_spec *spec, pool *memory,
                        failure *why);

static inline bool summary_table_has(const summary_table *file, summary_role role)
{
    return file->index[role] != TABLE_NONE;
}

/* False for the rows of covariates and further tests, as plink2 and regenie write them. */
bool summary_table_is_variant(const summary_table *file, size_t row);

/* These read one part of a row, for going through all rows. */
const char *summary_table_chromosome(summary_table *file, size_t row);
int64_t summary_table_position(const summary_table *file, size_t row);
double summary_table_z(const summary_table *file, size_t row);
const char *summary_table_id(const summary_table *file, size_t row, char buffer[TABLE_TEXT_SIZE]);

/* All but the name. */
summary_variant summary_table_read(summary_table *file, size_t row);

/* The first of the spec's filters that it fails. One for which it lacks the number passes it. */
typedef enum summary_filter {
    SUMMARY_LOW_MAF,
    SUMMARY_LOW_MAC,
    SUMMARY_LOW_INFO,
    SUMMARY_PASSES
} summary_filter;

summary_filter summary_variant_filter(const summary_variant *variant, const job_spec *spec);

/* Its id, or else CHROMOSOME:POSITION:OTHER:EFFECT, or its row's number. `with_alleles` adds those
 * to an id too, to tell it from another variant's. */
enum { SUMMARY_NAME_SIZE = 256 };
const char *summary_table_name(const summary_table *file, const summary_variant *variant,
                               bool with_alleles, char buffer[SUMMARY_NAME_SIZE]);

/* A copy in the pool. After a NULL, `out_of_memory` is set. */
const char *summary_table_keep(summary_table *file, const char *text);

#endif
