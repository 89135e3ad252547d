/* Grambsch and Therneau's (1994) test that a column's log hazard ratio is constant, against
 * beta + theta u(t), where u runs from -1/2 to 1/2 with the rank of the event's time.
 *
 * For weights a on the events, let U_a be the weighted sum of the Schoenfeld residuals, and I_a
 * that of the covariances in the risk sets. The draw is not the likelihood's maximum, so the score
 * for theta is cleared of the one for beta (Neyman's C(alpha)):
 *
 *     score = U_u - I_u I_1^-1 U_1,    variance = I_uu - I_u I_1^-1 I_u.
 *
 * For a column whose carriers have few events, that variance can be far too small. So the test
 * takes the empirical one where that is larger.
 *
 * A Weibull model has proportional hazards too, with k eta as the log hazard ratio. */
#include <math.h>
#include <string.h>

#include "../family/risk_sets.h"
#include "../kernels/matrix.h"
#include "checks.h"

enum { POWERS = 3, LEAST_EVENTS = 10 };
/* The level of all the tests together. */
static const double level = 0.005;
/* With many events any drift is significant. It matters from this share of the effect. */
static const double least_drift = 0.25;

typedef struct tester {
    parni_checked_fit *fit;
    parni_response response;
    parni_expansion expansion;
    double *ranks;     /* u, for each event */
    double **means;    /* of each column, in each event's risk set, times the root of its weight */
    double *empirical; /* variances of the columns' scores */
    double *row_values, *event_values;
    double *scores[POWERS], *information[POWERS]; /* for a = 1, u and u^2 */
} tester;

static void put_in_order(tester *test, double *values, double factor)
{
    for (size_t i = 0; i < test->response.rows; i++)
        test->row_values[i] = factor * values[test->response.order[i]];
    memcpy(values, test->row_values, test->response.rows * sizeof *values);
}

static double weight_of(const tester *test, size_t event)
{
    return test->response.outcome[test->response.risk_sets->sets[event].row];
}

static void rank_events(tester *test, parni_ranked *falling)
{
    const parni_risk_sets *risk = test->response.risk_sets;
    double later = 0;
    for (size_t e = 0; e < risk->events; e++)
        falling[e] = (parni_ranked){risk->times[risk->order[risk->sets[e].row]], e};
    parni_rank(falling, risk->events);
    for (size_t first = 0, end = 0; first < risk->events; first = end) {
        double tied = 0;
        while (end < risk->events && falling[end].score == falling[first].score)
            tied += weight_of(test, falling[end++].index);
        for (size_t i = first; i < end; i++)
            test->ranks[falling[i].index] = 0.5 - (later + tied / 2) / test->response.total;
        later += tied;
    }
}

static double schoenfeld_residual(const tester *test, size_t column, size_t event)
{
    size_t row = test->response.risk_sets->sets[event].row;
    return test->fit->columns[column][row] -
           test->means[column][event] / sqrt(parni_cox_event_weight(&test->response, event));
}

static void weigh_events(tester *test, size_t power)
{
    const parni_checked_fit *fit = test->fit;
    const parni_risk_sets *risk = test->response.risk_sets;
    const parni_expansion *expansion = &test->expansion;
    double *rows = test->row_values, *events = test->event_values;
    size_t stride = parni_stride(fit->count);
    for (size_t e = 0; e < risk->events; e++)
        events[e] = pow(test->ranks[e], (double)power) * expansion->inverse_risk[e];
    parni_risk_sets_scatter(&test->response, events, expansion->scratch, rows);
    for (size_t i = 0; i < risk->rows; i++)
        rows[i] *= expansion->risk[i];
    for (size_t e = 0; e < risk->events; e++)
        events[e] = pow(test->ranks[e], (double)power);
    double *information = parni_weighted_products(fit, fit->columns, rows, fit->length);
    double *between = parni_weighted_products(fit, test->means, events, test->response.rank_length);
    double *scores = PARNI_TAKE(fit->arena, double, stride);
    if (fit->arena->failed)
        return;
    for (size_t i = 0; i < fit->count * stride; i++)
        information[i] -= between[i];
    for (size_t c = 0; c < fit->count; c++)
        for (size_t e = 0; e < risk->events; e++)
            scores[c] += events[e] * weight_of(test, e) * schoenfeld_residual(test, c, e);
    test->information[power] = information;
    test->scores[power] = scores;
}

