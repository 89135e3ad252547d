/* Defaults, and refusals that name their field. */
#include "support.h"

static parni_settings defaults(const char *family, const char *method)
{
    parni_settings settings;
    parni_settings_init(&settings);
    settings.family = family;
    settings.sampler.method = method;
    return settings;
}

static void check_refusal(parni_status status, const parni_error *error, const char *field)
{
    assert_within(status, PARNI_INVALID, 0);
    assert_string_equal(error->field, field);
    assert_true(strlen(error->detail) > 10);
}

#define REFUSED(family, method, change, field)                                                     \
    do {                                                                                           \
        parni_settings s = defaults(family, method);                                               \
        parni_error error = {0};                                                                   \
        in_case("%s", #change);                                                                    \
        (change);                                                                                  \
        check_refusal(parni_settings_resolve(&s, 10, &error), &error, field);                      \
    } while (0)

static void bad_models_are_refused(void **state)
{
    (void)state;
    static const double odds[10] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 0};
    REFUSED("cox", NULL, s.family = NULL, "family");
    REFUSED("cox", NULL, s.family = "Cox", "family");
    REFUSED("cox", NULL, s.ties = "exact", "ties");
    REFUSED("weibull", NULL, s.ties = "efron", "ties");
    REFUSED("cox", NULL, s.prior.slab_variance = 0, "prior.slab_variance");
    REFUSED("cox", NULL, s.prior.slab_variance = INFINITY, "prior.slab_variance");
    REFUSED("cox", NULL, s.prior.fixed_variance = -1, "prior.fixed_variance");
    REFUSED("cox", NULL, s.prior.log_shape_variance = 1, "prior.log_shape_variance");
    REFUSED("gamma", NULL, s.prior.log_shape_variance = 0, "prior.log_shape_variance");
    REFUSED("cox", NULL, s.prior.inclusion = 0, "prior.inclusion");
    REFUSED("cox", NULL, s.prior.inclusion = 1, "prior.inclusion");
    REFUSED("cox", NULL, s.prior.inclusion = s.prior.inclusion_a = 0.5, "prior.inclusion");
    REFUSED("cox", NULL, s.prior.inclusion_a = 0, "prior.inclusion.a");
    REFUSED("cox", NULL, s.prior.inclusion_b = -2, "prior.inclusion.b");
    REFUSED("cox", NULL, s.prior.expected_size = 10, "prior.inclusion.expected_size");
    REFUSED("cox", NULL, s.prior.max_size = 0, "prior.max_size");
    REFUSED("cox", NULL, s.prior.odds_multipliers = odds, "prior.odds_multipliers");
}

static void bad_samplers_are_refused(void **state)
{
    (void)state;
    REFUSED("cox", NULL, s.sampler.method = "gibbs", "sampler.method");
    REFUSED("cox", NULL, s.sampler.marginal = "da", "sampler.marginal");
    REFUSED("cox", NULL, s.sampler.marginal = "quadratic", "sampler.marginal");
    REFUSED("cox", NULL, s.sampler.informed = "cpm", "sampler.informed");
    REFUSED("logistic", NULL, s.sampler.informed = "da", "sampler.informed");
    REFUSED("gaussian", NULL, s.sampler.marginal = "laplace", "sampler.marginal");
    REFUSED("gamma", NULL, s.sampler.marginal = "ala", "sampler.marginal");
    REFUSED("cox", "ads", s.sampler.informed = "ala", "sampler.informed");
    REFUSED("cox", "ads", s.sampler.warm_starts = 2, "sampler.warm_starts");
    REFUSED("cox", "auto", s.sampler.zeta = 0.5, "sampler.zeta");
    REFUSED("cox", "parni", s.sampler.zeta = 1, "sampler.zeta");
    REFUSED("cox", "parni", s.sampler.zeta_rule = "newton", "sampler.zeta");
    REFUSED("cox", "parni", s.sampler.warm_starts = 0, "sampler.warm_starts");
    REFUSED("cox", "parni", s.sampler.particles = 0, "sampler.particles");
    REFUSED("cox", "parni", s.sampler.correlation = 1, "sampler.correlation");
    REFUSED("gaussian", "parni", s.sampler.particles = 5, "sampler.particles");
    REFUSED("logistic", "enumerate", s.sampler.marginal = "da", "sampler.marginal");
    REFUSED("cox", "enumerate", s.chains = 4, "chains");
    REFUSED("cox", NULL, s.chains = 0, "chains");
    REFUSED("cox", NULL, s.burn_in = -2, "burn_in");
    REFUSED("cox", NULL, s.iterations = 0, "iterations");
}

