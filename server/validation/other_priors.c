#include "validation/other_priors.h"

#include <math.h>

#include "number.h"

/* A further run's id has the place in this table, so rows are only ever added at the end. */
static const struct {
    const char *name;
    const char *phrase;
    double slab_factor; /* NaN sets g to 1 */
    double odds_factor;
} changes[OTHER_PRIORS] = {
    {"smaller_effects", "a prior that expects smaller effects", 0.25, 1},
    {"larger_effects", "a prior that expects larger effects", 4, 1},
    {"unit_effects", "the slab variance fixed at 1", NAN, 1},
    {"smaller_models", "a prior that expects smaller models", 1, 0.25},
    {"larger_models", "a prior that expects larger models", 1, 4},
};

const char *other_prior_name(size_t index)
{
    return changes[index].name;
}

const char *other_prior_phrase(size_t index)
{
    return changes[index].phrase;
}

bool other_prior_make(size_t index, const job_spec *spec, const parni_summary *summary,
                      parni_prior *other)
{
    double slab_factor = changes[index].slab_factor;
    double odds_factor = changes[index].odds_factor;
    *other = spec->settings.prior;
    bool is_sampled = isnan(other->slab_variance);
    if (slab_factor == 1) {
        double odds = odds_factor * other->inclusion / (1 - other->inclusion);
        other->inclusion = odds / (1 + odds);
        other->inclusion_b /= odds_factor;
        return true;
    }
    double slab = is_sampled ? number_rounded(slab_factor * exp(summary->log_slab_variance.mean), 2)
                             : slab_factor * other->slab_variance;
    other->slab_variance = isnan(slab_factor) ? 1 : fmin(fmax(slab, 1e-14), 1e14);
    other->slab_prior = NULL;
    return is_sampled || !isnan(slab_factor);
}

json_t *other_prior_to_json(const parni_prior *prior)
{
    return json_pack("{soso}", "slab_variance",
                     isnan(prior->slab_variance) ? json_string(prior->slab_prior)
                                                 : json_real(prior->slab_variance),
                     "inclusion",
                     isnan(prior->inclusion)
                         ? json_pack("{sfsf}", "a", prior->inclusion_a, "b", prior->inclusion_b)
                         : json_real(prior->inclusion));
}

json_t *other_prior_spec(size_t index, const job_spec *spec, const parni_prior *other)
{
    json_t *json = spec_derive(spec, changes[index].name);
    if (json_object_update_new(json_object_get(json, "prior"), other_prior_to_json(other)) == 0)
        return json;
    json_decref(json);
    return NULL;
}
