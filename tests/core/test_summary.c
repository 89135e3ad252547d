/* Errors, effective sample sizes and R-hat on series whose autocorrelation is known. */
#include "parni/results.h"
#include "support.h"

enum { CHAINS = 4, CANDIDATES = 3 };

/* Candidate 0 is a two-state chain and the log posterior an AR(1) series, both with the
 * autocorrelation rho^lag. Candidate 1 is always in the model, and candidate 2 never. */
typedef struct series {
    size_t length;
    double probability, rho;
    double level; /* the log posterior's mean; its variance is 1 */
    double drift; /* added over the whole length */
} series;

static parni_record *record_series(series shape, parni_random *random, double *kept)
{
    parni_record *record = parni_record_create(CANDIDATES, 0, CANDIDATES);
    bool in = parni_random_uniform(random) < shape.probability;
    double noise = parni_random_normal(random), renewal = sqrt(1 - shape.rho * shape.rho);
    for (size_t i = 0; i < shape.length; i++) {
        if (parni_random_uniform(random) >= shape.rho)
            in = parni_random_uniform(random) < shape.probability;
        noise = shape.rho * noise + renewal * parni_random_normal(random);
        double value = shape.level + noise + shape.drift * (double)i / (double)shape.length;
        parni_visits visit = {1, 1 + in, (uint32_t[]){0, 1} + !in};
        parni_tally_add(
            &record->tally, visit,
            (double[PARNI_SCALARS]){[PARNI_LOG_POSTERIOR] = value, [PARNI_SIZE] = 1 + in});
        if (kept != NULL)
            kept[i] = value;
    }
    return record;
}

typedef struct outcome {
    parni_summary summary;
    parni_estimate inclusion[CANDIDATES];
} outcome;

/* The last chain follows `last`. */
static outcome summarize(size_t chains, series shape, series last, parni_random *random,
                         double *kept)
{
    parni_record *records[CHAINS];
    outcome found;
    for (size_t c = 0; c < chains; c++)
        records[c] = record_series(c + 1 < chains ? shape : last, random,
                                   kept ? kept + c * shape.length : NULL);
    assert_ok(parni_summarize((parni_records){(const parni_record *const *)records, chains}, 0.01,
                              &found.summary, found.inclusion));
    for (size_t c = 0; c < chains; c++)
        parni_record_free(records[c]);
    return found;
}

static void check_errors(size_t chains, series shape, size_t last_length, double allowed)
{
    enum { REPEATS = 150 };
    parni_random random = test_random(6);
    series last = shape;
    last.length = last_length;
    double total = (double)((chains - 1) * shape.length + last_length);
    double ess = total * (1 - shape.rho) / (1 + shape.rho);
    double variances[] = {shape.probability * (1 - shape.probability), 1};
    double truths[] = {shape.probability, shape.level};
    average errors[2] = {{0}}, sizes[2] = {{0}}, means[2] = {{0}}, covered = {0};
    in_case("%zu chains of %zu, rho %g", chains, shape.length, shape.rho);
    for (size_t i = 0; i < REPEATS; i++) {
        outcome found = summarize(chains, shape, last, &random, NULL);
        parni_estimate estimates[] = {found.inclusion[0], found.summary.log_posterior};
        for (size_t k = 0; k < 2; k++) {
            average_add(&errors[k], estimates[k].mcse / sqrt(variances[k] / ess));
            average_add(&sizes[k], log(estimates[k].ess / ess));
            average_add(&means[k], estimates[k].mean - truths[k]);
            average_add(&covered, fabs(estimates[k].mean - truths[k]) < 2 * estimates[k].mcse);
        }
    }
    for (size_t k = 0; k < 2; k++) {
        assert_mean(&means[k], 0);
        assert_within(average_mean(&errors[k]), 1, allowed + SIGMAS * average_error(&errors[k]));
        assert_within(average_mean(&sizes[k]), 0, 2 * allowed + SIGMAS * average_error(&sizes[k]));
    }
    assert_within(average_mean(&covered), 0.95, SIGMAS * sqrt(0.95 * 0.05 / covered.count));
}

/* The estimator never goes below the batches' own variance, so it may be a little cautious. */
static void errors_match_the_known_autocorrelation(void **state)
{
    (void)state;
    check_errors(4, (series){1024, 0.3, 0, -5000, 0}, 1024, 0.05);
    check_errors(4, (series){1900, 0.3, 0.8, 10, 0}, 1900, 0.05);
    check_errors(1, (series){4000, 0.6, 0.8, 0, 0}, 4000, 0.1);
    check_errors(4, (series){1000, 0.3, 0.8, 0, 0}, 3000, 0.1);
    /* Here a batch is no longer than the autocorrelation lasts. */
    check_errors(4, (series){3968, 0.5, 0.985, 0, 0}, 3968, 0.1);
}

