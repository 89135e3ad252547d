#include "support.h"

#include "sampler/targets/reversible_jump.h"

static char current_case[200];

void in_case(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(current_case, sizeof current_case, format, arguments);
    va_end(arguments);
}

void check_within(double found, double expected, double allowed, const char *what, const char *file,
                  int line)
{
    if (found == expected || fabs(found - expected) <= allowed)
        return;
    print_error("%s: %s is %.15g, not within %.3g of %.15g\n", current_case, what, found, allowed,
                expected);
    _fail(file, line);
}

parni_random test_random(uint64_t stream)
{
    const char *seed = getenv("PARNI_TEST_SEED");
    parni_random random;
    parni_random_seed(&random, seed ? strtoull(seed, NULL, 10) : 1, stream);
    return random;
}

void average_add(average *values, double value)
{
    values->count++;
    values->sum += value;
    values->squares += value * value;
}

double average_mean(const average *values)
{
    return values->sum / values->count;
}

double average_error(const average *values)
{
    double mean = average_mean(values);
    return sqrt(fmax(values->squares / values->count - mean * mean, 0) / (values->count - 1));
}

static void draw_candidates(sample *made, size_t row)
{
    static const double angles[] = {0, 0.1, 0.7, 1.1, 1.5, 0.4, 1.3};
    static const double noises[] = {0.2, 0.5, 0.3, 0.7, 0.25};
    double factors[2];
    parni_random_normals(&made->random, factors, 2);
    for (size_t j = 0; j < made->data.candidates; j++) {
        double angle = angles[j % PARNI_COUNT_OF(angles)];
        double value = parni_random_normal(&made->random);
        if (j < 20)
            value = cos(angle) * factors[0] + sin(angle) * factors[1] +
                    noises[j % PARNI_COUNT_OF(noises)] * value;
        made->candidates[j * made->data.rows + row] = value + 0.3;
    }
}

static double draw_response(parni_response_kind kind, double eta, parni_random *random)
{
    switch (kind) {
    case PARNI_BINARY:
        return parni_random_uniform(random) < 1 / (1 + exp(-eta));
    case PARNI_SURVIVAL:
        /* Rounded, so that there are ties. */
        return ceil(8 * parni_random_exponential(random) / exp(eta)) / 4;
    case PARNI_REAL:
        return eta + parni_random_normal(random);
    case PARNI_COUNT:
        return floor(exp(eta) * parni_random_gamma(random, 2));
    case PARNI_POSITIVE:
        break;
    }
    return exp(eta) * parni_random_gamma(random, 2);
}

sample sample_make(const char *family, size_t rows, size_t candidates)
{
    sample made = {.random = test_random(rows * 1000 + candidates)};
    parni_arena *arena = &made.arena;
    parni_response_kind kind = parni_family_describe(family)->response;
    parni_column *columns = PARNI_TAKE(arena, parni_column, candidates);
    const double **fixed = PARNI_TAKE(arena, const double *, 1);
    made.candidates = PARNI_TAKE(arena, double, rows *candidates);
    fixed[0] = made.fixed = PARNI_TAKE(arena, double, rows);
    made.response = PARNI_TAKE(arena, double, rows);
    made.event = PARNI_TAKE(arena, double, rows);
    made.offset = PARNI_TAKE(arena, double, rows);
    made.entry = PARNI_TAKE(arena, double, rows);
    made.strata = PARNI_TAKE(arena, uint32_t, rows);
    made.data = (parni_data){.rows = rows,
                             .candidates = candidates,
                             .columns = columns,
                             .fixed_columns = 1,
                             .fixed = fixed,
                             .response = made.response,
                             .event = kind == PARNI_SURVIVAL ? made.event : NULL};
    for (size_t j = 0; j < candidates; j++)
        columns[j].values = made.candidates + j * rows;
    for (size_t i = 0; i < rows; i++) {
        draw_candidates(&made, i);
        made.fixed[i] = parni_random_normal(&made.random);
        double eta = 0.3 * made.fixed[i] + 0.6 * made.candidates[i] -
                     0.3 * made.candidates[(candidates - 1) * rows + i];
        /* The first two rows make every response usable. */
        made.response[i] = i < 2 && kind != PARNI_SURVIVAL && kind != PARNI_POSITIVE
                               ? (double)i
                               : draw_response(kind, eta, &made.random);
        made.event[i] = i < 2 || parni_random_uniform(&made.random) < 0.7;
        made.offset[i] = 0.4 * parni_random_normal(&made.random);
        /* On the grid of the times, so that some rows enter at another's event. */
        made.entry[i] = floor(4 * made.response[i] * parni_random_uniform(&made.random)) / 4;
        made.strata[i] = 7 * (uint32_t)parni_random_below(&made.random, 3);
    }
    parni_settings_init(&made.settings);
    made.settings.family = family;
    made.settings.seed = parni_random_bits(&made.random);
    return made;
}

