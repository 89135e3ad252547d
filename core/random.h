/* Random numbers from xoshiro256++ (Blackman and Vigna). The state is a plain value, so a chain
 * can save it and go back to it. */
#ifndef PARNI_CORE_RANDOM_H
#define PARNI_CORE_RANDOM_H

#include "base.h"

typedef struct parni_random {
    uint64_t state[4];
} parni_random;

/* The SplitMix64 finaliser: a bijection whose output looks unrelated to its input. */
static inline uint64_t parni_scramble(uint64_t bits)
{
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

static inline uint64_t parni_random_bits(parni_random *random)
{
    uint64_t *s = random->state;
    uint64_t sum = s[0] + s[3], shifted = s[1] << 17;
    uint64_t result = ((sum << 23) | (sum >> 41)) + s[0];
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = (s[3] << 45) | (s[3] >> 19);
    return result;
}

/* Strictly between 0 and 1. */
static inline double parni_random_uniform(parni_random *random)
{
    return ((double)(int64_t)(parni_random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

/* From 0 to count - 1. */
static inline size_t parni_random_below(parni_random *random, size_t count)
{
    return (size_t)(parni_random_uniform(random) * (double)count);
}

/* Each (seed, stream) pair gives its own sequence. */
void parni_random_seed(parni_random *random, uint64_t seed, uint64_t stream);
double parni_random_exponential(parni_random *random);
double parni_random_normal(parni_random *random);
void parni_random_normals(parni_random *random, double *out, size_t count);
/* With scale 1. */
double parni_random_gamma(parni_random *random, double shape);
/* An index drawn with probability proportional to exp(log_weights). */
size_t parni_random_choice(parni_random *random, const double *log_weights, size_t count);
void parni_random_shuffle(parni_random *random, uint32_t *items, size_t count);
/* True with probability min(1, exp(log_ratio)), and never for NaN. */
bool parni_random_accepts(parni_random *random, double log_ratio);

#endif
