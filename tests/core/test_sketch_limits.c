/* Data on which a count sketch would mislead the chains. All of them share its errors, so their
 * agreement could not show this. */
#include "support.h"

enum { ROWS = 8200 };

static void estimate(const parni_problem *problem, parni_estimate *found)
{
    const parni_settings *settings = &problem->settings;
    int64_t length = settings->iterations == PARNI_UNSET ? 1024 : settings->iterations;
    parni_chain *chain = chain_after(problem, 0, (uint64_t)(settings->burn_in + length));
    assert_ok(parni_summarize((parni_records){&(const parni_record *){chain->run.record}, 1}, 0.01,
                              &(parni_summary){0}, found));
    parni_chain_free(chain);
}

/* An error of 0.02 covers the models that a short chain never visits. */
static void check_against_enumeration(sample *made)
{
    parni_estimate found[2][20];
    for (size_t exact = 0; exact < 2; exact++) {
        made->settings.sampler.method = exact ? "enumerate" : "auto";
        made->settings.sampler.marginal = exact && made->data.event != NULL ? "laplace" : NULL;
        parni_problem *problem = sample_problem(made);
        estimate(problem, found[exact]);
        parni_problem_free(problem);
    }
    for (size_t j = 0; j < made->data.candidates; j++) {
        in_case("candidate %zu", j);
        assert_within(found[0][j].mean, found[1][j].mean, 0.02 + SIGMAS * found[0][j].mcse);
        assert_true(found[0][j].mcse < 0.05);
    }
    sample_free(made);
}

/* Independent candidates, of which the first have the same effect. */
static sample with_signals(size_t candidates, size_t signals, double effect, double noise)
{
    sample made = sample_make("gaussian", ROWS, candidates);
    parni_random_normals(&made.random, made.candidates, candidates * ROWS);
    for (size_t i = 0; i < ROWS; i++) {
        made.response[i] = noise * parni_random_normal(&made.random);
        for (size_t j = 0; j < signals; j++)
            made.response[i] += effect * made.candidates[j * ROWS + i];
    }
    return made;
}

static void a_nearly_perfect_fit_is_sampled_exactly(void **state)
{
    (void)state;
    sample made = with_signals(6, 2, 1, 1e-5);
    made.settings.prior.inclusion = 0.5;
    check_against_enumeration(&made);
}

/* The pilot's own prior shrinks such effects to nothing. */
static void raw_columns_in_small_units_are_sampled_exactly(void **state)
{
    (void)state;
    sample made = with_signals(6, 2, 1, 0.05);
    for (size_t i = 0; i < (size_t)6 * ROWS; i++)
        made.candidates[i] *= 1e-3;
    made.settings.standardize = false;
    check_against_enumeration(&made);
}

/* Here the sketch makes some candidates certain that have no effect. */
static void a_chain_leaves_the_sketch_among_hundreds_of_signals(void **state)
{
    (void)state;
    sample made = with_signals(200, 180, 0.1, 1);
    made.settings.prior.max_size = 200;
    parni_problem *problem = sample_problem(&made);
    parni_chain *chain = chain_after(problem, 0, 33);
    const parni_tuning *ends = &chain->run.posterior.proposals, before = *ends;
    assert_false(chain->run.evaluator.uses_sketch);
    assert_ok(parni_chain_advance(chain, 40, NULL));
    assert_close(ends->accepted - before.accepted, ends->tried - before.tried, 1e-6);
    parni_chain_free(chain);
    parni_problem_free(problem);
    sample_free(&made);
}

/* As a chain does that was saved by a release without sketches. */
static void a_gaussian_chain_screens_without_the_sketch(void **state)
{
    (void)state;
    sample made = with_signals(6, 1, 0.2, 1);
    parni_problem *problem = sample_problem(&made);
    parni_chain *chain = chain_after(problem, 0, 0);
    parni_warm_start *warm = &auto_of(chain)->informed.warm_start;
    parni_model empty = {.variables = &(uint32_t){0}, .slab_variance = 0.1, .shape = 1};
    parni_evaluator_use_sketch(&chain->run.evaluator, false);
    parni_warm_start_measure(warm, &parni_quadratic_surrogate, &empty, true);
    assert_true(warm->log_odds[0] > 100);
    parni_chain_free(chain);
    parni_problem_free(problem);
    sample_free(&made);
}

/* Nearly all of the first candidate's variance is between the strata, and the rest has an effect
 * with a z score of about 8. */
static void a_signal_within_strata_is_found(void **state)
{
    (void)state;
    enum { CANDIDATES = 3 };
    sample made = sample_make("cox", ROWS, CANDIDATES);
    parni_random_normals(&made.random, made.candidates, (size_t)CANDIDATES * ROWS);
    for (size_t i = 0; i < ROWS; i++) {
        made.response[i] = parni_random_exponential(&made.random) / exp(0.1 * made.candidates[i]);
        made.candidates[i] += 3 * made.strata[i];
    }
    made.data.strata = made.strata;
    made.settings.prior.slab_variance = 1;
    made.settings.prior.inclusion = 1e-4;
    check_against_enumeration(&made);
}

/* Only the prior holds the coefficients of collinear columns, and their terms cancel. */
static void collinear_fixed_columns_keep_the_likelihood_exact(void **state)
{
    (void)state;
    sample made = sample_make("logistic", ROWS, 3);
    double *sum = PARNI_TAKE(&made.arena, double, ROWS);
    for (size_t i = 0; i < ROWS; i++)
        sum[i] = made.fixed[i] + made.offset[i];
    made.data.fixed = (const double *[]){made.fixed, made.offset, sum};
    made.data.fixed_columns = 3;
    made.settings.prior.fixed_variance = 1e5;
    parni_problem *problem = sample_problem(&made);
    parni_chain *chain = chain_after(problem, 0, 0);
    parni_posterior *posterior = &chain->run.posterior;
    for (uint64_t iteration = 1; iteration <= 12; iteration++) {
        const parni_fit *fit = &posterior->current.fit;
        parni_evaluator *evaluator = &chain->run.evaluator;
        assert_ok(parni_chain_advance(chain, iteration, NULL));
        (void)parni_posterior_draw(posterior);
        parni_evaluator_bind(evaluator, fit);
        double exact = parni_evaluator_density(evaluator, fit, posterior->coefficients, true);
        assert_within(parni_evaluator_density(evaluator, fit, posterior->coefficients, false),
                      exact, 1e-4);
    }
    parni_chain_free(chain);
    parni_problem_free(problem);
    sample_free(&made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_nearly_perfect_fit_is_sampled_exactly),
        cmocka_unit_test(raw_columns_in_small_units_are_sampled_exactly),
        cmocka_unit_test(a_chain_leaves_the_sketch_among_hundreds_of_signals),
        cmocka_unit_test(a_gaussian_chain_screens_without_the_sketch),
        cmocka_unit_test(a_signal_within_strata_is_found),
        cmocka_unit_test(collinear_fixed_columns_keep_the_likelihood_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
