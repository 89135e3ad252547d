/* Bayes factors for the place of each signal, by Rao-Blackwellisation. From a draw that holds a
 * member of every credible set, take out the members of one, and call the rest r. With B_j(r) the
 * Bayes factor for adding candidate j to r, w_j its odds multiplier, and T(r) = sum of w_j B_j(r),
 *
 *     log BF_j = log E[B_j(r) / T(r)] + E[log T(r)]   where the signal may be,
 *                E[log B_j(r)]                        elsewhere.
 *
 * w_j B_j / T is the probability that the signal is at j given the rest, so in the first form
 * w_j BF_j is proportional to that probability over all draws, however the signals depend on each
 * other. But its far tail is set by the few draws that hold a stand-in for the signal, where T is
 * small, and would give unrelated candidates a large factor. If r never varies, both are B_j(r). */
#include "parni/bayes_factors.h"

#include <math.h>

#include "../design/data.h"
#include "../marginal/newton.h"
#include "../summary/draws.h"
#include "additions.h"

/* Draws are taken until one of these is used up, but no fewer than LEAST_DRAWS. Each is a count of
 * multiply-adds that takes about a second, so the result does not depend on a clock. */
static const double table_work = 2e10, scoring_work = 2e9, laplace_work = 3e9;
/* Each chosen column takes a long vector and a value for each candidate. */
static const double table_values = 2e7;
enum { LEAST_DRAWS = 32, MOST_DRAWS = 4096 };
/* What the logarithms and calls cost beside the products, for each candidate or each row. */
enum { CANDIDATE_OVERHEAD = 600, ROW_OVERHEAD = 100, NEWTON_STEPS = 3 };

/* The signal may be at its set's members, and where it has this probability and E[log B_j] > 0. */
static const double least_probability = 1e-3;

typedef struct scorer {
    const parni_problem *problem;
    const parni_data *data;
    const parni_interrupt *interrupt;
    size_t signal_count;
    uint32_t *signal_of; /* for each candidate, its signal plus one, or 0 */
    size_t draw_count;
    const parni_draw **draws; /* those that are used */
    parni_model model;
    double *scores, *sums_of_logs;
    parni_evaluator evaluator;
    parni_tabulated products;
    parni_additions additions;
} scorer;

/* Sets `model` to the draw without the signal's members. False if it had none. */
static bool take_out(scorer *score, const parni_draw *draw, size_t signal)
{
    parni_model *model = &score->model;
    bool held = false;
    model->size = 0;
    model->slab_variance = draw->point.slab_variance;
    model->shape = isnan(draw->point.shape) ? 1 : draw->point.shape;
    for (size_t i = 0; i < draw->column_count; i++) {
        size_t candidate = parni_data_owner(score->data, draw->columns[i]);
        if (score->signal_of[candidate] == signal + 1)
            held = true;
        else if (model->size == 0 || model->variables[model->size - 1] != candidate)
            model->variables[model->size++] = (uint32_t)candidate;
    }
    return held;
}

static size_t count_signals(scorer *score, const parni_draw *draw)
{
    size_t count = 0;
    for (size_t signal = 0; signal < score->signal_count; signal++)
        count += take_out(score, draw, signal);
    return count;
}

static double fit_work(const scorer *score, const parni_draw *draw)
{
    double columns = (double)(score->problem->layout.base + draw->column_count);
    return columns * columns;
}

/* Returns the work of scoring it. */
static double use_draw(scorer *score, const parni_draw *draw)
{
    const parni_layout *layout = &score->problem->layout;
    score->draws[score->draw_count++] = draw;
    for (size_t i = 0; i < draw->column_count; i++)
        parni_tabulated_choose(&score->products, layout->base + draw->columns[i]);
    return (double)score->signal_count * (double)layout->columns *
           (fit_work(score, draw) + CANDIDATE_OVERHEAD);
}

static size_t reverse_bits(size_t index, size_t range)
{
    size_t reversed = 0;
    for (size_t bit = 1; bit < range; bit *= 2)
        reversed = 2 * reversed + ((index & bit) != 0);
    return reversed;
}

