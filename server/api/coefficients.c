/* GET /v1/jobs/{id}/coefficients: the intercept, the fixed columns, and then the candidates that
 * were drawn, the most probable first. */
#include <math.h>
#include <stdlib.h>

#include "api/posterior.h"
#include "text.h"

typedef struct coefficient_list {
    const posterior *job;
    parni_effects effects;
    size_t intercepts;
} coefficient_list;

static int by_falling_probability(const void *left, const void *right, void *context)
{
    const posterior *job = ((const coefficient_list *)context)->job;
    size_t a = ((const parni_effect *)left)->column;
    size_t b = ((const parni_effect *)right)->column;
    double first = job->inclusion[design_candidate_term(job->design, a).variable].mean;
    double second = job->inclusion[design_candidate_term(job->design, b).variable].mean;
    if (first != second)
        return first > second ? -1 : 1;
    return (a > b) - (a < b);
}

static json_t *with_effect(json_t *item, const posterior *job, const char *kind,
                           const design_term *term, const parni_effect *effect)
{
    const char *ratio = job->spec->family->ratio;
    item = with_member(item, "role", json_string(kind));
    item = with_member(item, "level", json_text(term->level));
    item = with_member(item, "reference", json_text(term->reference));
    item = with_member(item, "draws", json_integer((json_int_t)effect->draws));
    item = with_member(item, "averaged", interval_to_json(&effect->averaged));
    item = with_member(item, "included", interval_to_json(&effect->included));
    return ratio ? with_member(item, ratio, interval_to_json(&effect->ratio)) : item;
}

/* A term that is in every model. */
static json_t *certain_item(const posterior *job, design_variable described)
{
    json_t *item = json_object();
    if (design_describe(job->design, described, item))
        return with_member(item, "pip", json_integer(1));
    json_decref(item);
    return NULL;
}

static json_t *intercept_item(const coefficient_list *list)
{
    const parni_interval *intercept = &list->effects.intercept;
    parni_effect effect = {.draws = list->effects.draws,
                           .averaged = *intercept,
                           .included = *intercept,
                           .ratio.median = NAN};
    json_t *item =
        certain_item(list->job, (design_variable){.name = "(Intercept)", .position = -1});
    return with_effect(item, list->job, "intercept", &(design_term){0}, &effect);
}

static json_t *coefficient_item(void *context, size_t index)
{
    const coefficient_list *list = context;
    const posterior *job = list->job;
    if (index < list->intercepts)
        return intercept_item(list);
    index -= list->intercepts;
    if (index < list->effects.fixed_count) {
        const parni_effect *effect = &list->effects.fixed[index];
        design_term term = design_fixed_term(job->design, effect->column);
        return with_effect(certain_item(job, design_fixed(job->design, term.variable)), job,
                           "fixed", &term, effect);
    }
    const parni_effect *effect = &list->effects.candidates[index - list->effects.fixed_count];
    design_term term = design_candidate_term(job->design, effect->column);
    return with_effect(posterior_candidate(job, term.variable), job, "candidate", &term, effect);
}

static bool reply_effects(request *call, coefficient_list *list, double level, failure *why)
{
    const posterior *job = list->job;
    const char *ratio = job->spec->family->ratio;
    parni_effects *effects = &list->effects;
    if (effects->candidate_count > 0)
        qsort_r(effects->candidates, effects->candidate_count, sizeof *effects->candidates,
                by_falling_probability, list);
    headings names = {0};
    headings_add_variable(&names, job);
    headings_add_words(&names, "role level reference pip draws");
    headings_add_interval(&names, "averaged", '.');
    headings_add_interval(&names, "included", '.');
    if (ratio)
        headings_add_interval(&names, ratio, '.');
    listing rows = {
        .total = list->intercepts + effects->fixed_count + effects->candidate_count,
        .item = coefficient_item,
        .context = list,
        .name = "coefficients",
        .extra = posterior_extra(job, json_pack("{sfss?}", "level", level, "ratio", ratio)),
    };
    return reply_headed(call, rows, &names, why);
}

static bool reply_coefficients(request *call, const posterior *job, failure *why)
{
    double level = DEFAULT_LEVEL;
    if (!query_number(call, "level", LEAST_LEVEL, GREATEST_LEVEL, &level, why))
        return false;
    coefficient_list list = {.job = job, .intercepts = job->spec->family->has_intercept};
    parni_status status =
        parni_effects_compute(&job->spec->settings, job->records, level, &list.effects);
    if (status != PARNI_OK)
        return failure_core(why, status, NULL);
    bool ok = reply_effects(call, &list, level, why);
    parni_effects_free(&list.effects);
    return ok;
}

bool api_coefficients(request *call, failure *why)
{
    return posterior_answer(call, reply_coefficients, why);
}
