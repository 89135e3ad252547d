#include "spec/summary_spec.h"

#include <math.h>
#include <string.h>

#include "text.h"

/* Any other member needs the rows. */
static const char *const members[] = {
    "dataset", "ld",      "summary",    "name",  "family",      "candidates",     "exclude",
    "min_maf", "min_mac", "min_info",   "prior", "max_missing", "sampler",        "standardize",
    "chains",  "burn_in", "iterations", "stop",  "seed",        "design_version", "prior_weights"};

/* The Gaussian family, on centred columns. */
static const parni_family_traits family = {.name = "gaussian", .response = PARNI_REAL};

void summary_spec_set_defaults(job_spec *spec)
{
    spec->ld.samples = spec->ld.panel_size = spec->ld.effective_size = PARNI_UNSET;
    spec->ld.shrinkage = NAN;
}

static bool says_nothing(const json_t *value)
{
    return !value || json_is_null(value) || (json_is_array(value) && !json_array_size(value)) ||
           (json_is_number(value) && json_number_value(value) == 0);
}

static bool check_members(const json_t *json, failure *why)
{
    const char *name;
    json_t *value;
    json_object_foreach((json_t *)json, name, value)
    {
        size_t i = 0;
        while (i < COUNT_OF(members) && strcmp(members[i], name) != 0)
            i++;
        if (i == COUNT_OF(members) && !says_nothing(value))
            return failure_set(why, 422, "needs_rows",
                               "%s needs a row for each person, and a job with ld has only summary "
                               "statistics. Leave it out.",
                               name);
    }
    return true;
}

bool summary_spec_check(job_spec *spec, const json_t *json, failure *why)
{
    if (says_nothing(json_object_get(json, "ld")) && says_nothing(json_object_get(json, "summary")))
        return true;
    if (!spec->ld.dataset)
        return failure_set(why, 422, "invalid_spec",
                           "ld.dataset is required for summary statistics: give the id of their "
                           "LD, which is a matrix or genotypes.");
    if (spec->settings.family && strcmp(spec->settings.family, family.name) != 0)
        return failure_set(why, 422, "invalid_spec",
                           "Leave family out: with ld, the z-scores of any kind of trait are taken "
                           "to be those of a linear model.");
    if (!spec->settings.standardize)
        return failure_set(why, 422, "invalid_spec",
                           "Summary statistics are standardised, so standardize must be true.");
    if (spec->ld.shrinkage == 1)
        return failure_set(why, 422, "invalid_spec", "ld.shrinkage must be below 1.");
    spec->settings.family = family.name;
    spec->family = &family;
    return check_members(json, why);
}
