/* Importance sampling from the posterior to that under another prior. A draw's weight is the ratio
 * of the two priors of its model's size, times, if g becomes a fixed h,
 *
 *     m(h) / integral of m(g) p(g) dg.
 *
 * For the Gaussian family m is the model's marginal likelihood. Otherwise it is the normal density
 * of the draw's coefficients, with the variance g. Integrating g out makes the weights vary less.
 *
 * The estimates are self-normalised, and their errors come from batch means by the delta method. */
#include <math.h>
#include <string.h>

#include "../kernels/matrix.h"
#include "draw_fit.h"
#include "parni/priors.h"

/* Each of the Gaussian family's draws costs a dozen factorisations. */
enum { MOST_FITTED_DRAWS = 4000 };

/* The integral ends where its terms have fallen by this, on the log scale. */
static const double negligible_drop = 9;

typedef struct reweighter {
    const parni_problem *problem;
    const parni_prior *other;
    parni_draws draws;
    parni_draw_fit fit;
    double *weights;
} reweighter;

static double log_support(reweighter *work, const parni_draw *draw, double squares, double log_slab)
{
    if (work->problem->family->conjugate)
        return parni_draw_fit_run(&work->fit, draw, exp(log_slab));
    return -((double)draw->column_count * log_slab + squares / exp(log_slab)) / 2;
}

/* The trapezoidal rule outwards from the draw's own g, in steps of about the sd of log g. */
static double log_own_support(reweighter *work, const parni_draw *draw, double squares)
{
    const parni_prior_terms *prior = &work->problem->prior;
    double start = log(draw->point.slab_variance),
           step = sqrt(2 / (double)(draw->column_count + 2));
    if (!prior->samples_slab)
        return log_support(work, draw, squares, start);
    double top = log_support(work, draw, squares, start) + parni_prior_slab(prior, start), sum = 1;
    for (int side = -1; side <= 1; side += 2) {
        double term = top;
        for (int steps = 1; term > top - negligible_drop; steps++) {
            double at = start + side * steps * step;
            term = log_support(work, draw, squares, at) + parni_prior_slab(prior, at);
            sum = term > top ? 1 + sum * exp(top - term) : sum + exp(term - top);
            top = fmax(top, term);
        }
    }
    return top + log(sum * step);
}

static double log_slab_ratio(reweighter *work, const parni_draw *draw)
{
    double squares = 0;
    for (size_t i = 0; i < draw->column_count; i++)
        squares += pow(parni_draw_coefficient(work->problem, draw, i), 2);
    return log_support(work, draw, squares, log(work->other->slab_variance)) -
           log_own_support(work, draw, squares);
}

static bool changes_slab(const parni_problem *problem, const parni_prior *other)
{
    return !isnan(other->slab_variance) &&
           other->slab_variance != problem->settings.prior.slab_variance;
}

/* Leaves weights that sum to 1. */
static parni_status weigh(reweighter *work, const parni_interrupt *interrupt, parni_arena *arena)
{
    const parni_problem *problem = work->problem;
    size_t count = work->draws.count;
    bool by_slab = changes_slab(problem, work->other);
    parni_prior_terms terms;
    parni_prior_init(&terms, work->other, problem->layout.candidates, arena);
    work->weights = PARNI_TAKE(arena, double, count);
    if (arena->failed || (by_slab && problem->family->conjugate &&
                          !parni_draw_fit_init(&work->fit, problem, 1, arena)))
        return PARNI_NO_MEMORY;
    for (size_t d = 0; d < count; d++) {
        const parni_draw *draw = &work->draws.items[d];
        size_t size = (size_t)draw->point.size;
        if (parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        work->weights[d] = terms.by_size[size] - problem->prior.by_size[size] +
                           (by_slab ? log_slab_ratio(work, draw) : 0);
    }
    double log_total = parni_log_sum_exp(work->weights, count);
    for (size_t d = 0; d < count; d++)
        work->weights[d] = exp(work->weights[d] - log_total);
    return PARNI_OK;
}

/* Sums the weights of the draws from `first` to `end` by column, and returns their total. */
static double sum_by_column(const reweighter *work, size_t first, size_t end, double *sums)
{
    const parni_layout *layout = &work->problem->layout;
    double total = 0;
    memset(sums, 0, (layout->columns - layout->base) * sizeof *sums);
    for (size_t d = first; d < end; d++) {
        total += work->weights[d];
        for (size_t i = 0; i < work->draws.items[d].column_count; i++)
            sums[work->draws.items[d].columns[i]] += work->weights[d];
    }
    return total;
}

static void estimate_inclusion(const reweighter *work, double *sums, parni_estimate *inclusion)
{
    const parni_layout *layout = &work->problem->layout;
    size_t count = work->draws.count, batches = parni_min_size(PARNI_DRAW_BATCHES, count);
    double total = sum_by_column(work, 0, count, sums);
    for (size_t j = 0; j < layout->candidates; j++)
        inclusion[j] = (parni_estimate){sums[parni_layout_first(layout, j) - layout->base] / total,
                                        0, NAN, NAN};
    for (size_t batch = 0; batch < batches; batch++) {
        total = sum_by_column(work, batch * count / batches, (batch + 1) * count / batches, sums);
        for (size_t j = 0; j < layout->candidates; j++) {
            double excess =
                sums[parni_layout_first(layout, j) - layout->base] - inclusion[j].mean * total;
            inclusion[j].mcse += excess * excess;
        }
    }
    for (size_t j = 0; j < layout->candidates; j++)
        inclusion[j].mcse = sqrt(inclusion[j].mcse * (double)batches / (double)(batches - 1));
}

static parni_reweighting describe_weights(const reweighter *work)
{
    parni_reweighting found = {.draws = work->draws.count};
    for (size_t d = 0; d < work->draws.count; d++) {
        found.largest_share = fmax(found.largest_share, work->weights[d]);
        found.size += work->weights[d] * work->draws.items[d].point.size;
    }
    found.effective_draws = 1 / parni_small_dot(work->weights, work->weights, work->draws.count);
    return found;
}

parni_status parni_reweight(const parni_problem *problem, parni_records records,
                            const parni_prior *other, const parni_interrupt *interrupt,
                            parni_reweighting *found, parni_estimate *inclusion)
{
    const parni_prior *own = &problem->settings.prior;
    if (other->max_size != own->max_size ||
        (isnan(other->slab_variance) && !isnan(own->slab_variance)) || other->slab_variance <= 0)
        return PARNI_INVALID;
    parni_arena arena = {0};
    reweighter work = {.problem = problem, .other = other};
    bool is_fitted = problem->family->conjugate && changes_slab(problem, other);
    double *sums = PARNI_TAKE(&arena, double, problem->layout.columns);
    parni_status status = parni_draws_of_problem(&work.draws, problem, records,
                                                 is_fitted ? MOST_FITTED_DRAWS : SIZE_MAX, &arena);
    if (status == PARNI_OK)
        status = weigh(&work, interrupt, &arena);
    if (status == PARNI_OK) {
        estimate_inclusion(&work, sums, inclusion);
        *found = describe_weights(&work);
    }
    parni_arena_free(&arena);
    return status;
}