static void enumerate_takes_about_a_million_models(void **state)
{
    (void)state;
    parni_error error;
    parni_settings settings = defaults("cox", "enumerate");
    assert_ok(parni_settings_resolve(&settings, 20, &error));
    const size_t too_many[] = {21, 1000000};
    for (size_t i = 0; i < PARNI_COUNT_OF(too_many); i++) {
        settings = defaults("cox", "enumerate");
        check_refusal(parni_settings_resolve(&settings, too_many[i], &error), &error,
                      "sampler.method");
    }
}

static void defaults_are_the_documented_ones(void **state)
{
    (void)state;
    parni_settings wide = defaults("weibull", NULL), narrow = defaults("cox", "parni");
    assert_ok(parni_settings_resolve(&wide, 1554, NULL));
    assert_string_equal(wide.sampler.method, "auto");
    assert_string_equal(wide.sampler.marginal, "cpm");
    assert_true(isnan(wide.prior.slab_variance) && wide.standardize && wide.chains == 4);
    assert_true(wide.prior.fixed_variance == 100 && wide.prior.log_shape_variance == 1e5);
    assert_close(wide.prior.inclusion_a, 1.0, 0);
    assert_close(wide.prior.inclusion_b, 309.8, 1e-14);
    assert_ok(parni_settings_resolve(&narrow, 6, NULL));
    assert_close(narrow.prior.inclusion_b, 1.0, 0);
    assert_string_equal(narrow.ties, "efron");
    assert_string_equal(narrow.sampler.informed, "adaptive-ala");
    assert_true(narrow.sampler.particles == 5 && narrow.sampler.correlation == 0.99);
}

static void check_resolving_again(const char *family, const parni_sampler *sampler)
{
    parni_settings once = defaults(family, NULL), twice;
    once.sampler = *sampler;
    once.prior.expected_size = 2;
    assert_ok(parni_settings_resolve(&once, 9, NULL));
    memcpy(&twice, &once, sizeof twice);
    assert_ok(parni_settings_resolve(&twice, 9, NULL));
    assert_memory_equal(&once, &twice, sizeof once);
    assert_int_equal(parni_settings_are_exact(&once), strcmp(sampler->marginal, "laplace") != 0 &&
                                                          strcmp(sampler->marginal, "ala") != 0);
}

static void resolving_again_changes_nothing(void **state)
{
    (void)state;
    assert_true(for_each_sampler(check_resolving_again) > 100);
}

#define REFUSED_DATA(family, change, field)                                                        \
    do {                                                                                           \
        sample s = sample_make(family, 3, 2);                                                      \
        parni_problem *problem = NULL;                                                             \
        parni_error error = {0};                                                                   \
        in_case("%s", #change);                                                                    \
        (change);                                                                                  \
        check_refusal(parni_problem_create(&s.data, &s.settings, NULL, &problem, &error), &error,  \
                      field);                                                                      \
        assert_null(problem);                                                                      \
        sample_free(&s);                                                                           \
    } while (0)

static void bad_data_are_refused(void **state)
{
    (void)state;
    REFUSED_DATA("logistic", s.response[2] = 2, "response");
    REFUSED_DATA("logistic", s.response[0] = s.response[2] = 1, "response");
    REFUSED_DATA("poisson", s.response[2] = 0.5, "response");
    REFUSED_DATA("gamma", s.response[2] = 0, "response");
    REFUSED_DATA("gaussian", s.response[2] = NAN, "response");
    REFUSED_DATA("cox", s.response[2] = -1, "response");
    REFUSED_DATA("cox", s.event[0] = s.event[1] = s.event[2] = 0, "response");
    REFUSED_DATA("cox", s.data.event = NULL, "response");
    REFUSED_DATA("cox", s.data.entry = s.response, "response");
    REFUSED_DATA("weibull", s.response[0] = 0, "response");
    REFUSED_DATA("weibull", s.data.strata = s.strata, "strata");
    REFUSED_DATA("cox", (s.data.offset = s.offset, s.offset[1] = INFINITY), "offset");
    REFUSED_DATA("cox", s.fixed[1] = NAN, "fixed");
    REFUSED_DATA("cox", s.candidates[4] = INFINITY, "candidates");
    REFUSED_DATA("cox", s.data.candidates = 0, "candidates");
    REFUSED_DATA("cox", s.data.rows = 1, "dataset");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_models_are_refused),
        cmocka_unit_test(bad_samplers_are_refused),
        cmocka_unit_test(enumerate_takes_about_a_million_models),
        cmocka_unit_test(defaults_are_the_documented_ones),
        cmocka_unit_test(resolving_again_changes_nothing),
        cmocka_unit_test(bad_data_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
