#include "random.h"

#include <math.h>

void parni_random_seed(parni_random *random, uint64_t seed, uint64_t stream)
{
    const uint64_t golden = 0x9e3779b97f4a7c15U;
    uint64_t key = parni_scramble(parni_scramble(seed + golden) + stream);
    for (size_t i = 0; i < 4; i++) {
        key += golden;
        random->state[i] = parni_scramble(key);
    }
}

double parni_random_exponential(parni_random *random)
{
    return -log(parni_random_uniform(random));
}

/* Marsaglia's polar method. An odd count wastes a value, so that no spare has to be saved. */
void parni_random_normals(parni_random *random, double *out, size_t count)
{
    for (size_t i = 0; i < count;) {
        double x = 2 * parni_random_uniform(random) - 1, y = 2 * parni_random_uniform(random) - 1;
        double square = x * x + y * y;
        if (square >= 1)
            continue;
        double factor = sqrt(-2 * log(square) / square);
        out[i++] = x * factor;
        if (i < count)
            out[i++] = y * factor;
    }
}

double parni_random_normal(parni_random *random)
{
    double value = 0;
    parni_random_normals(random, &value, 1);
    return value;
}

/* Marsaglia and Tsang's method, which needs a shape of at least 1. */
double parni_random_gamma(parni_random *random, double shape)
{
    double boost = shape < 1 ? pow(parni_random_uniform(random), 1 / shape) : 1;
    double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3, c = 1 / sqrt(9 * d);
    for (;;) {
        double x = parni_random_normal(random), root = 1 + c * x, v = root * root * root;
        if (root > 0 && log(parni_random_uniform(random)) < x * x / 2 + d - d * v + d * log(v))
            return boost * d * v;
    }
}

size_t parni_random_choice(parni_random *random, const double *log_weights, size_t count)
{
    if (count == 1)
        return 0;
    double log_total = parni_log_sum_exp(log_weights, count), left = parni_random_uniform(random);
    size_t last_possible = 0;
    for (size_t i = 0; i < count && left > 0; i++) {
        double share = exp(log_weights[i] - log_total);
        if (share > 0)
            last_possible = i;
        left -= share;
    }
    return last_possible;
}

void parni_random_shuffle(parni_random *random, uint32_t *items, size_t count)
{
    for (size_t i = count; i > 1; i--) {
        size_t other = parni_random_below(random, i);
        uint32_t kept = items[i - 1];
        items[i - 1] = items[other];
        items[other] = kept;
    }
}

bool parni_random_accepts(parni_random *random, double log_ratio)
{
    return log_ratio >= 0 || (log_ratio > -40 && parni_random_uniform(random) < exp(log_ratio));
}
