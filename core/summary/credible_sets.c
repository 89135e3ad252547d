/* Credible sets by greedy covering. A set grows from the most probable free unit, each time by the
 * unit that covers the most draws not yet covered and keeps the purity. That prefers alternatives
 * to its members over other signals, which come and go regardless of them.
 *
 * With many rows the correlations are nearly all the work, so a unit is compared with the members
 * only when it would be the next, and a set is given up once it cannot cover enough. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "units.h"

/* Sets grow from units with this share of the draws, and from the first few whatever theirs. */
static const double least_seed = 0.01;
enum { FIRST_SEEDS = 50 };
/* A near miss covers this share, with members that each add at least the next. */
static const double near_miss = 0.5, least_gain = 0.002;
/* An uncorrelated unit counts as an alternative if this share of its draws is not yet covered. */
static const double alternative = 0.75;

typedef struct builder {
    parni_units units;
    double draws, purity;
    size_t needed; /* draws to cover */
    bool *taken;
    size_t size, *members, covered;
    uint64_t *cover;
    size_t *compared; /* for each unit, with how many members; SIZE_MAX once it is ruled out */
    size_t reach;     /* the sum of `held` over the units that are not ruled out */
    parni_credible_sets *out;
    size_t stored;
    const parni_interrupt *interrupt;
    bool abandoned;
} builder;

static bool goes_on(builder *build)
{
    build->abandoned = build->abandoned || parni_poll(build->interrupt) == PARNI_ABANDON;
    return !build->abandoned;
}

static size_t gain_of(const builder *build, const parni_unit *unit)
{
    size_t gain = 0;
    for (size_t w = 0; w < build->units.words; w++)
        gain += (size_t)__builtin_popcountll(unit->draws[w] & ~build->cover[w]);
    return gain;
}

static void cover_with(builder *build, size_t u)
{
    const parni_unit *unit = &build->units.items[u];
    build->covered += gain_of(build, unit);
    for (size_t w = 0; w < build->units.words; w++)
        build->cover[w] |= unit->draws[w];
}

/* The cover of all members but the one at place `without`. */
static void recover(builder *build, size_t without)
{
    memset(build->cover, 0, build->units.words * sizeof *build->cover);
    build->covered = 0;
    for (size_t i = 0; i < build->size; i++)
        if (i != without)
            cover_with(build, build->members[i]);
}

static void add(builder *build, size_t added)
{
    build->members[build->size++] = added;
    cover_with(build, added);
}

static bool keeps_purity(builder *build, size_t u)
{
    parni_unit *items = build->units.items;
    for (size_t *next = &build->compared[u]; *next < build->size; ++*next) {
        if (parni_units_correlation(&build->units, &items[build->members[*next]], &items[u]) <
            build->purity) {
            *next = SIZE_MAX;
            build->reach -= items[u].held;
            return false;
        }
    }
    return true;
}

/* `goal` is the number of draws below which a pure set is of no use. */
static void grow(builder *build, double smallest_gain, bool pure, double goal)
{
    while (build->covered < build->needed && goes_on(build)) {
        size_t best = 0, best_gain = 0;
        for (size_t u = 0; u < build->units.count && build->units.items[u].held > best_gain; u++) {
            if (pure && (double)build->reach < goal)
                return;
            if (build->taken[u] || (pure && build->compared[u] == SIZE_MAX))
                continue;
            size_t gain = gain_of(build, &build->units.items[u]);
            if (gain <= best_gain || (double)gain < smallest_gain * build->draws)
                continue;
            if (pure ? keeps_purity(build, u)
                     : (double)gain >= alternative * (double)build->units.items[u].held) {
                best = u;
                best_gain = gain;
            }
        }
        if (best_gain == 0)
            return;
        add(build, best);
    }
}

static void seed(builder *build, size_t first)
{
    build->size = 0;
    recover(build, SIZE_MAX);
    build->reach = 0;
    for (size_t u = 0; u < build->units.count; u++) {
        build->compared[u] = 0;
        build->reach += build->taken[u] ? 0 : build->units.items[u].held;
    }
    add(build, first);
}

/* Later members can make an earlier one needless. */
static void prune(builder *build)
{
    for (size_t i = build->size; i-- > 0 && goes_on(build);) {
        recover(build, i);
        if (build->covered >= build->needed)
            build->members[i] = build->members[--build->size];
    }
    recover(build, SIZE_MAX);
}

static int compare_sizes(const void *left, const void *right)
{
    size_t a = *(const size_t *)left, b = *(const size_t *)right;
    return (a > b) - (a < b);
}

