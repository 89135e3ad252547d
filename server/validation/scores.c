#include "validation/scores.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "design/folds.h"
#include "number.h"
#include "parni/results.h"
#include "text.h"

/* One prediction of exactly 0 or 1 must not make the mean log loss infinite. */
#define LEAST_PROBABILITY 1e-15

static double case_weight(const parni_data *data, size_t row)
{
    return data->weights ? data->weights[row] : 1;
}

/* Events come before the censorings at their time. */
static int by_time(const void *left, const void *right, void *context)
{
    const parni_data *data = context;
    size_t a = *(const size_t *)left;
    size_t b = *(const size_t *)right;
    if (data->response[a] != data->response[b])
        return data->response[a] < data->response[b] ? -1 : 1;
    return (data->event[a] < data->event[b]) - (data->event[a] > data->event[b]);
}

/* Each censored row hands its weight on to those still at risk, which gives the inverse of the
 * Kaplan-Meier estimate of remaining uncensored. A row that is censored at the time itself is known
 * to have had no event by then. */
static bool weigh_censoring(scoring *state)
{
    const parni_data *data = state->rows->data;
    size_t *order = pool_array(&state->rows->memory, data->rows, sizeof *order);
    double at_risk = 0;
    double inflation = 1;
    if (!order)
        return false;
    for (size_t row = 0; row < data->rows; row++) {
        order[row] = row;
        at_risk += case_weight(data, row);
    }
    qsort_r(order, data->rows, sizeof *order, by_time, (void *)data);
    for (const size_t *row = order; row < order + data->rows; row++) {
        double own = case_weight(data, *row);
        bool has_event = data->event[*row] == 1;
        bool is_censored = !has_event && data->response[*row] < state->rows->time;
        state->observed[*row] = has_event && data->response[*row] <= state->rows->time;
        state->weight[*row] = is_censored ? 0 : own * inflation;
        if (is_censored)
            inflation *= at_risk / (at_risk - own);
        at_risk -= own;
    }
    return true;
}

bool scoring_start(scoring *state, held_out *rows)
{
    const parni_data *data = rows->data;
    *state = (scoring){rows, .is_binary = scores_rank_name(rows) != NULL};
    double **vectors[] = {&state->observed, &state->weight, &state->sums,
                          &state->influence[WHOLE_MODEL], &state->influence[FIXED_ONLY]};
    for (size_t i = 0; i < COUNT_OF(vectors); i++)
        if (!(*vectors[i] = pool_array(&rows->memory, data->rows, sizeof(double))))
            return false;
    for (size_t row = 0; row < data->rows; row++) {
        state->observed[row] = rows->response[row];
        state->weight[row] = case_weight(data, row);
    }
    if (data->event && !weigh_censoring(state))
        return false;
    for (size_t row = 0; row < data->rows; row++) {
        if (isnan(state->observed[row] + rows->mean[WHOLE_MODEL][row] +
                  rows->mean[FIXED_ONLY][row]))
            state->weight[row] = 0;
        state->total += state->weight[row];
    }
    return true;
}

double scoring_error(const scoring *state, const double *influence)
{
    const uint32_t *groups = folds_groups(state->rows->plan->design);
    size_t rows = state->rows->data->rows;
    double squares = 0;
    memset(state->sums, 0, rows * sizeof *state->sums);
    for (size_t row = 0; row < rows; row++)
        state->sums[groups[row]] += influence[row];
    for (size_t row = 0; row < rows; row++)
        squares += state->sums[row] * state->sums[row];
    return sqrt(squares);
}

json_t *scoring_estimate(double estimate, double error, double least, double most)
{
    bool is_known = isfinite(estimate + error);
    return json_pack(
        "{sosososo}", "estimate", json_finite(estimate), "se", json_finite(error), "lower",
        json_finite(is_known ? fmax(least, estimate - NORMAL_975 * error) : NAN), "upper",
        json_finite(is_known ? fmin(most, estimate + NORMAL_975 * error) : NAN));
}

