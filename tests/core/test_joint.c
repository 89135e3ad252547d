/* A joint walk keeps its z in single precision, step by step, beside the coefficients. The models
 * on its way count, so the two must agree: the correction at its end has to be next to nothing. */
#include "support.h"

enum { ROWS = 150, CANDIDATES = 24, WALKS = 60 };

static void walk(parni_chain *chain, parni_counts counts[PARNI_MOVES])
{
    chain->is_joint = true;
    chain->visits.count = chain->visits.total_size = 0;
    parni_state_loosen(chain);
    (void)parni_schedule_walk(chain, 8, counts);
    assert_int_equal(chain->visits.count, 8);
    assert_within(parni_joint_end(&chain->joint, chain->coefficients), 0, 1e-3);
    assert_true(parni_state_tighten(chain));
}

static void check_walks(sample *made, bool keeps_singles)
{
    made->settings.prior.inclusion = 0.3;
    parni_problem *problem = sample_problem(made);
    parni_design *design = &problem->design;
    if (!keeps_singles)
        memset(design->single_of + design->base, 0, CANDIDATES * sizeof *design->single_of);
    parni_chain *chain = chain_after(problem, 0, 100);
    parni_counts counts[PARNI_MOVES] = {{0}};
    for (size_t i = 0; i < WALKS; i++)
        walk(chain, counts);
    assert_true(counts[PARNI_MOVE_FLIP].accepted > WALKS);
    assert_true(counts[PARNI_MOVE_SWAP].accepted > 0 && counts[PARNI_MOVE_NUDGE].accepted > 0);
    assert_true(counts[PARNI_MOVE_SLAB_STRETCH].accepted > 0);
    assert_true(counts[PARNI_MOVE_SHAPE_STRETCH].accepted > 0 || !problem->prior.samples_shape);
    parni_chain_free(chain);
    parni_problem_free(problem);
    sample_free(made);
}

static const char *const families[] = {"logistic", "cox", "weibull", "poisson", "gamma"};

static void standardised_columns_agree(void **state)
{
    (void)state;
    for (size_t f = 0; f < PARNI_COUNT_OF(families); f++) {
        in_case("%s", families[f]);
        sample made = sample_make(families[f], ROWS, CANDIDATES);
        made.data.offset = made.offset;
        check_walks(&made, true);
    }
}

/* With means and units of their own, and also as if they were too many to keep. */
static void raw_columns_agree(void **state)
{
    (void)state;
    for (size_t f = 0; f < 2 * PARNI_COUNT_OF(families); f++) {
        in_case("%s, %zu", families[f / 2], f % 2);
        sample made = sample_make(families[f / 2], ROWS, CANDIDATES);
        made.settings.standardize = false;
        for (size_t j = 0; j < CANDIDATES; j++)
            for (double *x = made.candidates + j * ROWS; x < made.candidates + (j + 1) * ROWS; x++)
                *x = (*x + (double)(j % 5)) * (0.5 + (double)(j % 3));
        check_walks(&made, f % 2 == 0);
    }
}

static void genotypes_and_factors_agree(void **state)
{
    (void)state;
    for (size_t f = 0; f < 2 * PARNI_COUNT_OF(families); f++) {
        in_case("%s, %zu", families[f / 2], f % 2);
        sample made = sample_make(families[f / 2], ROWS, CANDIDATES);
        made.settings.standardize = f % 2 == 0;
        for (size_t i = 0; i < (size_t)ROWS * CANDIDATES; i++)
            made.candidates[i] =
                i % 23 == 0 ? NAN : parni_clamp(round(made.candidates[i] + 0.5), 0, 2);
        sample_join_columns(&made);
        check_walks(&made, true);
    }
}

static void strata_and_delayed_entry_agree(void **state)
{
    (void)state;
    for (size_t delayed = 0; delayed < 2; delayed++) {
        sample made = sample_make("cox", ROWS, CANDIDATES);
        made.data.strata = made.strata;
        made.data.entry = delayed ? made.entry : NULL;
        check_walks(&made, true);
    }
}

static void large_counts_are_not_trusted_to_single_precision(void **state)
{
    (void)state;
    const double added[] = {0, 1e3, 1e5};
    for (size_t size = 0; size < PARNI_COUNT_OF(added); size++) {
        sample made = sample_make("poisson", ROWS, CANDIDATES);
        for (size_t i = 0; i < ROWS; i++)
            made.response[i] += added[size];
        parni_problem *problem = sample_problem(&made);
        parni_chain *chain = chain_after(problem, 0, 100);
        assert_int_equal(chain->tuning.ways.of[PARNI_WAY_JOINT].share > 0, size < 2);
        assert_int_equal(chain->record->tally.visits[0] > chain->record->tally.batch_size,
                         size < 1);
        parni_chain_free(chain);
        parni_problem_free(problem);
        sample_free(&made);
    }
}

/* A few genotypes give z few values, which is the worst case. */
static void the_rounding_is_as_stated(void **state)
{
    (void)state;
    enum { MANY = 20000, FEW = 3 };
    for (size_t f = 0; f < PARNI_COUNT_OF(families); f++) {
        in_case("%s", families[f]);
        sample made = sample_make(families[f], MANY, FEW);
        made.data.fixed_columns = 0;
        for (size_t i = 0; i < (size_t)MANY * FEW; i++)
            made.candidates[i] = parni_clamp(round(made.candidates[i]), 0, 2);
        parni_problem *problem = sample_problem(&made);
        parni_chain *chain = chain_after(problem, 0, 20);
        average errors = {0};
        chain->is_joint = true;
        for (size_t i = 0; i < WALKS; i++) {
            chain->visits.count = chain->visits.total_size = 0;
            parni_state_loosen(chain);
            (void)parni_schedule_walk(chain, 4, (parni_counts[PARNI_MOVES]){{0}});
            average_add(&errors, fabs(parni_joint_end(&chain->joint, chain->coefficients)));
        }
        assert_within(average_mean(&errors), 0,
                      parni_rough_error(&problem->response, chain->joint.fit.terms.multiplier));
        parni_chain_free(chain);
        parni_problem_free(problem);
        sample_free(&made);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(standardised_columns_agree),
        cmocka_unit_test(raw_columns_agree),
        cmocka_unit_test(genotypes_and_factors_agree),
        cmocka_unit_test(strata_and_delayed_entry_agree),
        cmocka_unit_test(large_counts_are_not_trusted_to_single_precision),
        cmocka_unit_test(the_rounding_is_as_stated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
