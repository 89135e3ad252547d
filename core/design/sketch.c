#include "sketch.h"

#include "../random.h"

/* Few rows are repeated, each time with new signs, until they fill the sketch. */
static size_t folded_length(size_t length)
{
    return parni_max_size(length, PARNI_SKETCH_BITS);
}

void parni_sketches_init(parni_sketches *sketches, const parni_design *design, parni_arena *arena)
{
    parni_random random;
    parni_random_seed(&random, 0, 0);
    sketches->signs = PARNI_TAKE(arena, float, folded_length(design->length));
    sketches->room = PARNI_TAKE(arena, float, design->length);
    sketches->words = PARNI_TAKE(arena, uint64_t, design->layout.candidates * PARNI_SKETCH_WORDS);
    for (size_t i = 0; sketches->signs != NULL && i < folded_length(design->length); i++)
        sketches->signs[i] = parni_random_bits(&random) >> 63 ? 1 : -1;
}

static void set_words(const parni_sketches *sketches, const parni_design *design, size_t candidate,
                      const float *values, size_t length)
{
    design->kernels->sketch(values, length, sketches->signs, folded_length(length),
                            sketches->words + candidate * PARNI_SKETCH_WORDS);
}

void parni_sketches_set(parni_sketches *sketches, const parni_design *design, size_t candidate,
                        double *scratch)
{
    size_t column = parni_layout_first(&design->layout, candidate);
    parni_single_column single = parni_design_single(design, column, sketches->room);
    if (single.values == NULL) {
        parni_design_load(design, column, scratch);
        parni_design_narrow(design, scratch, &single, sketches->room);
    }
    set_words(sketches, design, candidate, single.values, design->length);
}

void parni_sketches_set_from(const parni_sketches *sketches, const parni_design *design,
                             size_t candidate, const int16_t *values, size_t length)
{
    for (size_t i = 0; i < length; i++)
        sketches->room[i] = values[i];
    set_words(sketches, design, candidate, sketches->room, length);
}

void parni_sketches_compare(const parni_sketches *sketches, const parni_design *design,
                            size_t candidate, uint16_t *distances)
{
    design->kernels->distances(sketches->words, design->layout.candidates,
                               sketches->words + candidate * PARNI_SKETCH_WORDS, distances);
    for (size_t j = 0; j < design->layout.candidates; j++)
        distances[j] = (uint16_t)parni_min_size(distances[j], PARNI_SKETCH_BITS - distances[j]);
}
