/* GET /v1/jobs/{id}/evidence: whether the data show any effect. The verdict and its sentences are
 * made here, so that every client says the same. */
#include <math.h>
#include <stdlib.h>

#include "api/validation.h"
#include "number.h"
#include "parni/priors.h"
#include "text.h"

/* Bayes factors, after Jeffreys. */
#define SUBSTANTIAL 3
#define STRONG 10

typedef enum verdict { CLEAR, WEAK, SUGGESTIVE, NOTHING, UNDETERMINED } verdict;

static const struct {
    const char *code;
    const char *headline;
} verdicts[] = {
    [CLEAR] = {"clear_signals"},
    [WEAK] = {"weak_signals", "Effects are there, but none can be pinned down"},
    [SUGGESTIVE] = {"suggestive", "A hint of effects, and no clear signal"},
    [NOTHING] = {"no_evidence", "No evidence of any effect"},
    [UNDETERMINED] = {"undetermined", "No clear signal"},
};

typedef struct finding {
    parni_any_effect effect;
    double factor, lower, upper; /* the Bayes factor, with its 95% Monte Carlo interval */
    size_t sets;
    verdict verdict;
} finding;

static double bayes_factor(const parni_any_effect *effect, double negligible)
{
    double prior = effect->prior_negligible;
    return prior > 0 && prior < 1 - 1e-9 ? (1 - negligible) / negligible * prior / (1 - prior)
                                         : NAN;
}

static void judge(finding *found)
{
    const parni_estimate *negligible = &found->effect.negligible;
    double least;
    double most;
    number_wilson_interval(negligible->mean, negligible->ess, &least, &most);
    found->factor = bayes_factor(&found->effect, negligible->mean);
    found->lower = bayes_factor(&found->effect, most);
    found->upper = negligible->mean > 0 ? bayes_factor(&found->effect, least) : INFINITY;
    double factor = isfinite(found->factor) ? found->factor : found->lower;
    if (found->sets > 0 && !(found->factor < 1))
        found->verdict = CLEAR;
    else if (factor >= STRONG)
        found->verdict = WEAK;
    else if (factor >= SUBSTANTIAL)
        found->verdict = SUGGESTIVE;
    else
        found->verdict = isfinite(found->factor) ? NOTHING : UNDETERMINED;
}

static void tell_factor(output *text, const finding *found)
{
    if (isfinite(found->factor) && found->factor > 0)
        output_format(text, "The Bayes factor for any effect is %g.",
                      number_rounded(found->factor, 2));
    else if (found->factor == 0)
        output_format(text, "The Bayes factor for any effect is below %g.",
                      number_rounded(found->upper, 2));
    else if (found->lower >= SUBSTANTIAL)
        output_format(text,
                      "The Bayes factor for any effect is above %g. Every draw has effects, so it "
                      "may be far larger.",
                      number_rounded(found->lower, 2));
    else if (found->effect.prior_negligible > 0.5)
        output_text(text, "The prior allows only effects that are too small to be seen.");
    else
        output_text(text, "The draws cannot measure the evidence for any effect, because they are "
                          "too few or the prior all but assumes one.");
}

static json_t *tell(const posterior *job, const finding *found, double level)
{
    const parni_interval *share = &found->effect.variance_explained;
    output text = {0};
    tell_factor(&text, found);
    if (!isnan(share->median))
        output_format(
            &text, " The candidates explain %g%% of the variance%s (%g%% interval %g%% to %g%%).",
            number_rounded(100 * share->median, 2),
            job->data->fixed_columns ? " that the fixed columns leave" : "", 100 * level,
            number_rounded(100 * share->lower, 2), number_rounded(100 * share->upper, 2));
    if (!job->summary.converged)
        output_text(&text, " The job has not converged, so this may change.");
    json_t *sentences = text.failed ? NULL : json_string(text.bytes);
    free(text.bytes);
    return sentences;
}

static json_t *describe(const posterior *job, const finding *found, double level)
{
    const parni_any_effect *effect = &found->effect;
    json_t *headline = found->verdict == CLEAR ? json_sprintf("%zu clear signal%s", found->sets,
                                                              found->sets > 1 ? "s" : "")
                                               : json_string(verdicts[found->verdict].headline);
    json_t *factor = json_pack("{sososo}", "estimate", json_finite(found->factor), "lower",
                               json_finite(found->lower), "upper", json_finite(found->upper));
    return posterior_extra(
        job, json_pack("{sssososIsososososososf}", "verdict", verdicts[found->verdict].code,
                       "headline", headline, "detail", tell(job, found, level), "credible_sets",
                       (json_int_t)found->sets, "bayes_factor", factor, "probability",
                       json_finite(1 - effect->negligible.mean), "mcse",
                       json_finite(effect->negligible.mcse), "prior_probability",
                       json_finite(1 - effect->prior_negligible), "negligible_variance",
                       json_finite(effect->negligible_variance), "variance_explained",
                       interval_to_json(&effect->variance_explained), "level", level));
}

static parni_status count_sets(const posterior *job, const parni_interrupt *interrupt,
                               size_t *count)
{
    parni_credible_sets sets = {0};
    parni_status status = parni_credible_sets_compute_interruptible(
        job->data, job->records, DEFAULT_COVERAGE, DEFAULT_PURITY, interrupt, &sets);
    for (size_t i = 0; status == PARNI_OK && i < sets.count; i++)
        *count += sets.items[i].verdict == PARNI_SET_CREDIBLE;
    parni_credible_sets_free(&sets);
    return status;
}

static bool reply_evidence(request *call, const posterior *job, failure *why)
{
    finding found = {0};
    double level = DEFAULT_LEVEL;
    if (!query_number(call, "level", LEAST_LEVEL, GREATEST_LEVEL, &level, why))
        return false;
    parni_interrupt interrupt = request_interrupt(call);
    parni_problem *problem = NULL;
    parni_status status = posterior_problem(job, NULL, &interrupt, &problem);
    if (status == PARNI_OK)
        status = parni_any_effect_compute(problem, job->records, level, &interrupt, &found.effect);
    parni_problem_free(problem);
    if (status == PARNI_OK)
        status = count_sets(job, &interrupt, &found.sets);
    if (!posterior_check(status, why))
        return false;
    judge(&found);
    return reply_json(call, 200, describe(job, &found, level), why);
}

bool api_evidence(request *call, failure *why)
{
    return posterior_answer(call, reply_evidence, why);
}
