/* A chain's count of its own work. Tuning goes by this count and never by a clock, so that a seed
 * fixes the result. It also says when to ask whether the chain should stop. */
#ifndef PARNI_CORE_WORK_H
#define PARNI_CORE_WORK_H

#include "base.h"

/* A task's cost, as two polynomials in its size d. A pass is one multiplication for each row, and
 * counts 0.1 ns a row; an operation counts 0.25 ns. Nothing is taken to be cached unless it always
 * is. The figures are roughly those of a processor with AVX2. They only weigh one kind of step
 * against another, so a wrong one costs speed and cannot change the posterior. */
typedef struct parni_cost {
    double passes[3];     /* times 1, d and d^2 */
    double operations[4]; /* times 1, d, d^2 and d^3 */
} parni_cost;

/* The size is the number of coefficients, unless the comment gives another. */
static const struct {
    parni_cost iteration;

    parni_cost linear_predictor, likelihood, derivatives, increment;
    parni_cost risk_set_means;
    parni_cost risk_set_products; /* the events times the square of the coefficients */
    parni_cost quadratic_fit, particle, polya_gamma_draws;

    parni_cost surrogate_begin, surrogate_removal, surrogate_addition, uncached_products;
    parni_cost sketched_products, streamed_products; /* the model's variables */
    parni_cost inverse_update, inversion, screening;

    parni_cost joint_begin, joint_end, directional_derivatives, jump, rescaling, conditional_slab;
    parni_cost single_combination; /* the columns combined */

    parni_cost random_neighbourhood;  /* the candidates that get a draw each */
    parni_cost scanned_neighbourhood; /* the candidates that are due */
    parni_cost swap_choice, split_merge_choice;
} parni_costs = {
    .iteration = {{0}, {400}},

    .linear_predictor = {{0, 1}, {0}},
    .likelihood = {{16}, {400}},
    .derivatives = {{0, 3, 1.0 / 3}, {0, 0, 10, 1.0 / 8}},
    .increment = {{6, 0.5}, {400}},
    .risk_set_means = {{0, 6}, {0}},
    .risk_set_products = {{0}, {0, 1.0 / 8}},
    .quadratic_fit = {{0}, {600, 0, 14, 1.0 / 8}},
    .particle = {{0}, {0, 60, 1}},
    .polya_gamma_draws = {{800}, {0}},

    .surrogate_begin = {{0}, {400, 0, 8, 1.0 / 8}},
    .surrogate_removal = {{0}, {200}},
    .surrogate_addition = {{0}, {200, 60, 0.5}},
    .uncached_products = {{8, 2}, {0}},
    .sketched_products = {{0}, {2000, 1000}},
    .streamed_products = {{2, 1}, {0}},
    .inverse_update = {{0}, {100, 10, 1}},
    .inversion = {{0}, {0, 0, 6, 0.25}},
    .screening = {{2}, {200}},

    .joint_begin = {{50}, {800, 400}},
    .joint_end = {{16}, {400}},
    .directional_derivatives = {{1.5}, {200}},
    .jump = {{6}, {700}},
    .rescaling = {{6}, {800}},
    .conditional_slab = {{0}, {600}},
    .single_combination = {{0, 0.5}, {0, 40}},

    .random_neighbourhood = {{0}, {200, 16}},
    .scanned_neighbourhood = {{0}, {200, 100}},
    .swap_choice = {{0}, {160}},
    .split_merge_choice = {{0}, {240}},
};

typedef struct parni_work {
    double done; /* nominal nanoseconds */
    double rows; /* in a pass */

    const parni_interrupt *interrupt;
    double polled_at;
    parni_signal signal; /* the strongest so far in this advance */
    bool failed;         /* in this advance */
} parni_work;

static inline void parni_work_add(parni_work *work, const parni_cost *cost, size_t size)
{
    const double *p = cost->passes, *o = cost->operations, d = (double)size;
    work->done += (p[0] + d * (p[1] + d * p[2])) * work->rows * 0.1 +
                  (o[0] + d * (o[1] + d * (o[2] + d * o[3]))) * 0.25;
}

/* Asks the interrupt after each millisecond of work. */
static inline parni_signal parni_work_poll(parni_work *work)
{
    if (work->done - work->polled_at > 1e6 && work->signal != PARNI_ABANDON) {
        parni_signal signal = parni_poll(work->interrupt);
        work->polled_at = work->done;
        work->signal = signal > work->signal ? signal : work->signal;
    }
    return work->signal;
}

static inline bool parni_work_is_abandoned(const parni_work *work)
{
    return work->signal == PARNI_ABANDON;
}

/* Abandons the iteration, and makes the advance end with PARNI_NUMERICAL. */
static inline void parni_work_fail(parni_work *work)
{
    work->failed = true;
    work->signal = PARNI_ABANDON;
}

#endif
