/* A spec's defaults, and the rules that tie its members together. */
#include "spec/spec.h"

#include <math.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "output.h"
#include "parni/kinship.h"
#include "spec/families.h"
#include "spec/options.h"
#include "spec/shapes.h"
#include "spec/summary_spec.h"
#include "text.h"

#define DEFAULT_MAX_MCSE 0.01
#define DEFAULT_MAX_SECONDS 3600
#define DEFAULT_MAX_MISSING 0.5

json_t *spec_keep(job_spec *spec, json_t *value)
{
    return json_array_append_new(spec->owned, value) == 0 ? value : NULL;
}

static void set_source_defaults(job_spec *spec)
{
    spec->design_version = DESIGN_LATEST;
    for (size_t i = 0; i < MOST_JOINS; i++)
        spec->joins[i].id_length = PARNI_UNSET;
}

static bool set_defaults(job_spec *spec)
{
    parni_settings_init(&spec->settings);
    /* Small enough for R's integers, and to be copied by hand. */
    spec->settings.seed = randombytes_uniform(INT32_MAX);
    spec->stop.max_mcse = DEFAULT_MAX_MCSE;
    spec->stop.max_seconds = DEFAULT_MAX_SECONDS;
    spec->max_missing = DEFAULT_MAX_MISSING;
    spec->min_maf = spec->min_mac = spec->min_info = NAN;
    set_source_defaults(spec);
    summary_spec_set_defaults(spec);
    spec->requested_size = NAN;
    spec->prior_weights.reference = NAN;
    spec->principal_components = PARNI_UNSET;
    spec->cross_validation.folds = PARNI_UNSET;
    spec->owned = json_array();
    spec->candidates = spec_keep(spec, json_pack("[{ss}]", "pattern", "*"));
    return spec->candidates != NULL;
}

static bool require(const void *member, const char *sentence, failure *why)
{
    return member || failure_set(why, 422, "invalid_spec", "%s", sentence);
}

static bool allow_only(const job_spec *spec, bool given, const char *member, family_test *takes_it,
                       failure *why)
{
    return !given || takes_it(spec->family) ||
           failure_set(why, 422, "invalid_spec",
                       "%s does not apply to the %s family, only to %s. Leave it out.", member,
                       spec->family->name, families_that(takes_it, " and ").text);
}

static bool check_response(const job_spec *spec, failure *why)
{
    bool survival = family_is_survival(spec->family);
    bool complete = survival
                        ? spec->response.time && spec->response.event && !spec->response.column
                        : spec->response.column && !spec->response.time && !spec->response.event;
    if (!complete)
        return failure_set(why, 422, "invalid_spec", "The %s family needs \"response\": %s.",
                           spec->family->name,
                           survival ? "{\"time\": NAME, \"event\": NAME}" : "{\"column\": NAME}");
    return allow_only(spec, spec->response.positive, "response.positive", family_has_classes,
                      why) &&
           allow_only(spec, spec->response.time_fallback, "response.time_fallback",
                      family_is_survival, why) &&
           allow_only(spec, spec->response.start, "response.start", family_is_survival, why) &&
           allow_only(spec, spec->response.time_unit, "response.time_unit", family_is_survival,
                      why) &&
           (!spec->response.date_order ||
            require(spec->response.start, "response.date_order applies only with response.start.",
                    why)) &&
           allow_only(spec, spec->response.entry, "response.entry", family_has_risk_sets, why) &&
           allow_only(spec, list_size(spec->strata) > 0, "strata", family_has_risk_sets, why);
}

static bool check_sources(const job_spec *spec, const json_t *json, failure *why)
{
    return require(spec->dataset, "dataset is required: give the id that the upload returned.",
                   why) &&
           (!json_is_object(json_object_get(json, "phenotypes")) ||
            require(spec->joins[0].dataset,
                    "phenotypes.dataset is required: give the id of the second table.", why)) &&
           (!spec->joins[1].dataset ||
            require(spec->joins[0].dataset,
                    "more_phenotypes needs phenotypes: give the first of the tables there.", why));
}

static bool check_folds(job_spec *spec, const json_t *json, failure *why)
{
    int64_t *folds = &spec->cross_validation.folds;
    if (!json_is_object(json_object_get(json, "cross_validation")))
        return true;
    *folds = *folds == PARNI_UNSET ? DEFAULT_FOLDS : *folds;
    return (*folds >= 2 && *folds <= MOST_FOLDS) ||
           failure_set(why, 422, "invalid_spec", "cross_validation.folds must be from 2 to %d.",
                       MOST_FOLDS);
}

static bool check_relatedness(const job_spec *spec, const json_t *json, failure *why)
{
    if (spec->principal_components > PARNI_MOST_COMPONENTS)
        return failure_set(why, 422, "invalid_spec", "principal_components must be from 1 to %d.",
                           PARNI_MOST_COMPONENTS);
    if ((spec->kinship || spec->principal_components > 0) &&
        spec->cross_validation.folds != PARNI_UNSET)
        return failure_set(why, 422, "invalid_spec",
                           "cross_validation does not go with kinship or principal_components, "
                           "since predictions use neither. Name your own components in fixed, and "
                           "keep relatives in one fold with cross_validation.group.");
    if (spec->kinship && spec->weights)
        return failure_set(why, 422, "invalid_spec",
                           "weights does not go with kinship, in which each row is one person. "
                           "principal_components does take weights.");
    return (!json_is_object(json_object_get(json, "kinship")) ||
            require(spec->kinship,
                    "kinship.dataset is required: give the id of genotypes or of a matrix.",
                    why)) &&
           allow_only(spec, spec->kinship, "kinship", parni_kinship_suits, why);
}

