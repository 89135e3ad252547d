/* However a chain is stopped, saved and restored, it must end with the same bits. */
#include "support.h"

typedef struct saved {
    void *bytes;
    size_t size;
} saved;

static saved save(const parni_chain *chain)
{
    saved out = {0};
    assert_ok(parni_chain_save(chain, &out.bytes, &out.size));
    return out;
}

static parni_chain *restored(const parni_problem *problem, parni_chain *chain)
{
    saved state = save(chain);
    parni_chain_free(chain);
    assert_ok(parni_chain_restore(problem, state.bytes, state.size, &chain));
    free(state.bytes);
    return chain;
}

static void assert_same_state(const parni_chain *chain, const parni_chain *other)
{
    saved a = save(chain), b = save(other);
    bool same_bits = a.size == b.size && memcmp(a.bytes, b.bytes, a.size) == 0;
    free(a.bytes);
    free(b.bytes);
    assert_within(same_bits, true, 0);
}

/* Gives its signal at one poll. */
typedef struct alarm_clock {
    size_t polls_left;
    parni_signal signal;
} alarm_clock;

static parni_signal ring(void *context)
{
    alarm_clock *alarm = context;
    return alarm->polls_left-- == 0 ? alarm->signal : PARNI_CONTINUE;
}

static bool is_interrupted(parni_chain *chain, uint64_t until, size_t polls, parni_signal signal)
{
    parni_status status =
        parni_chain_advance(chain, until, &(parni_interrupt){ring, &(alarm_clock){polls, signal}});
    if (status != PARNI_INTERRUPTED)
        assert_ok(status);
    return status == PARNI_INTERRUPTED;
}

static size_t interruptions;

static void check_disturbed_run(sample *made, uint64_t end)
{
    parni_problem *problem = sample_problem(made);
    parni_chain *plain = chain_after(problem, 2, end), *chain = NULL;
    parni_random *random = &made->random;
    assert_ok(parni_chain_create(problem, 2, &chain));
    /* A pass that is abandoned starts again, so it gets ever more time. */
    for (size_t stalls = 0; chain->run.iteration < end;) {
        uint64_t before = chain->run.iteration,
                 until = before + parni_random_below(random, end / 2) + 1;
        if (parni_random_below(random, 2))
            chain = restored(problem, chain);
        interruptions += is_interrupted(
            chain, until < end ? until : end, parni_random_below(random, 1 + stalls * stalls),
            parni_random_below(random, 4) ? PARNI_ABANDON : PARNI_YIELD);
        stalls = chain->run.iteration == before ? stalls + 1 : 0;
    }
    /* An enumeration tunes nothing by its count of work, and counts the grids that it rebuilds. */
    if (strcmp(problem->method->name, "enumerate") == 0)
        chain->run.evaluator.work.done = plain->run.evaluator.work.done;
    assert_same_state(chain, plain);
    parni_chain_free(chain);
    parni_chain_free(plain);
    parni_problem_free(problem);
}

static void check_sampler(const char *family, const parni_sampler *sampler)
{
    bool enumerates = strcmp(sampler->method, "enumerate") == 0;
    sample made = sample_make(family, enumerates ? 40 : 150, enumerates ? 4 : 40);
    made.settings.sampler = *sampler;
    sample_join_columns(&made);
    if (!enumerates)
        made.settings.burn_in = 100;
    if (strcmp(sampler->method, "parni") == 0 && parni_random_below(&made.random, 2))
        made.settings.sampler.zeta_rule = "kiefer-wolfowitz";
    if (sampler->informed != NULL)
        made.settings.sampler.warm_starts = 3;
    /* The exact enumeration spends its time on importance draws, whatever the size. */
    check_disturbed_run(&made, enumerates ? 40 : 250);
    sample_free(&made);
}

static void every_sampler_ends_with_the_same_bits(void **state)
{
    (void)state;
    size_t samplers = for_each_sampler(check_sampler);
    assert_true(samplers > 100 && interruptions > samplers);
}

/* Wide enough for the start and the later scans to be interrupted, and the caches to overflow. */
static void passes_over_wide_data_can_be_abandoned(void **state)
{
    (void)state;
    const char *families[] = {"logistic", "cox", "weibull"}, *methods[] = {"auto", "parni"};
    for (size_t i = 0; i < 6; i++) {
        in_case("%s, %s", families[i / 2], methods[i % 2]);
        sample made = sample_make(families[i / 2], 400, 4000);
        made.settings.sampler.method = methods[i % 2];
        made.settings.sampler.warm_starts = 3;
        made.settings.burn_in = 60;
        interruptions = 0;
        check_disturbed_run(&made, 120);
        assert_true(interruptions > 0);
        sample_free(&made);
    }
}