static void emit(builder *build)
{
    const parni_units *units = &build->units;
    size_t *places = build->out->storage + build->stored, size = 0;
    double purity = 1;
    for (size_t i = 0; i < build->size && goes_on(build); i++) {
        parni_unit *unit = &units->items[build->members[i]];
        build->taken[build->members[i]] = true;
        size_t place = unit->first_member;
        do
            places[size++] = place;
        while ((place = units->next_member[place]) > 0);
        for (size_t k = 0; k < i; k++)
            purity = fmin(purity,
                          parni_units_correlation(units, unit, &units->items[build->members[k]]));
    }
    qsort(places, size, sizeof *places, compare_sizes);
    for (size_t i = 0; i < size; i++)
        places[i] = units->visited[places[i]].index;
    build->stored += size;
    build->out->items[build->out->count++] = (parni_credible_set){
        .verdict = build->covered < build->needed ? PARNI_SET_LOW_COVERAGE
                   : purity < build->purity       ? PARNI_SET_LOW_PURITY
                                                  : PARNI_SET_CREDIBLE,
        .coverage = (double)build->covered / build->draws,
        .purity = purity,
        .size = size,
        .candidates = places,
    };
}

static void try_near_miss(builder *build)
{
    grow(build, least_gain, true, near_miss * build->draws);
    size_t pure_size = build->size;
    if ((double)build->covered < near_miss * build->draws)
        return;
    grow(build, least_gain, false, 0);
    if (build->covered < build->needed) {
        build->size = pure_size;
        recover(build, SIZE_MAX);
    }
    emit(build);
}

static void find_sets(builder *build)
{
    size_t seeds = parni_min_size(FIRST_SEEDS, build->units.count);
    while (seeds < build->units.count &&
           (double)build->units.items[seeds].held >= least_seed * build->draws)
        seeds++;
    for (size_t u = 0; u < seeds && goes_on(build); u++) {
        if (build->taken[u])
            continue;
        seed(build, u);
        grow(build, 0, true, (double)build->needed);
        if (build->covered >= build->needed) {
            prune(build);
            emit(build);
        }
    }
    for (size_t u = 0; u < seeds && goes_on(build); u++) {
        if (!build->taken[u]) {
            seed(build, u);
            try_near_miss(build);
        }
    }
}

static parni_status allocate(builder *build, parni_arena *arena)
{
    const parni_units *units = &build->units;
    build->taken = PARNI_TAKE(arena, bool, units->count);
    build->members = PARNI_TAKE(arena, size_t, units->count);
    build->cover = PARNI_TAKE(arena, uint64_t, units->words);
    build->compared = PARNI_TAKE(arena, size_t, units->count);
    build->out->items = calloc(units->count + 1, sizeof(parni_credible_set));
    build->out->storage = calloc(units->visited_count + 1, sizeof(size_t));
    return arena->failed || !build->out->items || !build->out->storage ? PARNI_NO_MEMORY : PARNI_OK;
}

parni_status parni_credible_sets_compute_interruptible(const parni_data *data,
                                                       parni_records records, double coverage,
                                                       double purity,
                                                       const parni_interrupt *interrupt,
                                                       parni_credible_sets *sets)
{
    parni_arena arena = {0};
    parni_draws draws;
    builder build = {.purity = purity, .out = sets, .interrupt = interrupt};
    *sets = (parni_credible_sets){0};
    if (!(coverage > 0 && coverage <= 1 && purity >= 0 && purity <= 1))
        return PARNI_INVALID;
    parni_status status = parni_draws_pool(&draws, records, data, SIZE_MAX, &arena);
    if (status == PARNI_OK)
        status = parni_units_build(&build.units, data, records, &draws, &arena);
    if (status == PARNI_OK)
        status = allocate(&build, &arena);
    if (status == PARNI_OK) {
        sets->draws = draws.count;
        build.draws = (double)draws.count;
        build.needed = (size_t)fmax(ceil(coverage * build.draws - 1e-9), 1);
        find_sets(&build);
        status = build.abandoned ? PARNI_INTERRUPTED : arena.failed ? PARNI_NO_MEMORY : PARNI_OK;
    }
    if (status != PARNI_OK)
        parni_credible_sets_free(sets);
    parni_arena_free(&arena);
    return status;
}

parni_status parni_credible_sets_compute(const parni_data *data, parni_records records,
                                         double coverage, double purity, parni_credible_sets *sets)
{
    return parni_credible_sets_compute_interruptible(data, records, coverage, purity, NULL, sets);
}

void parni_credible_sets_free(parni_credible_sets *sets)
{
    free(sets->items);
    free(sets->storage);
    *sets = (parni_credible_sets){0};
}
