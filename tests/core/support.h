/* Simulated problems and assertions that the core's tests share. */
#ifndef TESTS_CORE_SUPPORT_H
#define TESTS_CORE_SUPPORT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "evidence/rows.h"
#include "family/families.h"
#include "marginal/marginals.h"
#include "parni/parni.h"
#include "sampler/chain.h"
#include "sampler/methods/auto_iteration.h"

/* How many standard errors a simulated figure may be off. Correct code passes with any seed: all
 * comparisons together fail by chance less than once in a thousand. */
#define SIGMAS 6.0

/* Names the case in the messages of the assertions that follow. */
void in_case(const char *format, ...) __attribute__((format(printf, 1, 2)));

void check_within(double found, double expected, double allowed, const char *what, const char *file,
                  int line);

#define assert_within(found, expected, allowed)                                                    \
    check_within((found), (expected), (allowed), #found, __FILE__, __LINE__)
/* Relative to the expected value, or to 1 if that is larger. */
#define assert_close(found, expected, tolerance)                                                   \
    assert_within(found, expected, (tolerance)*fmax(1, fabs(expected)))
#define assert_ok(status) assert_within(status, PARNI_OK, 0)

/* A generator for a test's own numbers. PARNI_TEST_SEED in the environment changes them all. */
parni_random test_random(uint64_t stream);

/* The mean of independent values. */
typedef struct average {
    double count, sum, squares;
} average;

void average_add(average *values, double value);
double average_mean(const average *values);
double average_error(const average *values);
#define assert_mean(values, expected)                                                              \
    assert_within(average_mean(values), expected, SIGMAS *average_error(values) + 1e-12)

/* Data with one fixed column and candidates in two overlapping, uneven clusters. The first and the
 * last candidate matter. A test may change the arrays and the settings before it makes a problem.
 */
typedef struct sample {
    parni_arena arena;
    parni_random random;
    parni_data data;
    parni_settings settings;
    double *candidates; /* column after column */
    double *fixed, *response, *event;
    double *offset, *entry; /* these three are filled, but not yet in `data` */
    uint32_t *strata;
} sample;

sample sample_make(const char *family, size_t rows, size_t candidates);
/* One row in a hundred is a case or has an event. Each of up to 48 candidates has CARRIERS of its
 * own, and candidate j has j % 4 cases among them, where 0.3 are expected. */
enum { CARRIERS = 30 };
sample sample_with_rare_variants(const char *family, size_t rows, size_t candidates);
/* Makes the second and third columns one candidate. */
void sample_join_columns(sample *made);
parni_problem *sample_problem(const sample *made);
void sample_free(sample *made);

/* Calls `visit` for every family, method, marginal and informed proposal that go together, and
 * returns how many there are. */
size_t for_each_sampler(void (*visit)(const char *family, const parni_sampler *sampler));

parni_chain *chain_after(const parni_problem *problem, size_t index, uint64_t iterations);

/* The rest are for a chain of `auto`. */
static inline parni_auto_state *auto_of(const parni_chain *chain)
{
    return chain->state;
}

/* Until the next review of the mixture, every iteration walks in this way. */
void walk_only(parni_chain *chain, parni_walk_kind kind);

/* Starts from a draw of the current model's coefficients. */
parni_walk begin_joint_walk(parni_chain *chain, double length);
/* Returns the log of the ratio for the rounding, which also decides whether the chain moves. */
double end_joint_walk(parni_chain *chain);

#endif