/* The rare variants make a chain give up the count sketch on the way. */
static void chains_on_many_rows_survive(void **state)
{
    (void)state;
    const char *families[] = {"gaussian", "logistic", "cox", "weibull"};
    for (size_t i = 0; i < 6; i++) {
        in_case("%s, case %zu", families[i % 4], i);
        sample made = i < 4 ? sample_make(families[i], 8200, 30)
                            : sample_with_rare_variants(families[i - 3], 8200, 48);
        made.settings.burn_in = 160;
        check_disturbed_run(&made, 200);
        sample_free(&made);
    }
}

/* A nearly perfect fit lies far from the sketch's centre. */
static void a_gaussian_chain_survives_leaving_the_sketch(void **state)
{
    (void)state;
    in_case("a nearly perfect fit");
    sample made = sample_make("gaussian", 8200, 30);
    for (size_t i = 0; i < made.data.rows; i++)
        made.response[i] = made.candidates[i] + 1e-5 * made.offset[i];
    made.settings.burn_in = 160;
    parni_problem *problem = sample_problem(&made);
    parni_chain *chain = chain_after(problem, 2, 200);
    assert_false(chain->run.evaluator.uses_sketch);
    parni_chain_free(chain);
    parni_problem_free(problem);
    check_disturbed_run(&made, 200);
    sample_free(&made);
}

/* Long enough for the trace and the draws to be thinned. */
static void long_records_survive(void **state)
{
    (void)state;
    in_case("a long run");
    sample made = sample_make("gaussian", 30, 8);
    check_disturbed_run(&made, 20000);
    sample_free(&made);
}

static void chains_and_seeds_differ(void **state)
{
    (void)state;
    sample made = sample_make("logistic", 40, 8);
    double slabs[3];
    for (size_t i = 0; i < 3; i++) {
        made.settings.seed += i == 2;
        parni_problem *problem = sample_problem(&made);
        parni_chain *chain = chain_after(problem, i == 1, 50);
        slabs[i] = parni_record_report(parni_chain_record(chain))->now.slab_variance;
        parni_chain_free(chain);
        parni_problem_free(problem);
    }
    assert_true(slabs[0] != slabs[1] && slabs[0] != slabs[2] && slabs[1] != slabs[2]);
    sample_free(&made);
}

static parni_status restore_status(const parni_problem *problem, saved state)
{
    parni_chain *chain = NULL;
    parni_status status = parni_chain_restore(problem, state.bytes, state.size, &chain);
    assert_true((status == PARNI_OK) == (chain != NULL));
    parni_chain_free(chain);
    return status;
}

static void assert_refused(const parni_problem *problem, saved state, parni_status expected)
{
    parni_record *record = NULL;
    assert_within(restore_status(problem, state), expected, 0);
    assert_within(parni_record_read(state.bytes, state.size, &record), expected, 0);
    assert_null(record);
}

static saved short_run(const sample *made)
{
    parni_problem *problem = sample_problem(made);
    parni_chain *chain = chain_after(problem, 0, 20);
    saved state = save(chain);
    parni_chain_free(chain);
    parni_problem_free(problem);
    return state;
}

static void damaged_and_newer_checkpoints_are_refused(void **state)
{
    (void)state;
    enum { VERSION_AT = 8, HEADER = 16 };
    sample made = sample_make("cox", 20, 4);
    parni_problem *problem = sample_problem(&made);
    saved whole = short_run(&made);
    unsigned char *bytes = whole.bytes;
    for (size_t at = 0; at < whole.size; at += at < 64 || at + 64 > whole.size ? 1 : 13) {
        unsigned char bit = 1U << parni_random_below(&made.random, 8);
        in_case("byte %zu of %zu", at, whole.size);
        assert_refused(problem, (saved){bytes, at}, PARNI_BAD_CHECKPOINT);
        bytes[at] ^= bit;
        if (at < VERSION_AT || at >= HEADER)
            assert_refused(problem, whole, PARNI_BAD_CHECKPOINT);
        bytes[at] ^= bit;
    }
    assert_ok(restore_status(problem, whole));
    bytes[VERSION_AT]++;
    assert_refused(problem, whole, PARNI_NEWER_CHECKPOINT);
    free(bytes);
    parni_problem_free(problem);
    sample_free(&made);
}

/* Changes a byte of a section's header, and mends the checksum. */
static void change_header(saved state, const char *name, size_t offset)
{
    unsigned char *header = memmem(state.bytes, state.size, name, strlen(name) + 1);
    assert_non_null(header);
    header[offset]++;
    uint64_t sum = parni_checksum(0, state.bytes, state.size - sizeof sum);
    memcpy((char *)state.bytes + state.size - sizeof sum, &sum, sizeof sum);
}

