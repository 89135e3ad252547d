/* Is anything there? With I the information on one coefficient, a model of s variables is expected
 * to add s g I to the chi-square. Up to 1, its likelihood is about that of the empty model, so it
 * is counted with that:
 *
 *     Bayes factor = posterior odds of s g I > 1, over their prior odds.
 *
 * The variance explained is v / (v + the residual variance), where v is the variance of the
 * candidates' part of the linear predictor once the fixed columns are regressed out of it. Outside
 * the Gaussian family the residual is that of a latent variable (McKelvey and Zavoina 1975; Kent
 * and O'Quigley 1988; Nakagawa, Johnson and Schielzeth 2017). */
#include <math.h>
#include <string.h>

#include "../kernels/matrix.h"
#include "draw_fit.h"
#include "parni/priors.h"

enum { MOST_FITTED_DRAWS = 1000, TYPICAL_COLUMNS = 64 };

/* A draw's candidates, with the base regressed out. */
typedef struct explained {
    double square; /* b'Hb */
    double slope;  /* b' times the score */
} explained;

typedef struct assessor {
    parni_draw_fit base; /* its fit is that of the base alone */
    uint32_t *columns;
    double *values, *products, *mixed;
} assessor;

/* Of the first `count` candidate columns in `columns`, with the coefficients in `values`. */
static explained explain(assessor *work, size_t count)
{
    const parni_fit *fit = &work->base.fit;
    parni_quadratic *quadratic = work->base.quadratic;
    size_t base = fit->base;
    explained sum = {0, 0};
    memset(work->mixed, 0, base * sizeof *work->mixed);
    for (size_t i = 0; i < count; i++) {
        double value = work->values[i], *own = work->products + base;
        quadratic->products(quadratic, work->columns[base + i], work->columns, base + i + 1,
                            work->products);
        for (size_t c = 0; c < base; c++)
            work->mixed[c] += value * work->products[c];
        sum.square += value * (2 * parni_small_dot(own, work->values, i) + value * own[i]);
        sum.slope += value * parni_quadratic_slope(quadratic, fit->terms, work->columns[base + i]);
    }
    sum.slope -= parni_small_dot(work->mixed, fit->mode, base);
    parni_matrix_forward(fit->factor, base, fit->stride, work->mixed);
    sum.square = fmax(sum.square - parni_small_dot(work->mixed, work->mixed, base), 0);
    return sum;
}

/* The mean over evenly spaced columns. */
static double information(assessor *work, double shape)
{
    const parni_problem *problem = work->base.problem;
    size_t base = problem->layout.base, columns = problem->layout.columns - base;
    size_t count = parni_min_size(columns, TYPICAL_COLUMNS);
    parni_shape_terms terms = parni_family_terms(problem->family, &problem->response, shape);
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        work->columns[base] = (uint32_t)(base + i * columns / count);
        work->values[0] = 1;
        sum += explain(work, 1).square;
    }
    return terms.multiplier * terms.scale * terms.scale * sum / (double)count;
}

/* In the units of the linear predictor. */
static double latent_variance(const parni_problem *problem, double shape)
{
    const parni_family *family = problem->family;
    double mean = problem->response.total / problem->response.cases;
    if (family->spread != NULL)
        return log1p(family->spread(mean, shape).variance / (mean * mean));
    return PARNI_PI * PARNI_PI / (family->traits.response == PARNI_BINARY ? 3 : 6 * shape * shape);
}

static double shape_of(const parni_draw *draw)
{
    return isnan(draw->point.shape) ? 1 : draw->point.shape;
}

static double share_explained(assessor *work, const parni_draw *draw)
{
    const parni_problem *problem = work->base.problem;
    for (size_t i = 0; i < draw->column_count; i++) {
        work->columns[problem->layout.base + i] = (uint32_t)problem->layout.base + draw->columns[i];
        work->values[i] = parni_draw_coefficient(problem, draw, i);
    }
    explained part = explain(work, draw->column_count);
    if (part.square == 0)
        return 0;
    if (problem->family->conjugate)
        return part.square /
               (part.square + fmax(part.square - 2 * (part.slope + work->base.fit.peak), 0));
    double weight = problem->response.total; /* of all rows in H */
    if (problem->layout.has_intercept)
        work->base.quadratic->products(work->base.quadratic, 0, work->columns, 1, &weight);
    return part.square / (part.square + weight * latent_variance(problem, shape_of(draw)));
}

/* The prior probability of each size. Odds multipliers enter through their elementary symmetric
 * polynomials, which are built one candidate at a time as ratios of neighbours. */
static void find_size_prior(const parni_problem *problem, double *ratios, double *sizes)
{
    const parni_prior_terms *prior = &problem->prior;
    size_t candidates = problem->layout.candidates, most = prior->max_size, plain = 0;
    for (size_t j = 0; j < candidates; j++)
        plain += prior->by_candidate == NULL || prior->by_candidate[j] == 0;
    for (size_t size = 1; size <= parni_min_size(most, plain); size++)
        ratios[size] = (double)(plain - size + 1) / (double)size;
    for (size_t j = 0; plain < candidates && j < candidates; j++) {
        double odds = exp(prior->by_candidate[j]);
        for (size_t size = most; odds != 1 && size > 1; size--)
            if (ratios[size - 1] > 0)
                ratios[size] = (ratios[size] + odds) / (1 + odds / ratios[size - 1]);
        ratios[1] += odds != 1 ? odds : 0;
    }
    double log_count = 0;
    for (size_t size = 0; size <= most; size++) {
        log_count += size > 0 ? log(ratios[size]) : 0;
        sizes[size] = prior->by_size[size] + log_count;
    }
    double log_total = parni_log_sum_exp(sizes, most + 1);
    for (size_t size = 0; size <= most; size++)
        sizes[size] = exp(sizes[size] - log_total);
}

