/* Without pruning, a component can be one long haplotype and not ancestry. Going along the genome,
 * a variant is kept unless its squared correlation with one of the last 100 kept is above 0.2. At
 * most 2,000 evenly spaced rows measure the correlations. */
#include "pruning.h"

#include <cblas.h>

enum { WINDOW = 100, MOST_ROWS = 2000 };
static const float largest_square = 0.2F;

/* Makes `out` the centred sample of the values, with length 1, or 0 if they do not vary there. */
static void sample_rows(const float *values, size_t rows, size_t sampled, float *out)
{
    float mean = 0;
    for (size_t i = 0; i < sampled; i++) {
        out[i] = values[i * rows / sampled];
        mean += out[i];
    }
    mean /= (float)sampled;
    for (size_t i = 0; i < sampled; i++)
        out[i] -= mean;
    float length = cblas_snrm2((int)sampled, out, 1);
    cblas_sscal((int)sampled, length > 0 ? 1 / length : 0, out, 1);
}

/* The nearest come first, since they are the likeliest. */
static bool is_linked(const float *window, size_t sampled, size_t count)
{
    const float *own = window + count % (WINDOW + 1) * sampled;
    for (size_t back = 1; back <= parni_min_size(count, WINDOW); back++) {
        const float *other = window + (count - back) % (WINDOW + 1) * sampled;
        float correlation = cblas_sdot((int)sampled, own, 1, other, 1);
        if (correlation * correlation > largest_square)
            return true;
    }
    return false;
}

parni_status parni_variants_prune(parni_variants *variants, const parni_interrupt *interrupt,
                                  parni_arena *arena, size_t *kept, size_t *count)
{
    size_t rows = variants->design.rows, sampled = parni_min_size(rows, MOST_ROWS);
    float *window = PARNI_TAKE(arena, float, (WINDOW + 1) * sampled);
    float *values = PARNI_TAKE(arena, float, rows);
    if (arena->failed)
        return PARNI_NO_MEMORY;
    *count = 0;
    for (size_t j = 0; j < variants->design.layout.candidates; j++) {
        if (j % PARNI_VARIANT_BLOCK == 0 && parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        if (!parni_variants_measure(variants, j))
            continue;
        parni_variants_read(variants, j, values);
        sample_rows(values, rows, sampled, window + *count % (WINDOW + 1) * sampled);
        if (!is_linked(window, sampled, *count))
            kept[(*count)++] = j;
    }
    return PARNI_OK;
}
