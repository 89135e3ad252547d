/* The single-precision vector type of one build of the loops. */
#ifndef PARNI_CORE_SINGLES_H
#define PARNI_CORE_SINGLES_H

#include <string.h>

#include "vector.h"

#ifdef __AVX2__
#include <immintrin.h>
#endif

#if LANES == 2
#define SINGLES 4
#else
#define SINGLES 8
#endif

typedef float singles __attribute__((vector_size(4 * SINGLES), may_alias));
typedef int32_t single_mask __attribute__((vector_size(4 * SINGLES)));
typedef uint32_t single_bits __attribute__((vector_size(4 * SINGLES)));
typedef float four_singles __attribute__((vector_size(16)));

#define PUT(pointer) (*(singles *)(pointer))
#define SEE(pointer) (*(const singles *)(pointer))

/* Few enough that a lane's product of factors in [1, 2] stays finite. */
enum { SINGLE_BLOCK = 64 * SINGLES };

INLINE singles single_choose(single_mask mask, singles yes, singles no)
{
    return (singles)((mask & (single_mask)yes) | (~mask & (single_mask)no));
}

INLINE singles at_least(singles x, float least)
{
#ifdef __AVX2__
    return _mm256_max_ps(x, _mm256_set1_ps(least));
#else
    return single_choose(x > least, x, least - (singles){0});
#endif
}

INLINE singles at_most(singles x, float most)
{
#ifdef __AVX2__
    return _mm256_min_ps(x, _mm256_set1_ps(most));
#else
    return single_choose(x < most, x, most - (singles){0});
#endif
}

INLINE double single_total(singles x)
{
    four_singles halves[SINGLES / 4];
    memcpy(halves, &x, sizeof x);
    four_singles sum = SINGLES == 4 ? halves[0] : halves[0] + halves[SINGLES / 4 - 1];
    return (double)((sum[0] + sum[2]) + (sum[1] + sum[3]));
}

/* For |x| up to PARNI_SINGLE_RANGE. The polynomial is the minimax one for 2^t on [-1/2, 1/2], with
 * a relative error of 1e-7. */
INLINE singles single_exp(singles x)
{
    const float rounder = 0x1.8p23F, log2_e = 1.44269504F;
    singles whole = x * log2_e + rounder, t = x * log2_e - (whole - rounder);
    singles power = (0.00132647271F * t + 0.00967151286F) * t + 0.0555073375F;
    power = ((power * t + 0.240222421F) * t + 0.693146978F) * t + 1.0F;
    return (singles)((single_bits)power + ((single_bits)whole << 23));
}

#endif
