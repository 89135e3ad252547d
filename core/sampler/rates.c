#include "rates.h"

#include <math.h>

static const double common_from = 0.1;

void parni_rates_init(parni_rates *rates, const double *estimates, size_t candidates,
                      parni_arena *arena)
{
    *rates = (parni_rates){
        .candidates = candidates,
        .estimates = estimates,
        .common = PARNI_TAKE(arena, uint32_t, candidates),
        .cumulative = PARNI_TAKE(arena, double, candidates),
        .guide = PARNI_TAKE(arena, uint32_t, candidates + 1),
        .drawn = PARNI_TAKE(arena, uint32_t, candidates + 1),
    };
}

/* -log(1 - x), by its series where that is exact to rounding. */
static double hazard(double x)
{
    return x < 1e-4 ? x * (1 + x * (0.5 + x * (1.0 / 3 + x / 4))) : -log1p(-x);
}

void parni_rates_rebuild(parni_rates *rates)
{
    size_t count = rates->candidates;
    double total = 0;
    rates->common_count = 0;
    for (size_t j = 0; j < count; j++) {
        double add = parni_rates_add(rates, j);
        if (add >= common_from)
            rates->common[rates->common_count++] = (uint32_t)j;
        else
            total += hazard(add);
        rates->cumulative[j] = total;
    }
    double width = total / (double)count;
    for (size_t step = 0, j = 0; step <= count; step++) {
        /* A little early, so that rounding cannot put the answer before its guide. */
        while (j + 1 < count && rates->cumulative[j] < ((double)step - 0.001) * width)
            j++;
        rates->guide[step] = (uint32_t)j;
    }
}

static size_t draw_rare(parni_rates *rates, const parni_model *model, double share,
                        parni_random *random, size_t count)
{
    double total = rates->cumulative[rates->candidates - 1];
    for (double at = parni_random_exponential(random); at < total;) {
        size_t j = rates->guide[(size_t)(at / total * (double)rates->candidates)];
        while (rates->cumulative[j] <= at)
            j++;
        if (!parni_model_has(model, j) && (share == 1 || parni_random_uniform(random) < share))
            rates->drawn[count++] = (uint32_t)j;
        at = rates->cumulative[j] + parni_random_exponential(random);
    }
    return count;
}

size_t parni_rates_draw(parni_rates *rates, const parni_model *model, double share,
                        parni_random *random)
{
    uint32_t *drawn = rates->drawn;
    size_t count = 0;
    for (size_t i = 0; i < model->size; i++) {
        drawn[count] = model->variables[i];
        count += parni_random_uniform(random) < share * parni_rates_remove(rates, drawn[count]);
    }
    for (size_t i = 0, next = 0; i < rates->common_count; i++) {
        uint32_t j = rates->common[i];
        while (next < model->size && model->variables[next] < j)
            next++;
        if (next < model->size && model->variables[next] == j)
            continue;
        drawn[count] = j;
        count += parni_random_uniform(random) < share * parni_rates_add(rates, j);
    }
    count = draw_rare(rates, model, share, random, count);
    for (size_t i = count; i > 1; i--) {
        size_t other = parni_random_below(random, i);
        uint32_t kept = drawn[i - 1];
        drawn[i - 1] = drawn[other];
        drawn[other] = kept;
    }
    return count;
}

double parni_rates_log_ratio(const parni_rates *rates, const parni_change *flip)
{
    double estimate = rates->estimates[flip->added ? flip->add[0] : flip->remove[0]];
    return log(flip->added ? (1 - estimate) / estimate : estimate / (1 - estimate));
}