const char *scores_rank_name(const held_out *rows)
{
    if (rows->data->event)
        return "concordance";
    return rows->plan->spec->family->response == PARNI_BINARY ? "auc" : NULL;
}

/* Only rows of one fold are compared. Pooled predictions would score below chance on noise, since a
 * fold with more cases leaves fewer to train on. `only` is a fold, or 0 for all. */
static double concordance(scoring *state, model_choice model, size_t only)
{
    const held_out *rows = state->rows;
    parni_data outcomes = *rows->data;
    uint32_t *strata = calloc(outcomes.rows, sizeof *strata);
    double value = NAN;
    for (size_t row = 0; strata && row < outcomes.rows; row++) {
        strata[row] = (outcomes.strata ? outcomes.strata[row] : 0) * (MOST_FOLDS + 1);
        strata[row] += rows->fold[row];
        state->sums[row] = !only || rows->fold[row] == only ? rows->score[model][row] : NAN;
    }
    outcomes.strata = strata;
    if (!strata || parni_concordance_compute(&outcomes, state->sums, &value,
                                             state->influence[model]) != PARNI_OK)
        value = NAN;
    free(strata);
    return value;
}

double scores_in_fold(scoring *state, size_t fold)
{
    return scores_rank_name(state->rows) ? concordance(state, WHOLE_MODEL, fold) : NAN;
}

typedef double loss(double observed, double predicted);

static double squared_error(double observed, double predicted)
{
    return (observed - predicted) * (observed - predicted);
}

static double log_loss(double observed, double predicted)
{
    return -log(fmax(observed == 1 ? predicted : 1 - predicted, LEAST_PROBABILITY));
}

static double mean_loss(const scoring *state, model_choice model, loss *of)
{
    double *influence = state->influence[model];
    double mean = 0;
    for (size_t row = 0; row < state->rows->data->rows; row++) {
        influence[row] =
            state->weight[row] > 0 ? of(state->observed[row], state->rows->mean[model][row]) : 0;
        mean += state->weight[row] * influence[row] / state->total;
    }
    for (size_t row = 0; row < state->rows->data->rows; row++)
        influence[row] = state->weight[row] * (influence[row] - mean) / state->total;
    return mean;
}

/* Without `of` it is the concordance. */
static bool add_score(scoring *state, json_t *scores, const char *name, loss *of, double most)
{
    double values[MODEL_CHOICES];
    json_t *parts[MODEL_CHOICES];
    for (model_choice model = WHOLE_MODEL; model < MODEL_CHOICES; model++) {
        values[model] = of ? mean_loss(state, model, of) : concordance(state, model, 0);
        parts[model] =
            scoring_estimate(values[model], scoring_error(state, state->influence[model]), 0, most);
    }
    double *paired = state->influence[WHOLE_MODEL];
    for (size_t row = 0; row < state->rows->data->rows; row++)
        paired[row] -= state->influence[FIXED_ONLY][row];
    json_t *difference = scoring_estimate(values[WHOLE_MODEL] - values[FIXED_ONLY],
                                          scoring_error(state, paired), -most, most);
    return json_array_append_new(
               scores, json_pack("{sssososo}", "score", name, "model", parts[WHOLE_MODEL],
                                 "fixed_only", parts[FIXED_ONLY], "difference", difference)) == 0;
}

json_t *scores_compute(scoring *state)
{
    json_t *scores = json_array();
    const char *rank = scores_rank_name(state->rows);
    bool ok = rank ? add_score(state, scores, rank, NULL, 1)
                   : add_score(state, scores, "mean_squared_error", squared_error, INFINITY);
    if (rank && state->total > 0)
        ok = ok && add_score(state, scores, "log_loss", log_loss, INFINITY) &&
             add_score(state, scores, "brier", squared_error, 1);
    if (ok)
        return scores;
    json_decref(scores);
    return NULL;
}