/* The sum of squares of the events' own scores for theta. It needs the information unfactored. */
static double empirical_variance(const tester *test, size_t column)
{
    const parni_risk_sets *risk = test->response.risk_sets;
    size_t diagonal = column * (parni_stride(test->fit->count) + 1);
    double mean_rank = test->information[1][diagonal] / test->information[0][diagonal], sum = 0;
    for (size_t e = 0; e < risk->events; e++) {
        double score = (test->ranks[e] - mean_rank) * schoenfeld_residual(test, column, e);
        sum += weight_of(test, e) * score * score;
    }
    return sum;
}

/* Ranks the columns whose drift is clear and matters, and leaves each theta in `drifts`. */
static size_t test_columns(tester *test, double unit, parni_ranked *found, double *drifts)
{
    const parni_checked_fit *fit = test->fit;
    size_t count = fit->count, stride = parni_stride(count), failing = 0;
    size_t first = fit->family->traits.has_intercept;
    /* For the intercept, and for columns that the strata or other columns determine. */
    double *factor = test->information[0], ridge = 1e-8 * test->response.total;
    for (size_t c = 0; c < count; c++) {
        factor[c * stride + c] += ridge;
        test->empirical[c] = empirical_variance(test, c);
    }
    if (!parni_matrix_factor(fit->kernels, factor, count, stride))
        return 0;
    parni_matrix_forward(factor, count, stride, test->scores[0]);
    for (size_t c = first; c < count; c++) {
        double *mixed = test->information[1] + c * stride;
        parni_matrix_forward(factor, count, stride, mixed);
        double score = test->scores[1][c] - parni_small_dot(mixed, test->scores[0], count);
        double variance =
            ridge + test->information[2][c * stride + c] - parni_small_dot(mixed, mixed, count);
        double errors = fabs(score) / sqrt(fmax(variance, test->empirical[c]));
        drifts[c] = score / variance;
        if (erfc(errors / sqrt(2)) < level / (double)(count - first) &&
            fabs(drifts[c]) > least_drift * fabs(unit * fit->slopes[c]))
            found[failing++] = (parni_ranked){errors, c};
    }
    parni_rank(found, failing);
    return failing;
}

/* Fills the scores and the information. False if there are none. */
static bool measure(tester *test, double unit)
{
    parni_checked_fit *fit = test->fit;
    parni_arena *arena = fit->arena;
    size_t rank_length = test->response.rank_length;
    parni_ranked *falling = PARNI_TAKE(arena, parni_ranked, rank_length);
    double *means = PARNI_TAKE(arena, double, fit->count *rank_length);
    parni_expansion_init(&test->expansion, &test->response, arena);
    test->ranks = PARNI_TAKE(arena, double, rank_length);
    test->means = PARNI_TAKE(arena, double *, fit->count);
    test->empirical = PARNI_TAKE(arena, double, fit->count);
    test->row_values = PARNI_TAKE(arena, double, fit->length);
    test->event_values = PARNI_TAKE(arena, double, rank_length);
    if (arena->failed)
        return false;
    /* The padding is 0, and must not be the largest. */
    fit->kernels->standardize(fit->eta, fit->data->rows,
                              fit->kernels->mean(fit->eta, fit->data->rows), 1, 0, fit->eta);
    put_in_order(test, fit->eta, unit);
    if (!isfinite(parni_cox.expand(&test->response, 1, fit->eta, true, &test->expansion)))
        return false;
    rank_events(test, falling);
    for (size_t c = 0; c < fit->count; c++) {
        put_in_order(test, fit->columns[c], 1);
        test->means[c] = means + c * rank_length;
        parni_cox.reduce(&test->response, &test->expansion, fit->columns[c], test->means[c]);
    }
    for (size_t power = 0; power < POWERS && !arena->failed; power++)
        weigh_events(test, power);
    return !arena->failed;
}

void parni_check_hazards(parni_checked_fit *fit)
{
    if ((fit->family != &parni_cox && fit->family != &parni_weibull) || fit->count == 0)
        return;
    tester test = {.fit = fit};
    double unit = fit->family->traits.has_shape ? fit->point.shape : 1;
    parni_ranked *found = PARNI_TAKE(fit->arena, parni_ranked, fit->count);
    double *drifts = PARNI_TAKE(fit->arena, double, fit->count);
    parni_response_init(&test.response, &parni_cox, fit->data, &(parni_settings){.ties = "efron"},
                        fit->arena);
    if (fit->arena->failed || test.response.total < LEAST_EVENTS || !measure(&test, unit))
        return;
    size_t failing = test_columns(&test, unit, found, drifts);
    for (size_t i = 0; i < failing; i++)
        fit->report(fit->context, &(parni_misfit){.kind = PARNI_NON_PROPORTIONAL_HAZARDS,
                                                  .size = drifts[found[i].index],
                                                  .column = fit->sources[found[i].index],
                                                  .is_fixed = found[i].index < fit->base});
}
