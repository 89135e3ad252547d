/* A table's genotypes as a sample of the genome, whatever a job's candidates are. */
#ifndef SERVER_DESIGN_PANEL_H
#define SERVER_DESIGN_PANEL_H

#include "parni/problem.h"
#include "table/square_matrix.h"

/* More variants would only cost time. */
enum { MOST_PANEL_VARIANTS = 100000 };

typedef struct panel {
    const table *data; /* NULL if there is no panel */
    const char *dataset;
    const uint32_t *rows; /* the table's row for each analysed one */
    size_t row_count;

    /* It has no column of the genotype type, so numbers from exactly 0 to 2 count as variants. */
    bool is_plain;
    bool has_human_codes;
    size_t autosomal; /* its variants that are not on X, Y or MT */
    size_t variants;  /* those of them that are used, which are evenly spaced */
    bool has_chromosomes, has_one_chromosome;
} panel;

/* Sets the members from `is_plain` on. Goes through all columns, but reads no values. */
void panel_survey(panel *genotypes);

/* How many of the variants that are used lie on this chromosome. */
size_t panel_count_on(const panel *genotypes, const char *chromosome);

/* The variants that are used, or only those on `chromosome`. Free `variants->columns`. False if
 * memory ran out. */
bool panel_list(const panel *genotypes, const char *chromosome, parni_data *variants);

/* Where a design's kinship and principal components come from. */
typedef struct relatedness {
    panel kinship;        /* for a matrix it has no variants, and only its table and rows are set */
    square_matrix matrix; /* without `data` if the kinship is from genotypes */
    const char *left_out; /* the chromosome, or NULL */

    panel ancestry; /* of the components */
    size_t components;
    double *vectors; /* the last fixed columns, one after the other */
    char (*names)[8];

    uint32_t *partners; /* the kinship's row for each row of the data set */
} relatedness;

#endif
