#include "jobs/shared_prior.h"

#include <math.h>

#include "spec/shapes.h"

#define DEFAULT_SIZE 5

static const json_t *inclusion_of(const json_t *body)
{
    const json_t *prior = json_object_get(json_object_get(body, "spec"), "prior");
    const json_t *inclusion = json_object_get(prior, "inclusion");
    return json_is_null(inclusion) ? NULL : inclusion;
}

bool shared_prior_wanted(const json_t *body, bool *shares, failure *why)
{
    const json_t *given = json_object_get(body, "shared_prior");
    if (given && !json_is_null(given) && !json_is_boolean(given))
        return shape_refuse(given, "shared_prior", "true or false", why);
    const json_t *inclusion = inclusion_of(body);
    bool is_size = json_object_size(inclusion) == 1 &&
                   json_number_value(json_object_get(inclusion, "expected_size")) > 0;
    *shares = (json_is_boolean(given) ? json_is_true(given) : *shares) && (!inclusion || is_size);
    return true;
}

bool shared_prior_set(json_t *spec, const json_t *body, size_t candidates, size_t loci,
                      failure *why)
{
    const json_t *given = json_object_get(inclusion_of(body), "expected_size");
    double size = given ? json_number_value(given)
                        : fmin(fmax(DEFAULT_SIZE, (double)loci), (double)candidates / 2);
    if (size >= (double)candidates)
        return failure_set(
            why, 422, "invalid_spec",
            "prior.inclusion.expected_size must be below the study's %zu candidates.", candidates);
    if (!json_is_object(json_object_get(spec, "prior")))
        json_object_set_new(spec, "prior", json_object());
    return json_object_set_new(json_object_get(spec, "prior"), "inclusion",
                               json_real(size / (double)candidates)) == 0 ||
           failure_no_memory(why);
}
