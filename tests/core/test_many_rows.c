/* With many rows `auto` walks on a count sketch, and reads the columns as a stream. Each shortcut
 * is held against the plain route, and the whole against an enumeration. */
#include "design/genotypes.h"
#include "marginal/particles.h"
#include "support.h"

enum { ROWS = 8203, CANDIDATES = 8, STORAGES = 4 };

static const char *const families[] = {"logistic", "cox",   "gaussian",         "weibull",
                                       "poisson",  "gamma", "negative-binomial"};

/* The ways in which rows and columns can be laid out, as bits. */
enum { ALL_CALLS = 1, SOME_ROWS = 2, RAW = 4, EXTRAS = 8, LAYOUTS = 16 };

static parni_column store(sample *made, size_t storage, const double *x, size_t rows)
{
    uint8_t *bytes = PARNI_TAKE(&made->arena, uint8_t, 2 * rows);
    uint16_t *shorts = (void *)bytes;
    for (size_t i = 0; i < rows; i++) {
        bool missing = i % 97 == 5;
        double dosage = parni_clamp(x[i] + 0.5, 0, 2);
        const unsigned calls[] = {PARNI_NO_COPY, PARNI_ONE_COPY, PARNI_TWO_COPIES};
        if (storage == 0)
            bytes[i / 4] |= (missing ? PARNI_NO_CALL : calls[lround(dosage)]) << 2 * (i % 4);
        else if (storage == 1)
            bytes[i] = missing ? UINT8_MAX : (uint8_t)lround(dosage * 127);
        else
            shorts[i] = missing ? UINT16_MAX : (uint16_t)lround(dosage * 255);
    }
    const parni_column columns[STORAGES] = {{.genotypes = bytes},
                                            {.byte_dosages = bytes, .dosage_step = 1.0 / 127},
                                            {.short_dosages = shorts, .dosage_step = 1.0 / 255},
                                            {.values = x}};
    return columns[storage];
}

/* The source has a row that is left out before each of ours, and with RAW a few of ours share a
 * row. */
static sample laid_out(const char *family, unsigned layout)
{
    sample made = sample_make(family, ROWS, CANDIDATES);
    size_t spacing = layout & SOME_ROWS ? 2 : 1, rows = spacing * ROWS;
    parni_column *columns = PARNI_TAKE(&made.arena, parni_column, CANDIDATES);
    uint32_t *index = PARNI_TAKE(&made.arena, uint32_t, ROWS);
    for (size_t j = 0; j < CANDIDATES; j++) {
        double *x = PARNI_TAKE(&made.arena, double, rows);
        for (size_t i = 0; i < rows; i++)
            x[i] = (i + 1) % spacing ? INFINITY : made.candidates[j * ROWS + i / spacing];
        columns[j] = store(&made, layout & ALL_CALLS ? 0 : j % STORAGES, x, rows);
    }
    for (size_t i = 0; i < ROWS; i++) {
        index[i] = (uint32_t)(2 * (layout & RAW && i % 50 == 1 ? i - 1 : i) + 1);
        made.fixed[i] += layout & RAW ? 50 : 0;
    }
    made.data.columns = columns;
    made.data.row_index = layout & SOME_ROWS ? index : NULL;
    made.data.source_rows = rows;
    made.settings.standardize = !(layout & RAW);
    if (layout & EXTRAS) {
        bool has_risk_sets = parni_family_describe(family)->has_risk_sets;
        made.fixed[9] = 60;
        made.data.offset = made.offset;
        made.data.strata = has_risk_sets ? made.strata : NULL;
        made.data.entry = has_risk_sets && layout & RAW ? made.entry : NULL;
        sample_join_columns(&made);
    }
    in_case("%s, layout %u", family, layout);
    return made;
}

static double density_at(parni_chain *chain, const parni_model *model, const double *coefficients)
{
    parni_fit *fit = &chain->run.posterior.proposed.fit;
    parni_fit_lay_out(fit, chain->run.problem, model);
    if (chain->run.problem->family->conjugate)
        return parni_evaluator_fit(&chain->run.evaluator, PARNI_AVERAGED, fit);
    parni_evaluator_bind(&chain->run.evaluator, fit);
    return parni_evaluator_density(&chain->run.evaluator, fit, coefficients, false);
}