static void the_level_of_a_series_changes_only_its_mean(void **state)
{
    (void)state;
    const double level = 1e10;
    parni_random random = test_random(12), again = random;
    series low = {1024, 0.3, 0.8, 0, 0}, high = {1024, 0.3, 0.8, level, 0};
    parni_estimate expected = summarize(CHAINS, low, low, &random, NULL).summary.log_posterior;
    parni_estimate found = summarize(CHAINS, high, high, &again, NULL).summary.log_posterior;
    in_case("a level of %g", level);
    assert_within(found.mean - level, expected.mean, 1e-5);
    assert_close(found.mcse, expected.mcse, 1e-6);
    assert_close(found.ess, expected.ess, 1e-5);
    assert_close(found.rhat, expected.rhat, 1e-6);
}

static void a_restarted_scalar_forgets_its_past(void **state)
{
    (void)state;
    enum { BEFORE = 700, SHORT = 1000, LONG = 8000 };
    parni_random random = test_random(13);
    parni_record *record = record_series((series){BEFORE, 0.3, 0, 1000, 0}, &random, NULL);
    parni_records records = {(const parni_record *const *)&record, 1};
    outcome found;
    average values = {0};
    parni_tally_restart(&record->tally, PARNI_LOG_POSTERIOR);
    for (size_t i = BEFORE + 1; i <= LONG; i++) {
        double scalars[PARNI_SCALARS] = {[PARNI_LOG_POSTERIOR] = parni_random_normal(&random)};
        parni_tally_add(&record->tally, (parni_visits){.count = 1}, scalars);
        average_add(&values, scalars[PARNI_LOG_POSTERIOR]);
        if (i != SHORT && i != LONG)
            continue;
        in_case("after %zu iterations", i);
        assert_ok(parni_summarize(records, 0.01, &found.summary, found.inclusion));
        assert_within(found.summary.log_posterior.mean, average_mean(&values), 1e-12);
        assert_true(isnan(found.summary.log_posterior.rhat) == (i == SHORT));
    }
    assert_within(found.summary.log_posterior.rhat, 1, 0.01);
    parni_estimate last = found.summary.log_posterior;
    assert_within(last.mcse * last.mcse * last.ess, 1, SIGMAS * sqrt(2 / values.count));
    parni_record_free(record);
}

/* Iterations visit more and more models, as `auto`'s do, each an independent draw. */
static void errors_weigh_iterations_by_their_visits(void **state)
{
    (void)state;
    enum { LENGTH = 1024, MOST = 32, REPEATS = 200 };
    parni_random random = test_random(9);
    average means = {0}, errors = {0};
    for (size_t repeat = 0; repeat < REPEATS; repeat++) {
        parni_record *record = parni_record_create(1, 0, 1);
        double draws = 0;
        for (size_t i = 0; i < LENGTH; i++) {
            parni_visits visits = {1 + i * MOST / LENGTH, 0, (uint32_t[MOST]){0}};
            for (size_t k = 0; k < visits.count; k++)
                visits.total_size += parni_random_uniform(&random) < 0.3;
            draws += (double)visits.count;
            parni_tally_add(&record->tally, visits, (double[PARNI_SCALARS]){0});
        }
        parni_estimate found;
        assert_ok(parni_summarize((parni_records){&(const parni_record *){record}, 1}, 0.01,
                                  &(parni_summary){0}, &found));
        assert_within(parni_record_inclusion(record, 0), found.mean, 1e-12);
        average_add(&means, found.mean);
        average_add(&errors, found.mcse / sqrt(0.3 * 0.7 / draws));
        parni_record_free(record);
    }
    assert_mean(&means, 0.3);
    assert_within(average_mean(&errors), 1, 0.1 + SIGMAS * average_error(&errors));
}

static double plain_rhat(const double *values, size_t halves, size_t length)
{
    average means = {0};
    double within = 0, n = (double)length;
    for (size_t h = 0; h < halves; h++) {
        average half = {0};
        for (size_t i = 0; i < length; i++)
            average_add(&half, values[h * length + i]);
        average_add(&means, average_mean(&half));
        within += n * pow(average_error(&half), 2) / (double)halves;
    }
    return sqrt((n - 1) / n + (double)halves * pow(average_error(&means), 2) / within);
}

static void rhat_is_the_split_one_of_gelman_and_others(void **state)
{
    (void)state;
    enum { LENGTH = 2048 };
    static double kept[CHAINS * LENGTH];
    const series shapes[] = {
        {LENGTH, 0.5, 0, 0, 0}, {LENGTH, 0.5, 0.99, 3, 0}, {LENGTH, 0.5, 0, 0, 2}};
    parni_random random = test_random(7);
    for (size_t i = 0; i < PARNI_COUNT_OF(shapes); i++) {
        in_case("series %zu", i);
        outcome found = summarize(CHAINS, shapes[i], shapes[i], &random, kept);
        assert_close(found.summary.log_posterior.rhat,
                     plain_rhat(kept, (size_t)2 * CHAINS, LENGTH / 2), 1e-9);
        /* The second has too few effective draws, and the third drifts alike in all chains. */
        assert_int_equal(found.summary.converged, i == 0);
    }
}