static bool check_prior_weights(const job_spec *spec, const json_t *json, failure *why)
{
    if (!json_is_object(json_object_get(json, "prior_weights")))
        return true;
    bool needs_table = !spec->ld.dataset || spec->prior_weights.id_column;
    return require(spec->prior_weights.column,
                   "prior_weights.column is required: name the column of weights.", why) &&
           (!needs_table ||
            require(spec->prior_weights.dataset,
                    "prior_weights.dataset is required: give a table with a row for each "
                    "candidate. Only summary statistics can hold their own weights.",
                    why));
}

static bool check_whole_spec(job_spec *spec, const json_t *json, failure *why)
{
    if (!check_sources(spec, json, why) || !check_folds(spec, json, why))
        return false;
    if (!summary_spec_check(spec, json, why) || !check_prior_weights(spec, json, why))
        return false;
    if (!spec->settings.family)
        return failure_set(why, 422, "invalid_spec", "family is required: %s.",
                           families_that(NULL, " or ").text);
    spec->family = spec->family ? spec->family : parni_family_describe(spec->settings.family);
    if (spec->min_maf > 0.5 || spec->min_mac < 0)
        return failure_set(why, 422, "invalid_spec",
                           spec->min_mac < 0
                               ? "min_mac is a count, and cannot be negative."
                               : "min_maf must be from 0 to 0.5, such as 0.01 for 1%%.");
    if (list_size(spec->candidates) == 0)
        return failure_set(why, 422, "invalid_spec",
                           "candidates is empty. Leave it out to use every column that has no "
                           "other role.");
    return spec->ld.dataset || (check_response(spec, why) && check_relatedness(spec, json, why));
}

bool spec_read(const json_t *json, job_spec **spec, failure *why)
{
    *spec = NULL;
    if (!json_is_object(json))
        return shape_refuse(json, "A job spec", "a JSON object", why);
    if (json_object_get(json, "withheld"))
        return failure_set(why, 422, "withheld_spec",
                           "This spec is from a job whose data you may not see, so the members "
                           "that \"withheld\" lists lack their ids and values, and it would not "
                           "repeat the job. Ask the data's owner to share them; or write those "
                           "members for your own data, and remove \"withheld\".");
    job_spec *made = calloc(1, sizeof *made);
    json_t *copy = made && set_defaults(made) ? spec_keep(made, json_deep_copy(json)) : NULL;
    bool ok = copy ? options_read(made, copy, why) && check_whole_spec(made, copy, why)
                   : failure_no_memory(why);
    if (ok)
        *spec = made;
    else
        spec_free(made);
    return ok;
}

bool spec_read_stored(const json_t *json, job_spec **spec, failure *why)
{
    if (!spec_read(json, spec, why))
        return false;
    (*spec)->is_stored = true;
    if (!json_object_get(json, "design_version"))
        (*spec)->design_version = DESIGN_FIRST;
    return true;
}

void spec_free(job_spec *spec)
{
    if (!spec)
        return;
    json_decref(spec->owned);
    free(spec->owned_odds);
    free(spec);
}

json_t *spec_to_json(const job_spec *spec)
{
    return options_write(spec);
}

json_t *spec_derive(const job_spec *spec, const char *label)
{
    char name[400];
    snprintf(name, sizeof name, "%.300s%s%.60s", spec->name ? spec->name : "",
             spec->name ? ": " : "", label);
    json_t *json = spec_to_json(spec);
    json_object_del(json, "cross_validation");
    /* An enumeration sets these by its number of candidates. */
    if (strcmp(spec->settings.sampler.method, "enumerate") == 0) {
        json_object_del(json, "burn_in");
        json_object_del(json, "iterations");
    }
    if (json_object_set_new(json, "name", json_text(name)) == 0)
        return json;
    json_decref(json);
    return NULL;
}

char *spec_to_text(const job_spec *spec)
{
    output text = {0};
    json_t *json = spec_to_json(spec);
    output_json(&text, json);
    json_decref(json);
    if (!text.failed)
        return text.bytes;
    free(text.bytes);
    return NULL;
}

static bool is_given(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return value && !json_is_null(value);
}

bool spec_extend(job_spec *spec, const json_t *request, failure *why)
{
    static const char *const members[] = {"iterations", "stop", NULL};
    if (!shape_check_members(request, "An extension", members, why))
        return false;
    if (!is_given(request, "iterations") && !is_given(request, "stop"))
        return failure_set(why, 422, "invalid_spec",
                           "Give a new \"iterations\" or a new \"stop\", such as "
                           "{\"stop\": {\"max_mcse\": 0.002}}.");
    /* Both members are numbers, so nothing will point into the request. */
    job_spec extended = *spec;
    extended.settings.iterations = PARNI_UNSET;
    if (!options_read(&extended, (json_t *)request, why))
        return false;
    spec->settings.iterations = extended.settings.iterations;
    spec->stop = extended.stop;
    return true;
}

bool spec_read_sources(const json_t *json, job_spec *sources, failure *why)
{
    *sources = (job_spec){0};
    set_source_defaults(sources);
    return options_read(sources, (json_t *)json, why) && check_sources(sources, json, why);
}
