/* GET /v1/jobs/{id}/coefficients: the intercept, the fixed columns, and then the candidates that
 * were drawn, the most probable first. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/posterior.h"
#include "api/withhold.h"
#include "api/withhold_messages.h"
#include "design/spread.h"
#include "design/unbounded.h"
#include "text.h"

typedef struct coefficient_list {
    const posterior *job;
    parni_effects effects;
    size_t intercepts;
    unbounded_search *search;
    bool withheld; /* the caller may not see the job's data */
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

static json_t *with_effect(json_t *item, const coefficient_list *list, const char *kind,
                           const design_term *term, const parni_effect *effect, bool set_by_prior)
{
    const char *ratio = list->job->spec->family->ratio;
    item = with_member(item, "role", json_string(kind));
    item = with_member(item, "level", json_text(list->withheld ? term->shared_level : term->level));
    item = with_member(item, "reference",
                       json_text(list->withheld ? term->shared_reference : term->reference));
    item = with_member(item, "draws", json_integer((json_int_t)effect->draws));
    item = with_member(item, "averaged", interval_to_json(&effect->averaged));
    item = with_member(item, "included", interval_to_json(&effect->included));
    if (ratio)
        item = with_member(item, ratio, interval_to_json(&effect->ratio));
    return with_member(item, "set_by_prior", json_boolean(set_by_prior));
}

/* One quantile of the effect of `sd` units. A quantile follows any rising function. */
static json_t *scaled_quantile(const parni_family_traits *family, double coefficient, double ratio,
                               double sd)
{
    static const double largest_log_ratio = 299; /* the core holds a ratio within exp(300) */
    if (!family->ratio)
        return json_finite(sd * coefficient);
    /* A Weibull ratio also depends on the shape. */
    if (family->response == PARNI_SURVIVAL && family->has_shape)
        coefficient = fabs(log(ratio)) < largest_log_ratio ? log(ratio) : NAN;
    return json_finite(exp(sd * coefficient));
}

/* A column's sd can give away a row's value, as when only one row is not 0. */
static json_t *with_sd(json_t *item, const coefficient_list *list, const parni_effect *effect,
                       double sd)
{
    if (list->withheld || isnan(sd))
        return with_member(with_member(item, "column_sd", json_null()), "per_sd", json_null());
    const parni_family_traits *family = list->job->spec->family;
    const parni_interval *own = &effect->included;
    const parni_interval *ratio = &effect->ratio;
    json_t *scaled =
        json_pack("{sososo}", "lower", scaled_quantile(family, own->lower, ratio->lower, sd),
                  "median", scaled_quantile(family, own->median, ratio->median, sd), "upper",
                  scaled_quantile(family, own->upper, ratio->upper, sd));
    return with_member(with_member(item, "column_sd", json_finite(sd)), "per_sd", scaled);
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

/* A candidate takes the intercept's median with it only if it is in most models. */
static bool judge_intercept(const coefficient_list *list, bool *set_by_prior)
{
    *set_by_prior = unbounded_intercept(list->job->design);
    for (size_t i = 0; !*set_by_prior && i < list->effects.candidate_count; i++) {
        const parni_effect *effect = &list->effects.candidates[i];
        unbounded_term found = {0};
        if (2 * effect->draws >= list->effects.draws &&
            !unbounded_candidate(list->search, effect->column, &found))
            return false;
        *set_by_prior = found.intercept;
    }
    return true;
}

static json_t *intercept_item(const coefficient_list *list)
{
    bool set_by_prior;
    if (!judge_intercept(list, &set_by_prior))
        return NULL;
    const parni_interval *intercept = &list->effects.intercept;
    parni_effect effect = {.draws = list->effects.draws,
                           .averaged = *intercept,
                           .included = *intercept,
                           .ratio.median = NAN};
    json_t *item =
        certain_item(list->job, (design_variable){.name = "(Intercept)", .position = -1});
    item = with_effect(item, list, "intercept", &(design_term){0}, &effect, set_by_prior);
    return with_sd(item, list, &effect, NAN);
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
        json_t *item =
            with_effect(certain_item(job, design_fixed(job->design, term.variable)), list, "fixed",
                        &term, effect, unbounded_fixed(job->design, effect->column));
        return with_sd(item, list, effect, spread_of_fixed(job->design, effect->column));
    }
    const parni_effect *effect = &list->effects.candidates[index - list->effects.fixed_count];
    design_term term = design_candidate_term(job->design, effect->column);
    unbounded_term found;
    double sd;
    if (!unbounded_candidate(list->search, effect->column, &found) ||
        !spread_of_candidate(job->design, effect->column, &sd))
        return NULL;
    json_t *item = with_effect(posterior_candidate(job, term.variable), list, "candidate", &term,
                               effect, found.coefficient);
    return with_sd(item, list, effect, sd);
}

/* The design's warning about the marked fixed columns. A job that is older than that warning has it
 * only here. */
static json_t *explain_marks(const coefficient_list *list)
{
    const warning_list *all = design_warnings(list->job->design);
    warning_list wanted = {0};
    for (size_t i = 0; i < all->count; i++)
        if (strcmp(all->items[i].code, UNBOUNDED_WARNING) == 0)
            wanted = (warning_list){&all->items[i], 1};
    json_t *warnings = warnings_to_json(&wanted);
    if (!list->withheld || wanted.count == 0)
        return warnings;
    json_t *report = design_to_json(list->job->design);
    bool ok = report && withhold_warnings(warnings, report);
    json_decref(report);
    if (!ok)
        json_decref(warnings);
    return ok ? warnings : NULL;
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
    headings_add_words(&names, "set_by_prior column_sd per_sd.lower per_sd.median per_sd.upper");
    listing rows = {
        .total = list->intercepts + effects->fixed_count + effects->candidate_count,
        .item = coefficient_item,
        .context = list,
        .name = "coefficients",
        .extra = posterior_extra(job, json_pack("{sfss?so}", "level", level, "ratio", ratio,
                                                "warnings", explain_marks(list))),
    };
    return reply_headed(call, rows, &names, why);
}

static bool reply_coefficients(request *call, const posterior *job, failure *why)
{
    double level = DEFAULT_LEVEL;
    if (!query_number(call, "level", LEAST_LEVEL, GREATEST_LEVEL, &level, why))
        return false;
    coefficient_list list = {.job = job, .intercepts = job->spec->family->has_intercept};
    if (!withhold_applies(call, job->spec, &list.withheld, why))
        return false;
    parni_status status =
        parni_effects_compute(&job->spec->settings, job->records, level, &list.effects);
    if (status != PARNI_OK)
        return failure_core(why, status, NULL);
    list.search = unbounded_start(job->design);
    bool ok = list.search ? reply_effects(call, &list, level, why) : failure_no_memory(why);
    unbounded_free(list.search);
    parni_effects_free(&list.effects);
    return ok;
}

bool api_coefficients(request *call, failure *why)
{
    return posterior_answer(call, reply_coefficients, why);
}