/* In a draw that lacks another signal, that one would compete for this one's place. */
static void keep_complete_draws(scorer *score, parni_draws *pool)
{
    size_t complete = 0;
    for (size_t i = 0; i < pool->count; i++)
        complete += count_signals(score, &pool->items[i]) == score->signal_count;
    if (complete < LEAST_DRAWS)
        return;
    complete = 0;
    for (size_t i = 0; i < pool->count; i++)
        if (count_signals(score, &pool->items[i]) == score->signal_count)
            pool->items[complete++] = pool->items[i];
    pool->count = complete;
}

/* In van der Corput's order, so that wherever it stops the draws are spread over all chains. */
static void choose_draws(scorer *score, const parni_draws *pool)
{
    const parni_layout *layout = &score->problem->layout;
    const parni_data *data = score->data;
    double rows = (double)data->rows, columns = (double)layout->columns, work = 0;
    double most_chosen = fmin(table_work / (columns * fmax(rows, CANDIDATE_OVERHEAD)),
                              table_values / (columns + rows));
    size_t range = 1;
    while (range < pool->count)
        range *= 2;
    for (size_t column = 0; column < layout->base; column++)
        parni_tabulated_choose(&score->products, column);
    for (size_t i = 0; i < range && score->draw_count < MOST_DRAWS; i++) {
        if (score->draw_count >= LEAST_DRAWS &&
            (work > scoring_work || (double)score->products.count > most_chosen))
            break;
        size_t place = reverse_bits(i, range);
        if (place < pool->count)
            work += use_draw(score, &pool->items[place]);
    }
}

/* Without enough complete draws, a set may be in none of those chosen. */
static void represent(scorer *score, const parni_draws *pool, size_t signal)
{
    for (size_t i = 0; i < score->draw_count; i++)
        if (take_out(score, score->draws[i], signal))
            return;
    for (size_t i = 0; i < pool->count; i++) {
        if (take_out(score, &pool->items[i], signal)) {
            (void)use_draw(score, &pool->items[i]);
            return;
        }
    }
}

/* On the mode of the most probable draw among those with the most signals. */
static bool centre_quadratic(scorer *score)
{
    const parni_draw *best = NULL;
    size_t most = 0;
    for (size_t i = 0; i < score->draw_count; i++) {
        const parni_draw *draw = score->draws[i];
        size_t held = count_signals(score, draw);
        if (best == NULL || held > most ||
            (held == most && draw->point.log_posterior > best->point.log_posterior)) {
            best = draw;
            most = held;
        }
    }
    if (best == NULL)
        return false;
    parni_fit *fit = &score->additions.fit;
    (void)take_out(score, best, score->signal_count);
    parni_fit_lay_out(fit, score->problem, &score->model);
    return isfinite(parni_newton_fit_afresh(&score->evaluator, fit)) &&
           parni_evaluator_centre(&score->evaluator, PARNI_AVERAGED, fit);
}

static double log_weight(const scorer *score, size_t candidate)
{
    const double *weights = score->problem->prior.by_candidate;
    return weights ? weights[candidate] : 0;
}

/* Adds B_j / T to `sums` on the log scale and log B_j to its own sums, and returns log T. */
static double accumulate(const scorer *score, double *sums)
{
    size_t candidates = score->problem->layout.candidates;
    const double *scores = score->scores;
    double largest = -INFINITY, total = 0;
    for (size_t j = 0; j < candidates; j++)
        largest = fmax(largest, scores[j] + log_weight(score, j));
    for (size_t j = 0; j < candidates; j++)
        total += exp(scores[j] + log_weight(score, j) - largest);
    double log_total = largest + log(total);
    for (size_t j = 0; j < candidates; j++) {
        double share = scores[j] - log_total;
        sums[j] = fmax(sums[j], share) + log1p(exp(-fabs(sums[j] - share)));
        score->sums_of_logs[j] += scores[j];
    }
    return log_total;
}