static void check_likelihood(const char *family, unsigned layout)
{
    sample made = laid_out(family, layout);
    parni_problem *problem = sample_problem(&made);
    made.settings.sampler.method = "ads";
    parni_problem *plain_problem = sample_problem(&made);
    assert_true(problem->sketch != NULL && plain_problem->sketch == NULL);
    assert_within(problem->sketch->increments != NULL, problem->family->partition_change != NULL,
                  0);
    parni_chain *chain = chain_after(problem, 0, 0), *plain = chain_after(plain_problem, 0, 0);
    parni_posterior *posterior = &chain->run.posterior;
    for (uint64_t iteration = 1; iteration <= 12; iteration++) {
        assert_ok(parni_chain_advance(chain, iteration, NULL));
        (void)parni_posterior_draw(posterior);
        /* The last is too far from the centre for an increment. */
        posterior->coefficients[posterior->current.fit.count - 1] += iteration == 12 ? 9 : 0;
        double expected = density_at(plain, &posterior->current.model, posterior->coefficients);
        assert_within(density_at(chain, &posterior->current.model, posterior->coefficients),
                      expected, problem->family->conjugate ? 1e-7 : 1e-4 + 1e-12 * fabs(expected));
    }
    parni_chain_free(chain);
    parni_chain_free(plain);
    parni_problem_free(problem);
    parni_problem_free(plain_problem);
    sample_free(&made);
}

static void the_likelihood_is_that_of_the_plain_route(void **state)
{
    (void)state;
    for (size_t f = 0; f < PARNI_COUNT_OF(families); f++)
        for (unsigned layout = 0; layout < LAYOUTS; layout += f < 3 ? 1 : 5)
            check_likelihood(families[f], layout);
}

/* Its errors could not be seen in the probabilities, only in the time that they take. */
static void the_sketch_is_close_to_the_posterior(void **state)
{
    (void)state;
    for (size_t f = 0; f < PARNI_COUNT_OF(families); f++) {
        for (unsigned layout = 0; layout < LAYOUTS; layout += 3) {
            sample made = laid_out(families[f], layout);
            parni_problem *problem = sample_problem(&made);
            parni_chain *chain = chain_after(problem, 0, 100);
            const parni_tuning *ends = &chain->run.posterior.proposals;
            assert_true(chain->run.evaluator.uses_sketch);
            assert_within(ends->accepted / ends->tried, 1, 0.35);
            parni_chain_free(chain);
            parni_problem_free(problem);
            sample_free(&made);
        }
    }
}

/* So many rows make the posterior of the standardised coefficients standard normal. */
static void coefficients_have_their_spread(void **state)
{
    (void)state;
    sample made = laid_out("logistic", ALL_CALLS);
    made.settings.prior.max_size = 1;
    parni_problem *problem = sample_problem(&made);
    parni_chain *chain = chain_after(problem, 0, 20);
    walk_only(chain, PARNI_WALK_SKETCHED);
    average squares = {0};
    for (size_t draw = 0; draw < 7000; draw++) {
        assert_ok(parni_chain_advance(chain, chain->run.iteration + 8, NULL));
        const parni_fit *fit = &chain->run.posterior.current.fit;
        double *coefficients = chain->run.posterior.coefficients;
        double density = fit->log_weights[0] - parni_particle_place(problem, fit, 0, coefficients);
        average_add(&squares, 2 * (fit->peak - density) / (double)fit->count);
    }
    assert_mean(&squares, 1);
    parni_chain_free(chain);
    parni_problem_free(problem);
    sample_free(&made);
}

static void estimate(sample *made, const char *method, bool only_sketch, parni_estimate *found)
{
    made->settings.sampler.method = method;
    parni_problem *problem = sample_problem(made);
    const parni_settings *settings = &problem->settings;
    parni_chain *chain = chain_after(problem, 0, 0);
    if (only_sketch)
        walk_only(chain, PARNI_WALK_SKETCHED);
    int64_t length = settings->iterations == PARNI_UNSET ? 8192 : settings->iterations;
    assert_ok(parni_chain_advance(chain, (uint64_t)(settings->burn_in + length), NULL));
    assert_ok(parni_summarize((parni_records){&(const parni_record *){chain->run.record}, 1}, 0.01,
                              &(parni_summary){0}, found));
    assert_true(chain->run.evaluator.uses_sketch || !only_sketch);
    parni_chain_free(chain);
    parni_problem_free(problem);
}

/* The second candidate becomes a close proxy of the first, which has a z score of about 20. */
static void linked_signals_give_the_enumerated_probabilities(void **state)
{
    (void)state;
    for (size_t f = 0; f < 3; f++) {
        in_case("%s", families[f]);
        parni_estimate walked[3], enumerated[3];
        sample made = sample_make(families[f], ROWS, 3);
        for (size_t i = 0; i < ROWS; i++)
            made.candidates[ROWS + i] =
                made.candidates[i] + 0.01 * parni_random_normal(&made.random);
        made.settings.prior.slab_variance = 0.1;
        made.settings.prior.inclusion = 0.1;
        estimate(&made, "auto", true, walked);
        /* With this many events Laplace's method is off by far less than the chain's error. */
        made.settings.sampler.marginal = f < 2 ? "laplace" : NULL;
        estimate(&made, "enumerate", false, enumerated);
        assert_true(enumerated[1].mean > 0.02);
        for (size_t j = 0; j < 2; j++)
            assert_within(walked[j].mean, enumerated[j].mean, SIGMAS * walked[j].mcse);
        sample_free(&made);
    }
}

