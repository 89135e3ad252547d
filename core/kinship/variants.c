#include "variants.h"

#include <math.h>

/* Rarer variants would get vast values, and each would make its few carriers look related. */
static const double least_frequency = 0.01;

void parni_variants_init(parni_variants *variants, const parni_data *data, parni_arena *arena)
{
    parni_data calls = *data;
    calls.fixed_columns = 0;
    if (parni_design_init(&variants->design, &calls, NULL, false, false, arena))
        parni_design_allow_packing(&variants->design, arena);
    variants->values = PARNI_TAKE(arena, double, parni_padded(data->rows));
}

bool parni_variants_measure(parni_variants *variants, size_t variant)
{
    const parni_scaling *scaling = &variants->design.layout.scaling[variant];
    return parni_design_measure(&variants->design, variant, variants->values) &&
           scaling->deviation > 0 && fabs(scaling->mean - 1) <= 1 - 2 * least_frequency;
}

void parni_variants_read(parni_variants *variants, size_t variant, float *out)
{
    double mean = variants->design.layout.scaling[variant].mean;
    double scale = 1 / sqrt(mean * (1 - mean / 2));
    parni_design_load(&variants->design, variant, variants->values);
    for (size_t i = 0; i < variants->design.rows; i++)
        out[i] = (float)(scale * variants->values[i]);
}
