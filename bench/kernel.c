/* The weighted cross-product kernel beside scaling the rows and calling OpenBLAS, at the size of
 * the paper's largest study. The core's peak is taken as OpenBLAS's speed on a large matrix
 * product. */
#include <cblas.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "../core/kernels/kernels.h"
#include "../core/random.h"
#include "clock.h"

enum { ROWS = 10995, COLUMNS = 16, SQUARE = 768, TRIES = 300 };

typedef struct operands {
    size_t length;
    const double *columns[COLUMNS];
    double *weight, *root, *scaled, *square;
    double out[COLUMNS * COLUMNS];
} operands;

static void ours(operands *on)
{
    memset(on->out, 0, sizeof on->out);
    parni_kernels_available(0)->cross(on->columns, COLUMNS, on->weight, on->length, 1, on->out,
                                      COLUMNS);
}

/* The weights' roots are given for free. */
static void with_openblas(operands *on)
{
    for (size_t k = 0; k < COLUMNS; k++) {
        const double *restrict column = on->columns[k], *restrict root = on->root;
        double *restrict scaled = on->scaled + k * on->length;
        for (size_t i = 0; i < on->length; i++)
            scaled[i] = root[i] * column[i];
    }
    cblas_dsyrk(CblasRowMajor, CblasUpper, CblasNoTrans, COLUMNS, ROWS, 1, on->scaled,
                (int)on->length, 0, on->out, COLUMNS);
}

static void large_product(operands *on)
{
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, SQUARE, SQUARE, SQUARE, 1, on->square,
                SQUARE, on->square, SQUARE, 0, on->square + (size_t)SQUARE * SQUARE, SQUARE);
}

static double best_seconds(void (*work)(operands *), operands *on, size_t tries)
{
    double best = INFINITY;
    for (size_t i = 0; i < tries; i++) {
        double start = wall_seconds();
        work(on);
        best = fmin(best, wall_seconds() - start);
    }
    return best;
}

static bool fill(operands *on, parni_arena *arena)
{
    parni_random random;
    parni_random_seed(&random, 1, 0);
    on->length = parni_padded(ROWS);
    double *values = PARNI_TAKE(arena, double, COLUMNS * on->length);
    on->scaled = PARNI_TAKE(arena, double, COLUMNS * on->length);
    on->weight = PARNI_TAKE(arena, double, on->length);
    on->root = PARNI_TAKE(arena, double, on->length);
    on->square = PARNI_TAKE(arena, double, (size_t)2 * SQUARE * SQUARE);
    if (arena->failed)
        return false;
    for (size_t k = 0; k < COLUMNS; k++) {
        on->columns[k] = values + k * on->length;
        parni_random_normals(&random, values + k * on->length, ROWS);
    }
    for (size_t i = 0; i < ROWS; i++) {
        on->weight[i] = parni_random_uniform(&random);
        on->root[i] = sqrt(on->weight[i]);
    }
    parni_random_normals(&random, on->square, (size_t)SQUARE * SQUARE);
    return true;
}

int main(void)
{
    parni_arena arena = {0};
    operands on = {0};
    bool agree = fill(&on, &arena);
    openblas_set_num_threads(1);
    if (agree) {
        double peak = pow(SQUARE, 3) / best_seconds(large_product, &on, TRIES / 20);
        double theirs = best_seconds(with_openblas, &on, TRIES), corner = on.out[COLUMNS - 1];
        double own = best_seconds(ours, &on, TRIES),
               products = ROWS * COLUMNS * (COLUMNS + 1) / 2.0;
        agree = fabs(on.out[COLUMNS - 1] - corner) < 1e-8;
        printf("\n| Cross-product, %d x %d | Microseconds | Share of %.0f GFLOPS |\n| --- | --- | "
               "--- |\n",
               ROWS, COLUMNS, 2e-9 * peak);
        printf("| parni, %s | %.0f | %.0f%% |\n", parni_instruction_set(), 1e6 * own,
               100 * products / own / peak);
        printf("| Scaled rows and dsyrk, %s | %.0f | %.0f%% |\n", openblas_get_corename(),
               1e6 * theirs, 100 * products / theirs / peak);
    }
    parni_arena_free(&arena);
    return !agree;
}