static double group_likelihood(double eta, double cases, double people)
{
    return cases * eta - people * log1p(exp(eta));
}

/* On raw columns of carriers, the likelihood is a product over their groups given the intercept. So
 * two nested sums give each candidate's probability. */
static void integrate_rare_variants(const parni_prior *prior, double out[CANDIDATES])
{
    enum { INTERCEPTS = 200, COEFFICIENTS = 2000 };
    double total = 0, all_cases = ceil(ROWS / 100.0), top = group_likelihood(-4.6, all_cases, ROWS);
    for (size_t a = 0; a < INTERCEPTS; a++) {
        double eta = -5.6 + 2.0 * (double)a / INTERCEPTS, odds[CANDIDATES] = {0};
        double mass = exp(group_likelihood(eta, all_cases, ROWS) - top -
                          eta * eta / (2 * prior->fixed_variance));
        for (size_t j = 0; j < CANDIDATES; j++) {
            for (size_t b = 0; b < COEFFICIENTS; b++) {
                double t = 16 * ((double)b / COEFFICIENTS - 0.5), cases = (double)(j % 4);
                odds[j] +=
                    exp(group_likelihood(eta + sqrt(prior->slab_variance) * t, cases, CARRIERS) -
                        group_likelihood(eta, cases, CARRIERS) - t * t / 2);
            }
            odds[j] *= 16 / (COEFFICIENTS * sqrt(2 * PARNI_PI)) * prior->inclusion /
                       (1 - prior->inclusion);
            mass *= 1 + odds[j];
        }
        total += mass;
        for (size_t j = 0; j < CANDIDATES; j++)
            out[j] += mass * odds[j] / (1 + odds[j]);
    }
    for (size_t j = 0; j < CANDIDATES; j++)
        out[j] /= total;
}

static void rare_variants_give_the_integrated_probabilities(void **state)
{
    (void)state;
    const double slab_variances[] = {1, 25};
    for (size_t g = 0; g < 2; g++) {
        parni_estimate walked[CANDIDATES];
        double exact[CANDIDATES] = {0};
        sample made = sample_with_rare_variants("logistic", ROWS, CANDIDATES);
        made.data.fixed_columns = 0;
        made.settings.standardize = false;
        made.settings.prior.slab_variance = slab_variances[g];
        made.settings.prior.inclusion = 0.1;
        made.settings.prior.fixed_variance = 100;
        estimate(&made, "auto", false, walked);
        integrate_rare_variants(&made.settings.prior, exact);
        for (size_t j = 0; j < CANDIDATES; j++) {
            in_case("g %g, candidate %zu", slab_variances[g], j);
            assert_within(walked[j].mean, exact[j], SIGMAS * walked[j].mcse);
            assert_true(walked[j].mcse < 0.02);
        }
        sample_free(&made);
    }
}

/* Three cases among 30 carriers have a score statistic of 24, and a likelihood ratio of 9. */
static void the_sketch_judges_rare_variants_well(void **state)
{
    (void)state;
    sample made = sample_with_rare_variants("logistic", ROWS, CANDIDATES);
    made.data.fixed_columns = 0;
    made.settings.standardize = false;
    made.settings.prior.inclusion = 0.001;
    made.settings.prior.fixed_variance = 100;
    parni_problem *problem = sample_problem(&made);
    parni_chain *chain = chain_after(problem, 0, 0);
    parni_surrogate *surrogate = &auto_of(chain)->informed.surrogate;
    parni_prior prior = made.settings.prior;
    const double slab_variances[] = {0.05, 1, 25};
    for (size_t g = 0; g < PARNI_COUNT_OF(slab_variances); g++) {
        double exact[CANDIDATES] = {0};
        parni_model empty = {.slab_variance = prior.slab_variance = slab_variances[g], .shape = 1};
        empty.variables = &(uint32_t){0};
        integrate_rare_variants(&prior, exact);
        parni_surrogate_begin(surrogate, &parni_sketched_surrogate, &empty);
        for (size_t j = 0; j < CANDIDATES; j++) {
            in_case("g %g, candidate %zu", slab_variances[g], j);
            parni_change flip = parni_flip(&empty, j);
            assert_within(parni_surrogate_try(surrogate, &flip), log(exact[j] / (1 - exact[j])),
                          0.3);
        }
    }
    parni_chain_free(chain);
    parni_problem_free(problem);
    sample_free(&made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_likelihood_is_that_of_the_plain_route),
        cmocka_unit_test(the_sketch_is_close_to_the_posterior),
        cmocka_unit_test(coefficients_have_their_spread),
        cmocka_unit_test(linked_signals_give_the_enumerated_probabilities),
        cmocka_unit_test(rare_variants_give_the_integrated_probabilities),
        cmocka_unit_test(the_sketch_judges_rare_variants_well),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
