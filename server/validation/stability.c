#include "validation/stability.h"

#include <math.h>
#include <stdlib.h>

#include "text.h"

enum { FEWEST_LISTED = 10, MOST_LISTED = 100 };

bool stability_start(stability *state, const design *whole, size_t folds, pool *memory)
{
    *state = (stability){whole, folds,
                         pool_array(memory, design_data(whole)->candidates * folds, sizeof(float))};
    return state->inclusion != NULL;
}

void stability_add(stability *state, size_t fold, const design *training,
                   const parni_estimate *inclusion)
{
    for (size_t own = 0; own < design_data(training)->candidates; own++) {
        size_t candidate;
        if (inclusion[own].mean > 0 &&
            design_find_candidate(state->whole, design_candidate(training, own).name, &candidate))
            state->inclusion[candidate * state->folds + fold] = (float)inclusion[own].mean;
    }
}

/* With probabilities a and b in two folds, sum(a b) variables are expected in both models, of
 * sum(a + b) / 2 in one: Dice's coefficient. Diffuse probabilities give about 0 however alike. */
static double overlap(const stability *state)
{
    double shared = 0;
    double size = 0;
    for (size_t candidate = 0; candidate < design_data(state->whole)->candidates; candidate++) {
        const float *pips = state->inclusion + candidate * state->folds;
        double earlier = 0;
        for (size_t fold = 0; fold < state->folds; fold++) {
            shared += 2 * earlier * (double)pips[fold];
            earlier += (double)pips[fold];
        }
        size += earlier;
    }
    return shared / (size * (double)(state->folds - 1));
}

static json_t *describe_candidate(const stability *state, size_t candidate, double pip)
{
    json_t *folds = json_array();
    double least = 1;
    double greatest = 0;
    json_int_t selected = 0;
    for (size_t fold = 0; fold < state->folds; fold++) {
        double own = round(1e6 * (double)state->inclusion[candidate * state->folds + fold]) / 1e6;
        json_array_append_new(folds, json_real(own));
        least = fmin(least, own);
        greatest = fmax(greatest, own);
        selected += own >= 0.5;
    }
    json_t *item = json_pack("{sosfsfsIso}", "pip", json_finite(pip), "least_pip", least,
                             "greatest_pip", greatest, "selected_in", selected, "folds", folds);
    if (item && design_describe_candidate(state->whole, candidate, item))
        return item;
    json_decref(item);
    return NULL;
}

static int by_falling_probability(const void *left, const void *right, void *inclusion)
{
    double a = ((const parni_estimate *)inclusion)[*(const size_t *)left].mean;
    double b = ((const parni_estimate *)inclusion)[*(const size_t *)right].mean;
    return a != b ? (a < b) - (a > b) : *(const size_t *)left < *(const size_t *)right ? -1 : 1;
}

static bool is_ever_selected(const stability *state, size_t candidate)
{
    for (size_t fold = 0; fold < state->folds; fold++)
        if (state->inclusion[candidate * state->folds + fold] >= 0.5F)
            return true;
    return false;
}

json_t *stability_describe(const stability *state, const parni_estimate *inclusion)
{
    size_t candidates = design_data(state->whole)->candidates;
    size_t *order = malloc(candidates * sizeof *order);
    json_t *listed = order ? json_array() : NULL;
    for (size_t i = 0; listed && i < candidates; i++)
        order[i] = i;
    if (listed)
        qsort_r(order, candidates, sizeof *order, by_falling_probability, (void *)inclusion);
    for (size_t i = 0; listed && i < candidates && json_array_size(listed) < MOST_LISTED; i++) {
        double pip = inclusion[order[i]].mean;
        if ((i < FEWEST_LISTED || pip >= 0.5 || is_ever_selected(state, order[i])) &&
            json_array_append_new(listed, describe_candidate(state, order[i], pip)) != 0) {
            json_decref(listed);
            listed = NULL;
        }
    }
    free(order);
    return json_pack("{soso}", "overlap", json_finite(overlap(state)), "variables", listed);
}
