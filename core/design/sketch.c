#include "sketch.h"

#include <math.h>

#include "../random.h"

/* Few rows are repeated, each time with new signs, until they fill the sketch. */
static size_t folded_length(const parni_design *design)
{
    return parni_max_size(design->length, PARNI_SKETCH_BITS);
}

void parni_sketches_init(parni_sketches *sketches, const parni_design *design, parni_arena *arena)
{
    parni_random random;
    parni_random_seed(&random, 0, 0);
    sketches->signs = PARNI_TAKE(arena, double, folded_length(design));
    sketches->words = PARNI_TAKE(arena, uint64_t, design->candidates * PARNI_SKETCH_WORDS);
    for (size_t i = 0; sketches->signs != NULL && i < folded_length(design); i++)
        sketches->signs[i] = parni_random_bits(&random) >> 63 ? 1 : -1;
}

static void fold_block(double *restrict sums, const double *restrict values,
                       const double *restrict signs)
{
    for (size_t k = 0; k < PARNI_PADDING; k++)
        sums[k] += signs[k] * values[k];
}

/* The transform across the eight values of a row, which the vector kernel leaves out. */
static uint64_t signs_of_row(const double *x)
{
    double a = x[0] + x[1], b = x[0] - x[1], c = x[2] + x[3], d = x[2] - x[3];
    double e = x[4] + x[5], f = x[4] - x[5], g = x[6] + x[7], h = x[6] - x[7];
    const double left[4] = {a + c, b + d, a - c, b - d}, right[4] = {e + g, f + h, e - g, f - h};
    uint64_t bits = 0;
#pragma GCC unroll 4
    for (size_t k = 0; k < 4; k++)
        bits = bits << 2 | (uint64_t)(left[k] > right[k]) << 1 | (uint64_t)(left[k] > -right[k]);
    return bits;
}

void parni_sketches_set(parni_sketches *sketches, const parni_design *design, size_t candidate,
                        const double *centred)
{
    _Alignas(64) double sums[PARNI_SKETCH_BITS] = {0};
    size_t row = 0;
    for (size_t i = 0; i < folded_length(design); i += PARNI_PADDING) {
        fold_block(sums + i % PARNI_SKETCH_BITS, centred + row, sketches->signs + i);
        row = row + PARNI_PADDING < design->length ? row + PARNI_PADDING : 0;
    }
    design->kernels->hadamard(sums);
    uint64_t *words = sketches->words + candidate * PARNI_SKETCH_WORDS;
    for (size_t i = 0; i < PARNI_SKETCH_BITS; i += 8)
        words[i / 64] = words[i / 64] << 8 | signs_of_row(sums + i);
}

void parni_sketches_compare(const parni_sketches *sketches, const parni_design *design,
                            size_t candidate, uint16_t *distances)
{
    design->kernels->distances(sketches->words, design->candidates,
                               sketches->words + candidate * PARNI_SKETCH_WORDS, distances);
    for (size_t j = 0; j < design->candidates; j++)
        distances[j] = (uint16_t)parni_min_size(distances[j], PARNI_SKETCH_BITS - distances[j]);
}

double parni_sketch_correlation(unsigned distance)
{
    return cos(PARNI_PI * distance / PARNI_SKETCH_BITS);
}