/* A renamed section is one that the reader does not know, and one that it misses. */
static void a_checkpoint_outlasts_a_change_in_the_moves(void **state)
{
    (void)state;
    sample made = sample_make("weibull", 20, 4);
    parni_problem *problem = sample_problem(&made);
    saved whole = short_run(&made);
    parni_chain *before = NULL, *after = NULL;
    assert_ok(parni_chain_restore(problem, whole.bytes, whole.size, &before));
    change_header(whole, "move/shape scale", 0);
    assert_ok(parni_chain_restore(problem, whole.bytes, whole.size, &after));
    parni_tunings first = parni_tunings_first(problem);
    for (size_t m = 0; m < PARNI_MOVES; m++) {
        bool is_new = parni_moves[m] == &parni_shape_scale;
        assert_true(!is_new || auto_of(before)->moves.of[m].tried > 0);
        assert_memory_equal(&auto_of(after)->moves.of[m],
                            is_new ? &first.of[m] : &auto_of(before)->moves.of[m],
                            sizeof(parni_tuning));
    }
    assert_ok(parni_chain_advance(after, 40, NULL));
    parni_chain_free(before);
    parni_chain_free(after);
    free(whole.bytes);
    parni_problem_free(problem);
    sample_free(&made);
}

static void each_move_has_a_section_of_its_own(void **state)
{
    (void)state;
    for (size_t m = 0; m < PARNI_MOVES; m++)
        for (size_t other = 0; other < m; other++)
            assert_string_not_equal(parni_moves[m]->name, parni_moves[other]->name);
}

static void a_missing_misfitting_or_newer_section_is_refused(void **state)
{
    (void)state;
    enum { NAME_AT = 0, VERSION_AT = 32, SIZE_AT = 40 };
    const size_t places[] = {NAME_AT, VERSION_AT, SIZE_AT, SIZE_AT + 7};
    const char *const names[] = {"record", "chain", "state", "expansion", "scan", "auto"};
    sample made = sample_make("cox", 20, 4);
    parni_problem *problem = sample_problem(&made);
    for (size_t i = 0; i < PARNI_COUNT_OF(names) * PARNI_COUNT_OF(places); i++) {
        size_t place = places[i % PARNI_COUNT_OF(places)];
        saved whole = short_run(&made);
        in_case("%s, byte %zu", names[i / PARNI_COUNT_OF(places)], place);
        change_header(whole, names[i / PARNI_COUNT_OF(places)], place);
        assert_within(restore_status(problem, whole),
                      place == VERSION_AT ? PARNI_NEWER_CHECKPOINT : PARNI_BAD_CHECKPOINT, 0);
        free(whole.bytes);
    }
    parni_problem_free(problem);
    sample_free(&made);
}

static const char *change_problem(sample *made, size_t which)
{
    switch (which) {
    case 0:
        return made->settings.seed++, "the seed";
    case 1:
        return made->settings.prior.slab_variance = 2, "the slab";
    case 2:
        return made->settings.sampler.method = "ads", "the method";
    case 3:
        return made->settings.ties = "breslow", "the rule for ties";
    case 4:
        return made->response[3] += 1, "a time";
    case 5:
        return made->data.candidates--, "the number of candidates";
    case 6:
        return made->data.fixed_columns--, "the number of fixed columns";
    case 7:
        return made->event[3] = 1 - made->event[3], "an event";
    case 8:
        return made->data.strata = made->strata, "the strata";
    case 9:
        return made->data.entry = made->entry, "the entry times";
    case 10:
        return made->data.offset = made->offset, "the offset";
    case 11:
        return made->fixed[9] += 1, "a fixed value";
    case 12:
        return made->candidates[made->data.rows] += 1, "a candidate's first value";
    case 13:
        return made->settings.sampler.correlation = 0.5, "the particles' correlation";
    case 14:
        return made->settings.prior.slab_prior = "regularised", "the prior on g";
    default:
        return NULL;
    }
}

static void a_checkpoint_belongs_to_its_problem(void **state)
{
    (void)state;
    const char *change = "";
    for (size_t which = 0; change != NULL; which++) {
        sample made = sample_make("cox", 20, 4);
        saved before = short_run(&made);
        change = change_problem(&made, which);
        made.settings.iterations = 77;
        in_case("after a change of %s", change ? change : "the length alone");
        parni_problem *problem = sample_problem(&made);
        assert_within(restore_status(problem, before), change ? PARNI_BAD_CHECKPOINT : PARNI_OK, 0);
        free(before.bytes);
        parni_problem_free(problem);
        sample_free(&made);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_sampler_ends_with_the_same_bits),
        cmocka_unit_test(passes_over_wide_data_can_be_abandoned),
        cmocka_unit_test(chains_on_many_rows_survive),
        cmocka_unit_test(a_gaussian_chain_survives_leaving_the_sketch),
        cmocka_unit_test(long_records_survive),
        cmocka_unit_test(chains_and_seeds_differ),
        cmocka_unit_test(damaged_and_newer_checkpoints_are_refused),
        cmocka_unit_test(a_checkpoint_outlasts_a_change_in_the_moves),
        cmocka_unit_test(each_move_has_a_section_of_its_own),
        cmocka_unit_test(a_missing_misfitting_or_newer_section_is_refused),
        cmocka_unit_test(a_checkpoint_belongs_to_its_problem),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
