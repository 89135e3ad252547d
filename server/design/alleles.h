/* What a candidate column's values count. */
#ifndef SERVER_DESIGN_ALLELES_H
#define SERVER_DESIGN_ALLELES_H

#include "design/design.h"

typedef struct column_alleles {
    bool is_in_dataset;  /* and not among the phenotypes */
    size_t table_column; /* in the data set */
    const char *other;   /* the allele that is not counted; NULL if unknown */
    bool are_copies;     /* the values are copies or dosages of the counted allele */
    bool are_counts;     /* no value is negative, so a small sum means that few rows have any */
} column_alleles;

column_alleles alleles_of_column(const design *built, size_t column);

/* The first of the candidate's columns in parni_data. The count of candidates gives that of
 * columns. */
size_t alleles_first_column(const design *built, size_t candidate);

#endif
