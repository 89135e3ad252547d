/* The vector type of one build of the loops, with its exp and log. */
#ifndef PARNI_CORE_VECTOR_H
#define PARNI_CORE_VECTOR_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#ifndef LANES
#define LANES 2
#endif

typedef double vector __attribute__((vector_size(8 * LANES)));
typedef int64_t vector_mask __attribute__((vector_size(8 * LANES)));
typedef uint64_t vector_bits __attribute__((vector_size(8 * LANES)));
typedef double loose_vector __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

#define AT(pointer) (*(loose_vector *)(pointer))
#define GET(pointer) (*(const loose_vector *)(pointer))
#define UNROLL _Pragma("GCC unroll 8")
#define INLINE static inline __attribute__((always_inline))

INLINE vector splat(double value)
{
    return value - (vector){0};
}

INLINE vector choose(vector_mask mask, vector yes, vector no)
{
    return (vector)((mask & (vector_mask)yes) | (~mask & (vector_mask)no));
}

INLINE double total(vector x)
{
#if LANES == 8
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
#elif LANES == 4
    return (x[0] + x[2]) + (x[1] + x[3]);
#else
    return x[0] + x[1];
#endif
}

/* The relative error is below 1e-15; results below 1e-307 count as 0. It is inline because a call
 * into glibc's vector exp, which looks up a table, takes over twice as long. */
INLINE vector vector_exp(vector x)
{
    const double rounder = 0x1.8p52, log_2 = 0x1.62e42feep-1, log_2_rest = 0x1.a39ef35793c76p-33;
    vector whole = x * M_LOG2E + rounder, steps = whole - rounder;
    vector r = x - steps * log_2 - steps * log_2_rest, r2 = r * r, r4 = r2 * r2;
    vector low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    vector middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    vector high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600);
    vector series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
    vector power = (vector)(((vector_bits)whole << 52) + (vector_bits)splat(1));
    return choose(x < -707, splat(0), choose(x > 709, splat(INFINITY), series * power));
}

/* glibc's libmvec, called by the names of the x86-64 vector ABI: the compiler would choose these
 * only under -ffast-math, which would also discard the tests for NaN. */
#if defined(__GLIBC__) && defined(__AVX512F__) && LANES == 8
vector vector_log(vector x) __asm__("_ZGVeN8v_log");
#elif defined(__GLIBC__) && defined(__AVX2__) && LANES == 4
vector vector_log(vector x) __asm__("_ZGVdN4v_log");
#else
INLINE vector vector_log(vector x)
{
    for (int lane = 0; lane < LANES; lane++)
        x[lane] = log(x[lane]);
    return x;
}
#endif

#endif
