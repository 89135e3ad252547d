/* Blocks of variants in high LD, each with the eigenvectors of its correlations. Checking blocks in
 * place of the whole matrix takes time in proportion to the number of variants, not to its cube. */
#ifndef PARNI_CORE_LD_BLOCKS_H
#define PARNI_CORE_LD_BLOCKS_H

#include "../evidence/summary_evidence.h"

enum { PARNI_BLOCK_OWN = 64, PARNI_BLOCK_LEADS = 8 };
enum { PARNI_BLOCK_MOST = PARNI_BLOCK_OWN + PARNI_BLOCK_LEADS };

typedef struct parni_ld_block {
    size_t count;
    uint32_t members[PARNI_BLOCK_MOST];
    double values[PARNI_BLOCK_MOST];
    double projections[PARNI_BLOCK_MOST];                /* of the scores on each eigenvector */
    double vectors[PARNI_BLOCK_MOST * PARNI_BLOCK_MOST]; /* one after another, each of `count` */
} parni_ld_block;

/* The block's `count` if the candidate is no member. */
static inline size_t parni_ld_block_place(const parni_ld_block *block, size_t candidate)
{
    size_t place = 0;
    while (place < block->count && block->members[place] != candidate)
        place++;
    return place;
}

typedef struct parni_ld_blocks {
    parni_problem problem; /* whose arena owns all the rest */
    parni_work work;
    parni_quadratic *quadratic;
    double *scores; /* t, for each candidate */
    uint16_t *angles;
    bool *is_out; /* for each candidate: it has been taken out of the blocks */
    size_t lead_count;
    uint32_t leads[PARNI_BLOCK_LEADS];
    size_t count;
    parni_ld_block *items;
} parni_ld_blocks;

/* The variant with the largest score that has no block yet starts one, with those that are most
 * correlated with it. Every block also gets the strongest signals, so that what they explain does
 * not pass for a mismatch. Free the problem's arena afterwards, also after a failure. */
parni_status parni_ld_blocks_make(parni_ld_blocks *blocks, const parni_data *data,
                                  const parni_interrupt *interrupt, parni_error *error);

/* A block of one candidate, which comes first, and its own nearest neighbours that are not out. Its
 * block among `items` may lack those. False if LAPACK fails. */
bool parni_ld_block_around(const parni_ld_blocks *blocks, size_t candidate, parni_ld_block *block);

/* Completes a block from its members. False if LAPACK fails. */
bool parni_ld_block_decompose(const parni_ld_blocks *blocks, parni_ld_block *block);

#endif