/* The prior's mass of log g between two points, by the midpoint rule and up to a constant. */
static double slab_mass(const parni_prior_terms *prior, double from, double to)
{
    from = parni_clamp(from, -PARNI_LARGEST_LOG, PARNI_LARGEST_LOG);
    to = parni_clamp(to, from, PARNI_LARGEST_LOG);
    size_t steps = 1 + (size_t)(50 * (to - from));
    double step = (to - from) / (double)steps, sum = 0;
    for (size_t i = 0; i < steps; i++)
        sum += step * exp(parni_prior_slab(prior, from + ((double)i + 0.5) * step));
    return sum;
}

static double prior_negligible(const parni_problem *problem, double limit, parni_arena *arena)
{
    const parni_prior_terms *prior = &problem->prior;
    double *ratios = PARNI_TAKE(arena, double, prior->max_size + 1);
    double *sizes = PARNI_TAKE(arena, double, prior->max_size + 1);
    if (arena->failed)
        return NAN;
    find_size_prior(problem, ratios, sizes);
    double whole = prior->samples_slab ? slab_mass(prior, -INFINITY, INFINITY) : 1;
    double sum = sizes[0], below = 0, reached = -INFINITY;
    for (size_t size = prior->max_size; size > 0; size--) {
        double largest = limit / (double)size;
        below = prior->samples_slab ? below + slab_mass(prior, reached, log(largest))
                                    : problem->settings.prior.slab_variance <= largest;
        reached = log(largest);
        sum += sizes[size] * below / whole;
    }
    return fmin(sum, 1);
}

/* By batch means. A constant series has no `ess`. */
static parni_estimate estimate_mean(const double *values, size_t count)
{
    size_t batches = parni_min_size(PARNI_DRAW_BATCHES, count);
    double mean = parni_mean_of(values, count, 0), between = 0, within = 0;
    for (size_t batch = 0; batch < batches; batch++) {
        size_t first = batch * count / batches, end = (batch + 1) * count / batches;
        between += pow(parni_mean_of(values + first, end - first, 0) - mean, 2);
    }
    for (size_t i = 0; i < count; i++)
        within += pow(values[i] - mean, 2) / (double)count;
    double variance = between / (double)(batches * (batches - 1));
    double ess = within > 0 ? fmin(within / variance, (double)count) : NAN;
    return (parni_estimate){mean, sqrt(variance), NAN, ess};
}

/* If no draw differs from the rest, they are taken to be as independent as their sizes are. */
static parni_estimate posterior_negligible(const parni_draws *draws, double limit, double *values)
{
    for (size_t d = 0; d < draws->count; d++)
        values[d] = draws->items[d].point.size * draws->items[d].point.slab_variance <= limit;
    parni_estimate found = estimate_mean(values, draws->count);
    for (size_t d = 0; d < draws->count; d++)
        values[d] = draws->items[d].point.size;
    if (isnan(found.ess))
        found.ess = fmin(estimate_mean(values, draws->count).ess, (double)draws->count);
    return found;
}

static parni_status assess(const parni_problem *problem, const parni_draws *draws, double level,
                           const parni_interrupt *interrupt, parni_any_effect *found,
                           parni_arena *arena)
{
    size_t room = parni_stride(problem->capacity + 1);
    assessor work = {.columns = PARNI_TAKE(arena, uint32_t, room),
                     .values = PARNI_TAKE(arena, double, room),
                     .products = PARNI_TAKE(arena, double, room),
                     .mixed = PARNI_TAKE(arena, double, room)};
    double *values = PARNI_TAKE(arena, double, draws->count);
    if (arena->failed)
        return PARNI_NO_MEMORY;
    for (size_t d = 0; d < draws->count; d++)
        values[d] = shape_of(&draws->items[d]);
    double shape = parni_interval_of(values, draws->count, 0, level).median;
    if (!parni_draw_fit_init(&work.base, problem, shape, arena))
        return PARNI_NO_MEMORY;
    (void)parni_draw_fit_run(&work.base, &(parni_draw){0}, 1);
    memcpy(work.columns, work.base.fit.columns, problem->layout.base * sizeof *work.columns);

    found->negligible_variance = 1 / information(&work, shape);
    found->prior_negligible = prior_negligible(problem, found->negligible_variance, arena);
    found->negligible = posterior_negligible(draws, found->negligible_variance, values);
    size_t fitted = parni_min_size(draws->count, MOST_FITTED_DRAWS);
    for (size_t d = 0; d < fitted; d++) {
        if (parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        values[d] = share_explained(&work, &draws->items[d * draws->count / fitted]);
    }
    found->variance_explained = parni_interval_of(values, fitted, 0, level);
    return arena->failed ? PARNI_NO_MEMORY : PARNI_OK;
}

parni_status parni_any_effect_compute(const parni_problem *problem, parni_records records,
                                      double level, const parni_interrupt *interrupt,
                                      parni_any_effect *found)
{
    parni_arena arena = {0};
    parni_draws draws;
    parni_status status = level > 0 && level < 1
                              ? parni_draws_of_problem(&draws, problem, records, SIZE_MAX, &arena)
                              : PARNI_INVALID;
    if (status == PARNI_OK)
        status = assess(problem, &draws, level, interrupt, found, &arena);
    parni_arena_free(&arena);
    return status;
}