static void a_constant_indicator_has_no_rhat(void **state)
{
    (void)state;
    parni_random random = test_random(8);
    series shape = {4096, 0.5, 0, 0, 0};
    outcome found = summarize(CHAINS, shape, shape, &random, NULL);
    for (size_t j = 1; j < CANDIDATES; j++) {
        parni_estimate constant = found.inclusion[j];
        assert_true(constant.mean == (j == 1) && constant.mcse == 0);
        assert_true(isnan(constant.rhat) && isnan(constant.ess));
    }
    assert_true(found.summary.converged);
    shape.length = 3;
    assert_false(summarize(CHAINS, shape, shape, &random, NULL).summary.converged);
}

static void chains_that_disagree_are_not_converged(void **state)
{
    (void)state;
    parni_random random = test_random(9);
    series in = {8192, 1, 0, 0, 0}, out = {8192, 0, 0, 0, 0}, mixing = {8192, 0.5, 0, 0, 0};
    in_case("stuck");
    outcome found = summarize(CHAINS, in, out, &random, NULL);
    assert_false(found.summary.converged);
    assert_true(isinf(found.inclusion[0].rhat) && isinf(found.summary.largest_rhat));
    /* Four draws of 1, 1, 1 and 0 have a standard error of 0.25. */
    assert_within(found.inclusion[0].mcse, 0.25, 0.1);
    assert_true(found.inclusion[0].ess < 10);

    found = summarize(CHAINS, mixing, in, &random, NULL);
    assert_false(found.summary.converged);
    assert_true(found.inclusion[0].rhat > PARNI_MAX_RHAT);
    assert_within(found.inclusion[0].mcse, 0.125, 0.05);

    series higher = mixing;
    higher.level = 2;
    found = summarize(CHAINS, mixing, higher, &random, NULL);
    assert_true(found.summary.largest_mcse < 0.01 && !found.summary.converged);
}

static double plain_concordance(const parni_data *rows, const double *scores)
{
    double agreeing = 0, pairs = 0;
    const double *time = rows->response;
    for (size_t a = 0; a < rows->rows; a++) {
        for (size_t b = 0; rows->event[a] == 1 && b < rows->rows; b++) {
            if (rows->strata[a] != rows->strata[b] || time[b] < time[a] ||
                (time[b] == time[a] && rows->event[b] == 1))
                continue;
            double weight = rows->weights[a] * rows->weights[b];
            pairs += weight;
            agreeing += weight * (scores[a] > scores[b] ? 1 : scores[a] == scores[b] ? 0.5 : 0);
        }
    }
    return pairs > 0 ? agreeing / pairs : NAN;
}

static void concordance_matches_a_loop_over_pairs(void **state)
{
    (void)state;
    parni_random random = test_random(10);
    for (size_t trial = 0; trial < 300; trial++) {
        double time[100], event[100], weights[100], scores[100], influence[100], found = 0;
        uint32_t strata[100];
        size_t count = 1 + trial / 3, times = trial % 4 == 0 ? 1 : 1 + trial % 30;
        for (size_t i = 0; i < count; i++) {
            strata[i] = (uint32_t)parni_random_below(&random, 1 + trial % 3);
            event[i] = (double)parni_random_below(&random, 2);
            time[i] = (double)parni_random_below(&random, times);
            scores[i] = (double)parni_random_below(&random, trial % 2 ? 5 : 100000) - 2;
            weights[i] = trial % 5 < 2 ? 1 : 0.1 + parni_random_exponential(&random);
        }
        parni_data rows = {
            .rows = count, .response = time, .event = event, .strata = strata, .weights = weights};
        in_case("trial %zu", trial);
        double expected = plain_concordance(&rows, scores);
        assert_int_equal(parni_concordance_compute(&rows, scores, &found, influence), PARNI_OK);
        assert_true(isnan(found) == isnan(expected));
        if (isnan(expected))
            continue;
        assert_close(found, expected, 1e-13);
        size_t row = parni_random_below(&random, count);
        weights[row] *= 1 + 1e-6;
        assert_close(influence[row], (plain_concordance(&rows, scores) - expected) / 1e-6, 1e-6);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_match_the_known_autocorrelation),
        cmocka_unit_test(the_level_of_a_series_changes_only_its_mean),
        cmocka_unit_test(a_restarted_scalar_forgets_its_past),
        cmocka_unit_test(errors_weigh_iterations_by_their_visits),
        cmocka_unit_test(rhat_is_the_split_one_of_gelman_and_others),
        cmocka_unit_test(a_constant_indicator_has_no_rhat),
        cmocka_unit_test(chains_that_disagree_are_not_converged),
        cmocka_unit_test(concordance_matches_a_loop_over_pairs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
