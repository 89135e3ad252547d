#include "ld_blocks.h"

#include <lapacke.h>

#include "../evidence/sources.h"
#include "../family/families.h"

/* The z-score of genome-wide significance. */
static const double least_lead = 5.45;

bool parni_ld_block_decompose(const parni_ld_blocks *blocks, parni_ld_block *block)
{
    size_t count = block->count;
    parni_quadratic *quadratic = blocks->quadratic;
    for (size_t i = 0; i < count; i++) {
        double *column = block->vectors + i * count;
        quadratic->products(quadratic, block->members[i], block->members + i, count - i,
                            column + i);
        for (size_t k = i; k < count; k++)
            column[k] /= quadratic->offset_square;
    }
    if (count > 0 && LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'L', (lapack_int)count, block->vectors,
                                    (lapack_int)count, block->values) != 0)
        return false;
    for (size_t i = 0; i < count; i++) {
        block->projections[i] = 0;
        for (size_t k = 0; k < count; k++)
            block->projections[i] +=
                block->vectors[i * count + k] * blocks->scores[block->members[k]];
    }
    return true;
}

static void gather(const parni_ld_blocks *blocks, size_t seed, const bool *barred,
                   parni_ld_block *block)
{
    size_t histogram[PARNI_ANGLE_STEPS + 1] = {0}, limit = 0, room = PARNI_BLOCK_OWN - 1;
    size_t candidates = blocks->problem.layout.candidates;
    const uint16_t *angles = blocks->angles;
    blocks->problem.evidence->angles(&blocks->problem, seed, blocks->angles);
    block->members[0] = (uint32_t)seed;
    block->count = 1;
    for (size_t j = 0; j < candidates; j++)
        histogram[angles[j]] += !barred[j] && j != seed;
    while (limit < PARNI_ANGLE_STEPS && histogram[limit] < room)
        room -= histogram[limit++];
    for (size_t j = 0; j < candidates; j++) {
        if (angles[j] > limit || barred[j] || j == seed || (angles[j] == limit && room == 0))
            continue;
        room -= angles[j] == limit;
        block->members[block->count++] = (uint32_t)j;
    }
}

static void add_leads(const parni_ld_blocks *blocks, parni_ld_block *block)
{
    for (size_t i = 0; i < blocks->lead_count; i++) {
        uint32_t lead = blocks->leads[i];
        if (!blocks->is_out[lead] && parni_ld_block_place(block, lead) == block->count)
            block->members[block->count++] = lead;
    }
}

bool parni_ld_block_around(const parni_ld_blocks *blocks, size_t candidate, parni_ld_block *block)
{
    gather(blocks, candidate, blocks->is_out, block);
    add_leads(blocks, block);
    return parni_ld_block_decompose(blocks, block);
}

static parni_status open_problem(parni_ld_blocks *blocks, const parni_data *data,
                                 const parni_interrupt *interrupt, parni_error *error)
{
    parni_problem *problem = &blocks->problem;
    *blocks = (parni_ld_blocks){.problem = {.settings.standardize = true,
                                            .kernels = parni_kernels_available(0),
                                            .family = &parni_gaussian,
                                            .capacity = PARNI_BLOCK_MOST,
                                            .evidence = &parni_summary_evidence}};
    if (data->statistics == NULL || data->candidates == 0)
        return parni_refuse(error, "ld", "there are no summary statistics");
    parni_statistics unshrunk = *data->statistics;
    unshrunk.shrinkage = 0;
    parni_data plain = {.candidates = data->candidates, .statistics = &unshrunk};
    parni_status status = problem->evidence->prepare(problem, &plain, true, interrupt, error);
    if (status == PARNI_OK)
        blocks->quadratic =
            problem->evidence->open(problem, 1U << PARNI_AVERAGED, &blocks->work, &problem->arena)
                .quadratics[PARNI_AVERAGED];
    return status;
}

parni_status parni_ld_blocks_make(parni_ld_blocks *blocks, const parni_data *data,
                                  const parni_interrupt *interrupt, parni_error *error)
{
    parni_status status = open_problem(blocks, data, interrupt, error);
    if (status != PARNI_OK)
        return status;
    size_t candidates = data->candidates;
    parni_arena *arena = &blocks->problem.arena;
    parni_ranked *order = PARNI_TAKE(arena, parni_ranked, candidates);
    blocks->angles = PARNI_TAKE(arena, uint16_t, candidates);
    blocks->is_out = PARNI_TAKE(arena, bool, candidates);
    bool *taken = PARNI_TAKE(arena, bool, candidates);
    blocks->scores = PARNI_TAKE(arena, double, candidates);
    blocks->items = PARNI_TAKE(arena, parni_ld_block, candidates / PARNI_BLOCK_OWN + 1);
    if (arena->failed)
        return PARNI_NO_MEMORY;
    for (size_t j = 0; j < candidates; j++) {
        blocks->scores[j] = parni_statistics_score(data->statistics, j);
        order[j] = (parni_ranked){fabs(blocks->scores[j]), j};
    }
    parni_rank(order, candidates);
    for (size_t i = 0; i < candidates; i++) {
        if (taken[order[i].index])
            continue;
        parni_ld_block *block = &blocks->items[blocks->count++];
        gather(blocks, order[i].index, taken, block);
        for (size_t k = 0; k < block->count; k++)
            taken[block->members[k]] = true;
        if (order[i].score > least_lead && blocks->lead_count < PARNI_BLOCK_LEADS)
            blocks->leads[blocks->lead_count++] = block->members[0];
    }
    for (size_t b = 0; b < blocks->count; b++) {
        add_leads(blocks, &blocks->items[b]);
        if (parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        if (!parni_ld_block_decompose(blocks, &blocks->items[b]))
            return PARNI_NUMERICAL;
    }
    return PARNI_OK;
}