static parni_status score_signal(scorer *score, size_t signal, double *out)
{
    size_t candidates = score->problem->layout.candidates;
    double allowance = laplace_work / (double)(score->signal_count * score->draw_count);
    double used = 0, level = 0;
    parni_refinement refinement = {.fits = 2, .scale = 1};
    for (size_t j = 0; j < candidates; j++) {
        out[j] = -INFINITY;
        score->sums_of_logs[j] = 0;
    }
    for (size_t i = 0; i < score->draw_count; i++) {
        if (parni_poll(score->interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        const parni_draw *draw = score->draws[i];
        refinement.fits += allowance / (NEWTON_STEPS * (double)score->problem->observations *
                                        (fit_work(score, draw) + ROW_OVERHEAD));
        if (take_out(score, draw, signal) &&
            parni_additions_score(&score->additions, &score->model, &refinement, score->scores)) {
            level += accumulate(score, out);
            used++;
        }
    }
    for (size_t j = 0; j < candidates; j++) {
        double share = out[j] - log(used), mean_log = score->sums_of_logs[j] / used;
        bool is_possible = score->signal_of[j] == signal + 1 ||
                           (mean_log > 0 && share + log_weight(score, j) >= log(least_probability));
        out[j] = is_possible ? share + level / used : mean_log;
    }
    return used > 0 ? PARNI_OK : PARNI_INVALID;
}

static parni_status prepare(scorer *score, const parni_credible_set *signals, parni_draws *pool,
                            parni_arena *arena)
{
    const parni_problem *problem = score->problem;
    size_t candidates = problem->layout.candidates;
    score->signal_of = PARNI_TAKE(arena, uint32_t, candidates);
    score->draws = PARNI_TAKE(arena, const parni_draw *, MOST_DRAWS + score->signal_count);
    score->scores = PARNI_TAKE(arena, double, candidates);
    score->sums_of_logs = PARNI_TAKE(arena, double, candidates);
    parni_model_init(&score->model, problem->prior.max_size, arena);
    parni_evaluator_init(&score->evaluator, problem, 0, arena);
    parni_tabulated_init(&score->products, &problem->layout, arena);
    parni_additions_init(&score->additions, &score->evaluator, &score->products, arena);
    if (arena->failed)
        return PARNI_NO_MEMORY;
    for (size_t i = 0; i < pool->count; i++)
        if (!(pool->items[i].point.size <= (double)problem->prior.max_size))
            return PARNI_INVALID;
    for (size_t signal = 0; signal < score->signal_count; signal++) {
        for (size_t i = 0; i < signals[signal].size; i++) {
            size_t member = signals[signal].candidates[i];
            if (member >= candidates || score->signal_of[member] != 0)
                return PARNI_INVALID;
            score->signal_of[member] = (uint32_t)signal + 1;
        }
    }
    keep_complete_draws(score, pool);
    choose_draws(score, pool);
    for (size_t signal = 0; signal < score->signal_count; signal++)
        represent(score, pool, signal);
    if (!problem->family->conjugate && !centre_quadratic(score))
        return PARNI_INVALID;
    return parni_tabulated_fill(&score->products, &score->evaluator, score->interrupt, arena);
}

/* The same model with the sampler that prepares the least. */
static parni_settings without_sampler(const parni_settings *settings)
{
    parni_settings plain = *settings, unset;
    parni_settings_init(&unset);
    plain.sampler = unset.sampler;
    plain.sampler.method = "ads";
    plain.chains = unset.chains;
    plain.burn_in = unset.burn_in;
    plain.iterations = unset.iterations;
    return plain;
}

parni_status parni_bayes_factors_compute(const parni_data *data, const parni_settings *settings,
                                         parni_records records, const parni_credible_set *signals,
                                         size_t signal_count, const parni_interrupt *interrupt,
                                         double *out, size_t *draws)
{
    *draws = 0;
    if (signal_count == 0)
        return PARNI_OK;
    parni_arena arena = {0};
    parni_draws pool;
    parni_problem *problem = NULL;
    parni_settings plain = without_sampler(settings);
    parni_status status = parni_draws_pool(&pool, records, data, SIZE_MAX, &arena);
    if (status == PARNI_OK)
        status = parni_problem_create(data, &plain, interrupt, &problem, NULL);
    scorer score = {
        .problem = problem, .data = data, .interrupt = interrupt, .signal_count = signal_count};
    if (status == PARNI_OK)
        status = prepare(&score, signals, &pool, &arena);
    for (size_t signal = 0; status == PARNI_OK && signal < signal_count; signal++)
        status = score_signal(&score, signal, out + signal * data->candidates);
    *draws = score.draw_count;
    parni_arena_free(&arena);
    parni_problem_free(problem);
    return status;
}
