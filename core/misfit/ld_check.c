/* Whether z-scores agree with their LD, in the manner of Zou, Carbonetto, Wang and Stephens (2022).
 *
 * With S = (1 - s) R + s I, and effects of variance w in a block, its scores are
 *
 *     t ~ N(0, S + w R^2).
 *
 * The shrinkage s maximises the product of the blocks' likelihoods, each at its own best w. With
 * P = S^-1, a variant's score given the others has the variance c = 1 / P_jj, and lies
 * e = c (P t)_j from its expectation. An effect b of its own would make e = c b. So a variant is
 * a suspect if e is many standard deviations, and either b is far beyond every score in the region
 * or the opposite score would fit. The worst one is taken out, and all is fitted again until none
 * is left. */
#include <stdlib.h>

#include "checks.h"
#include "ld_inflation.h"

/* s is 0, or one of 10^-4.5 to 10^-0.25. */
enum { STEPS = 19, STEPS_A_DECADE = 4, EFFECT_VARIANCES = 5 };
/* Files with more faults than these sweeps find are left with a large s. */
enum { MOST_SWEEPS = 24, LOOKS = 4 };
/* What the rounding of the files leaves in a direction without variance. */
static const double rounding = 1e-5;
/* Only smaller eigenvalues tell about s. The larger ones of unlinked variants are a panel's
 * sampling error, which its size accounts for. */
static const double telling = 0.1;
/* The log likelihood ratio that s above 0 needs. */
static const double clear_evidence = 10;
/* In chi-square, of an effect that is spread: less than a further variant costs. */
static const double most_gain = 8;
/* In standard deviations: about where a variant starts to enter the models. */
static const double far = 4.5, worth_a_look = 3.5, near = 2;
/* Where the LD fits all else exactly, effects that mask each other may be this much larger. */
static const double if_exact = 5;
/* A variant this strong may be the causal one, and then explains why its proxies are weaker. */
static const double significant = 5;

typedef struct checker {
    parni_ld_blocks blocks;
    double (*likelihoods)[STEPS]; /* of each block */
    double largest;               /* score */
    double inflation;             /* of variances, by the error of a panel's correlations */
    size_t step, least_step;
    uint8_t *cleared_at;    /* for each candidate: the step, plus 1, at which it was found sound */
    parni_ld_block *around; /* the variant that is being looked at */
    parni_ld_check *out;
} checker;

static double shrinkage_at(size_t step)
{
    if (step == 0)
        return 0;
    /* Two digits, so that every processor gives the same number. */
    static const double digits[STEPS_A_DECADE] = {18, 32, 56, 100};
    static const double divisors[] = {1e6, 1e5, 1e4, 1e3, 1e2};
    return digits[step % STEPS_A_DECADE] / divisors[step / STEPS_A_DECADE];
}

static double variance_of(double eigenvalue, double shrinkage)
{
    return (1 - shrinkage) * fmax(eigenvalue, 0) + fmax(shrinkage, rounding);
}

static void weigh(checker *check, size_t b)
{
    const parni_ld_block *block = &check->blocks.items[b];
    for (size_t step = 0; step < STEPS; step++) {
        double best = -INFINITY, shrinkage = shrinkage_at(step);
        double effects = fmax(check->largest * check->largest, significant * significant);
        for (size_t k = 0; k <= EFFECT_VARIANCES; k++) {
            double squares = 0, determinant = 1, logarithm = 0;
            effects = k < EFFECT_VARIANCES ? effects / (k > 0 ? 6 : 1) : 0;
            for (size_t i = 0; i < block->count; i++) {
                double value = block->values[i];
                double variance =
                    variance_of(value, value < telling ? shrinkage : 0) + effects * value * value;
                squares += block->projections[i] * block->projections[i] / variance;
                determinant *= variance;
                if (i % 16 == 15 || i + 1 == block->count) {
                    logarithm += log(determinant);
                    determinant = 1;
                }
            }
            best = fmax(best, -(squares + logarithm) / 2);
        }
        check->likelihoods[b][step] = best;
    }
}

static size_t fit_step(const checker *check)
{
    double totals[STEPS] = {0};
    for (size_t b = 0; b < check->blocks.count; b++)
        for (size_t step = 0; step < STEPS; step++)
            totals[step] += check->likelihoods[b][step];
    size_t best = 0;
    for (size_t step = 1; step < STEPS; step++)
        best = totals[step] > totals[best] ? step : best;
    return totals[best] > totals[0] + clear_evidence ? best : 0;
}

