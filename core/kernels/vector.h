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
typedef double loose_vector __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

#define AT(pointer) (*(loose_vector *)(pointer))
#define GET(pointer) (*(const loose_vector *)(pointer))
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

/* glibc's libmvec, called by the names of the x86-64 vector ABI: the compiler would choose these
 * only under -ffast-math, which would also discard the tests for NaN. */
#if defined(__GLIBC__) && defined(__AVX512F__) && LANES == 8
vector vector_exp(vector x) __asm__("_ZGVeN8v_exp");
vector vector_log(vector x) __asm__("_ZGVeN8v_log");
#elif defined(__GLIBC__) && defined(__AVX2__) && LANES == 4
vector vector_exp(vector x) __asm__("_ZGVdN4v_exp");
vector vector_log(vector x) __asm__("_ZGVdN4v_log");
#else
INLINE vector vector_exp(vector x)
{
    for (int lane = 0; lane < LANES; lane++)
        x[lane] = exp(x[lane]);
    return x;
}

INLINE vector vector_log(vector x)
{
    for (int lane = 0; lane < LANES; lane++)
        x[lane] = log(x[lane]);
    return x;
}
#endif

#endif
