/* Runs a check on every set of vector loops. "wide" is the AVX-512 source without its instructions.
 */
#ifndef TESTS_CORE_KERNEL_SETS_H
#define TESTS_CORE_KERNEL_SETS_H

#include "support.h"

extern const parni_kernels parni_kernels_wide;

typedef struct bench {
    const parni_kernels *kernels;
    parni_arena arena;
    parni_random random;
} bench;

static inline double *normals(bench *on, size_t count, double scale)
{
    double *values = PARNI_TAKE(&on->arena, double, count + 1);
    parni_random_normals(&on->random, values, count);
    for (size_t i = 0; i < count; i++)
        values[i] *= scale;
    return values;
}

static inline void for_each_set(void (*check)(bench *, size_t), const size_t *sizes, size_t count)
{
    for (size_t set = 0; set == 0 || parni_kernels_available(set - 1) != NULL; set++) {
        for (size_t i = 0; i < count; i++) {
            bench on = {.kernels = set ? parni_kernels_available(set - 1) : &parni_kernels_wide,
                        .random = test_random(sizes[i])};
            in_case("%s, size %zu", on.kernels->name, sizes[i]);
            check(&on, sizes[i]);
            parni_arena_free(&on.arena);
        }
    }
}

#endif