/* Under S, an effect whose chi-square is Q fits better by up to s Q if it is spread over its
 * proxies, which must not bring those in. But S must be positive definite, which a matrix of
 * rounded or pairwise correlations may not be. */
static size_t choose_step(const checker *check)
{
    size_t step = fit_step(check);
    double least = 0, strongest = check->largest * check->largest / check->inflation;
    while (step > 1 && shrinkage_at(step) * strongest > most_gain)
        step--;
    for (size_t b = 0; b < check->blocks.count; b++)
        if (check->blocks.items[b].count > 0)
            least = fmin(least, check->blocks.items[b].values[0]);
    while (step + 1 < STEPS && variance_of(0, shrinkage_at(step)) < -least)
        step++;
    return parni_max_size(step, check->least_step);
}

/* A strong signal raises s by as much as it inflates the variances. The last step may stand for any
 * larger s. */
static double measure_mismatch(const checker *check)
{
    size_t step = parni_max_size(fit_step(check), check->step);
    double inflation = parni_ld_bound_inflation(check->inflation, check->largest * check->largest);
    return fmax(shrinkage_at(step) / (step + 1 < STEPS ? inflation : 1),
                shrinkage_at(check->least_step));
}

static bool has_tight_ld(const parni_ld_blocks *blocks)
{
    enum { ENOUGH = 10 };
    size_t count = 0;
    for (size_t b = 0; b < blocks->count; b++)
        for (size_t i = 0; i < blocks->items[b].count; i++)
            count += blocks->items[b].values[i] < telling * telling;
    return count >= ENOUGH;
}

typedef struct verdict {
    parni_suspect about;
    bool is_suspect;
} verdict;

static verdict judge(const checker *check, const parni_ld_block *block, size_t place)
{
    double precision = 0, effect = 0, shrinkage = shrinkage_at(check->step);
    for (size_t i = 0; i < block->count; i++) {
        double loading = block->vectors[i * block->count + place];
        double weighted = loading / variance_of(block->values[i], shrinkage);
        precision += weighted * loading;
        effect += weighted * block->projections[i];
    }
    double score = check->blocks.scores[block->members[place]];
    double deviation = sqrt(check->inflation / precision), expected = score - effect / precision;
    double statistic = (score - expected) / deviation;
    bool looks_flipped = fabs(score + expected) < fmax(near * deviation, 0.2 * fabs(score));
    double plausible = parni_plausible_effect(check->largest) * (check->step == 0 ? if_exact : 1);
    return (verdict){{block->members[place], expected, statistic, looks_flipped},
                     fabs(statistic) > far && (looks_flipped || fabs(effect) > plausible)};
}

/* The furthest suspect, if there is one. */
static verdict find_worst(const checker *check, const parni_ld_block *block)
{
    verdict worst = {0};
    for (size_t place = 0; place < block->count; place++) {
        verdict found = judge(check, block, place);
        if (found.is_suspect && fabs(found.about.statistic) > fabs(worst.about.statistic))
            worst = found;
    }
    return worst;
}

static bool take_out(checker *check, parni_suspect found)
{
    check->out->suspects[check->out->count++] = found;
    check->blocks.is_out[found.candidate] = true;
    for (size_t b = 0; b < check->blocks.count; b++) {
        parni_ld_block *block = &check->blocks.items[b];
        size_t place = parni_ld_block_place(block, found.candidate);
        if (place == block->count)
            continue;
        block->members[place] = block->members[--block->count];
        if (!parni_ld_block_decompose(&check->blocks, block))
            return false;
        weigh(check, b);
    }
    return true;
}

static bool may_be_causal(const checker *check, parni_suspect found)
{
    double score = check->blocks.scores[found.candidate];
    return fabs(score) > significant && score * found.expected > 0 &&
           fabs(score) > fabs(found.expected);
}

/* A block may lack a member's closest neighbours, so its furthest members are each judged among
 * their own. There are several, since real signals are far too. False if LAPACK fails. */
static bool examine(checker *check, const parni_ld_block *block, verdict *worst)
{
    parni_ranked furthest[LOOKS];
    size_t count = 0;
    for (size_t place = 0; place < block->count; place++) {
        verdict found = judge(check, block, place);
        double distance = fabs(found.about.statistic) * sqrt(check->inflation);
        if (distance > worth_a_look && check->cleared_at[found.about.candidate] != check->step + 1)
            count = parni_keep_best(
                furthest, count, LOOKS,
                (parni_ranked){distance * (1 + found.is_suspect), found.about.candidate});
    }
    *worst = (verdict){0};
    for (size_t i = 0; i < count && !worst->is_suspect; i++) {
        if (!parni_ld_block_around(&check->blocks, furthest[i].index, check->around))
            return false;
        *worst = find_worst(check, check->around);
        if (!worst->is_suspect)
            check->cleared_at[furthest[i].index] = (uint8_t)(check->step + 1);
    }
    return true;
}