sample sample_with_rare_variants(const char *family, size_t rows, size_t candidates)
{
    enum { SPACING = 100 };
    sample made = sample_make(family, rows, candidates);
    double *cases = made.data.event != NULL ? made.event : made.response;
    for (size_t i = 0; i < rows; i++)
        cases[i] = i % SPACING == 0;
    memset(made.candidates, 0, rows * candidates * sizeof *made.candidates);
    for (size_t j = 0, used = 0; j < candidates; j++)
        for (size_t k = 0; k < CARRIERS; k++)
            made.candidates[j * rows + (k < j % 4 ? SPACING * used++ : SPACING * j + 1 + k)] = 1;
    return made;
}

void sample_join_columns(sample *made)
{
    size_t *first = PARNI_TAKE(&made->arena, size_t, made->data.candidates);
    for (size_t j = 0; j < made->data.candidates; j++)
        first[j] = j + (j > 1);
    made->data.first_column = first;
    made->data.candidates--;
}

parni_problem *sample_problem(const sample *made)
{
    parni_problem *problem = NULL;
    parni_error error = {0};
    if (parni_problem_create(&made->data, &made->settings, NULL, &problem, &error) != PARNI_OK)
        fail_msg("%s: %s", current_case, error.detail);
    return problem;
}

void sample_free(sample *made)
{
    parni_arena_free(&made->arena);
}

static size_t for_each_informed(parni_settings settings,
                                void (*visit)(const char *family, const parni_sampler *sampler))
{
    size_t count = 0;
    for (size_t i = 0; i == 0 || parni_choice(PARNI_INFORMED, i - 1) != NULL; i++) {
        parni_sampler *sampler = &settings.sampler;
        sampler->informed = i == 0 ? NULL : parni_choice(PARNI_INFORMED, i - 1);
        parni_settings resolved = settings;
        /* A default that has a name comes up again under that name. */
        if (parni_settings_resolve(&resolved, 5, NULL) != PARNI_OK ||
            (i == 0 && resolved.sampler.informed != NULL))
            continue;
        in_case("%s, %s, %s, %s", settings.family, sampler->method, sampler->marginal,
                i == 0 ? "-" : sampler->informed);
        visit(settings.family, sampler);
        count++;
    }
    return count;
}

size_t for_each_sampler(void (*visit)(const char *family, const parni_sampler *sampler))
{
    size_t count = 0;
    parni_settings settings;
    parni_settings_init(&settings);
    parni_sampler *sampler = &settings.sampler;
    for (size_t f = 0; (settings.family = parni_choice(PARNI_FAMILIES, f)) != NULL; f++)
        for (size_t m = 0; (sampler->method = parni_choice(PARNI_METHODS, m)) != NULL; m++)
            for (size_t t = 0; (sampler->marginal = parni_choice(PARNI_MARGINALS, t)) != NULL; t++)
                count += for_each_informed(settings, visit);
    return count;
}

parni_chain *chain_after(const parni_problem *problem, size_t index, uint64_t iterations)
{
    parni_chain *chain = NULL;
    assert_ok(parni_chain_create(problem, index, &chain));
    assert_ok(parni_chain_advance(chain, iterations, NULL));
    return chain;
}

void walk_only(parni_chain *chain, parni_walk_kind kind)
{
    for (size_t other = 0; other < PARNI_WALK_KINDS; other++)
        auto_of(chain)->mixture.of[other].share = other == kind;
}

parni_walk begin_joint_walk(parni_chain *chain, double length)
{
    parni_posterior *posterior = &chain->run.posterior;
    parni_joint *joint = auto_of(chain)->joint;
    (void)parni_posterior_draw(posterior);
    parni_joint_begin(joint, &posterior->current.model, posterior->coefficients, posterior->random);
    return parni_auto_walk(auto_of(chain), &chain->run, parni_joint_target(joint), length);
}

double end_joint_walk(parni_chain *chain)
{
    parni_posterior *posterior = &chain->run.posterior;
    double log_ratio = parni_joint_end(auto_of(chain)->joint, posterior);
    if (parni_random_accepts(posterior->random, log_ratio))
        parni_posterior_accept(posterior);
    return log_ratio;
}
