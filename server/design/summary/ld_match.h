/* Finds a variant of the summary statistics among those of the LD: by its position and alleles, or
 * else by its id. */
#ifndef SERVER_DESIGN_SUMMARY_LD_MATCH_H
#define SERVER_DESIGN_SUMMARY_LD_MATCH_H

#include "design/summary/ld_source.h"
#include "design/summary/summary_table.h"

typedef enum allele_relation {
    ALLELES_SAME,
    ALLELES_SWAPPED,
    ALLELES_SAME_ON_OTHER_STRAND,
    ALLELES_SWAPPED_ON_OTHER_STRAND,
    ALLELES_UNKNOWN, /* one of the files gives none */
    ALLELES_DIFFER
} allele_relation;

typedef struct ld_match {
    size_t column; /* of the LD's table, or TABLE_NONE */
    allele_relation alleles;
    bool by_position;
    bool moved; /* it was found by its id, at another position */
} ld_match;

/* The LD's variants in a range of positions, in their order. */
typedef struct ld_index {
    const ld_source *source;
    size_t count;
    struct ld_place *places;
} ld_index;

/* False if memory ran out. With an empty range, variants are found only by id. */
bool ld_index_build(ld_index *index, const ld_source *source, int64_t first, int64_t last);
void ld_index_free(ld_index *index);

size_t ld_index_count_on(const ld_index *index, const char *chromosome);

/* `id` may be NULL. Without a column, `alleles` tells whether the LD has other alleles there. */
ld_match ld_index_find(const ld_index *index, const summary_variant *variant, const char *id);

/* Whether its alleles are A and T, or C and G, so that they do not show the strand. */
bool alleles_are_palindromic(const char *one, const char *other);

#endif