/* One suspect of each block at most. In place of taking out one that may be causal, s rises. */
static parni_status sweep(checker *check, bool *changed)
{
    *changed = false;
    check->step = choose_step(check);
    for (size_t b = 0; b < check->blocks.count; b++) {
        verdict worst;
        if (!examine(check, &check->blocks.items[b], &worst))
            return PARNI_NUMERICAL;
        if (worst.is_suspect && !may_be_causal(check, worst.about)) {
            if (!take_out(check, worst.about))
                return PARNI_NUMERICAL;
            *changed = true;
        } else if (worst.is_suspect && check->step + 1 < STEPS) {
            check->least_step = check->step + 1;
            *changed = true;
        }
    }
    return PARNI_OK;
}

/* Each suspect was found while it and others still raised s, so it is judged again without them. */
static bool judge_again(checker *check)
{
    size_t kept = 0;
    for (size_t i = 0; i < check->out->count; i++) {
        if (!parni_ld_block_around(&check->blocks, check->out->suspects[i].candidate,
                                   check->around))
            return false;
        verdict found = judge(check, check->around, 0);
        if (found.is_suspect)
            check->out->suspects[kept++] = found.about;
    }
    check->out->count = kept;
    return true;
}

static int compare_suspects(const void *left, const void *right)
{
    const parni_suspect *a = left, *b = right;
    if (fabs(a->statistic) != fabs(b->statistic))
        return fabs(a->statistic) > fabs(b->statistic) ? -1 : 1;
    return (a->candidate > b->candidate) - (a->candidate < b->candidate);
}

static parni_status run(checker *check, const parni_data *data, const parni_interrupt *interrupt)
{
    const parni_problem *problem = &check->blocks.problem;
    parni_arena *arena = &check->blocks.problem.arena;
    check->likelihoods = parni_arena_take(arena, check->blocks.count, sizeof *check->likelihoods);
    check->cleared_at = PARNI_TAKE(arena, uint8_t, data->candidates);
    check->around = PARNI_TAKE(arena, parni_ld_block, 1);
    check->out->suspects = calloc(data->candidates, sizeof(parni_suspect));
    if (arena->failed || check->out->suspects == NULL)
        return PARNI_NO_MEMORY;
    check->largest = sqrt(problem->panel.strongest);
    if (!parni_ld_measure_inflation(&check->blocks, check->out))
        return PARNI_NO_MEMORY;
    double by_size = problem->panel.size > 0 ? problem->panel.strongest / problem->panel.size : 0;
    check->inflation =
        fmax(1 + by_size, parni_ld_bound_inflation(check->out->inflation, check->out->explained));
    for (size_t b = 0; b < check->blocks.count; b++)
        weigh(check, b);
    parni_status status = PARNI_OK;
    bool changed = true;
    for (size_t sweeps = 0; changed && status == PARNI_OK && sweeps < MOST_SWEEPS; sweeps++)
        status =
            parni_poll(interrupt) == PARNI_ABANDON ? PARNI_INTERRUPTED : sweep(check, &changed);
    check->step = choose_step(check);
    check->out->shrinkage = shrinkage_at(check->step);
    check->out->has_tight_ld = has_tight_ld(&check->blocks);
    check->out->mismatch = measure_mismatch(check);
    if (status != PARNI_OK || check->out->count == 0)
        return status;
    if (!judge_again(check))
        return PARNI_NUMERICAL;
    if (!parni_ld_measure_inflation(&check->blocks, check->out))
        return PARNI_NO_MEMORY;
    qsort(check->out->suspects, check->out->count, sizeof(parni_suspect), compare_suspects);
    return PARNI_OK;
}

parni_status parni_ld_check_compute(const parni_data *data, const parni_interrupt *interrupt,
                                    parni_ld_check *check, parni_error *error)
{
    checker state = {.out = check};
    *check = (parni_ld_check){0};
    parni_status status = parni_ld_blocks_make(&state.blocks, data, interrupt, error);
    if (status == PARNI_OK)
        status = run(&state, data, interrupt);
    if (status != PARNI_OK)
        parni_ld_check_free(check);
    parni_arena_free(&state.blocks.problem.arena);
    return status;
}

void parni_ld_check_free(parni_ld_check *check)
{
    free(check->suspects);
    *check = (parni_ld_check){0};
}
