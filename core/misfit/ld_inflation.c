/* Signals are taken by forward selection. Given them, variant j has a residual e_j with the
 * variance v_j, and the inflation is the mean of e_j^2 / v_j, as in genomic control. It is about 1
 * with the study's own LD, and 1 + Q / B with that of B other people, where the signals explain Q.
 */
#include "ld_inflation.h"

#include "../summary/selection.h"

enum { MOST_SIGNALS = 10, FEWEST_RESIDUALS = 50 };
/* A variant with less variance left is all but a copy of the signals, which the shrinkage covers.
 */
static const double least_variance = 0.1;
/* The chi-square that the first signal needs, and the median of a chi-square. */
static const double first_signal = 25, usual_median = 0.455;

typedef struct selection {
    size_t candidates, signals;
    double *residuals, *variances;
    double *loadings; /* of each signal's own part, on every candidate */
    double *squares;  /* e^2 / v, of the `count` that have variance left */
    size_t count, best;
    double largest;
} selection;

static void standardise(selection *state)
{
    state->count = 0;
    state->largest = 0;
    for (size_t j = 0; j < state->candidates; j++) {
        if (state->variances[j] < least_variance)
            continue;
        double square = state->residuals[j] * state->residuals[j] / state->variances[j];
        state->squares[state->count++] = square;
        state->best = square > state->largest ? j : state->best;
        state->largest = fmax(square, state->largest);
    }
}

/* A step of the Cholesky factorisation, with the best candidate as its pivot. */
static void condition(selection *state, parni_quadratic *quadratic)
{
    size_t candidates = state->candidates, best = state->best;
    double *own = state->loadings + state->signals * candidates;
    double deviation = sqrt(state->variances[best]), score = state->residuals[best] / deviation;
    for (size_t j = 0; j < candidates; j++) {
        quadratic->products(quadratic, j, &(uint32_t){(uint32_t)best}, 1, &own[j]);
        own[j] /= quadratic->offset_square;
        for (size_t k = 0; k < state->signals; k++)
            own[j] -= state->loadings[k * candidates + j] * state->loadings[k * candidates + best];
        own[j] /= deviation;
        state->residuals[j] -= own[j] * score;
        state->variances[j] -= own[j] * own[j];
    }
    state->signals++;
}

/* A further signal needs only to exceed the largest of so many null statistics, since it raises the
 * median itself, and one that is missed would pass for inflation. */
static bool has_clear_signal(selection *state, double explained)
{
    double median = 0;
    double clear = state->signals ? 2 * log((double)state->candidates) + 2 : first_signal;
    if (state->count == 0 || state->signals == MOST_SIGNALS)
        return false;
    parni_select(state->squares, state->count, 1, 1,
                 (parni_ranks){1, &(size_t){state->count / 2}, &median});
    return state->largest > clear * parni_ld_bound_inflation(median / usual_median, explained);
}

bool parni_ld_measure_inflation(parni_ld_blocks *blocks, parni_ld_check *check)
{
    parni_arena *arena = &blocks->problem.arena;
    size_t candidates = blocks->problem.layout.candidates;
    selection state = {
        .candidates = candidates,
        .residuals = PARNI_TAKE(arena, double, candidates),
        .variances = PARNI_TAKE(arena, double, candidates),
        .loadings = PARNI_TAKE(arena, double, candidates *MOST_SIGNALS),
        .squares = PARNI_TAKE(arena, double, candidates),
    };
    if (arena->failed)
        return false;
    for (size_t j = 0; j < candidates; j++) {
        state.residuals[j] = blocks->scores[j];
        state.variances[j] = 1;
    }
    for (size_t i = 0; i < check->count; i++)
        state.variances[check->suspects[i].candidate] = 0;
    check->explained = 0;
    for (standardise(&state); has_clear_signal(&state, check->explained); standardise(&state)) {
        check->explained += state.largest;
        condition(&state, blocks->quadratic);
    }
    standardise(&state);
    double sum = 0;
    for (size_t i = 0; i < state.count; i++)
        sum += state.squares[i];
    check->inflation = state.count < FEWEST_RESIDUALS ? NAN : sum / (double)state.count;
    return true;
}
