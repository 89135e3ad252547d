/* Warnings that the data do not follow the job's family, each with its remedy. They name variables
 * and never rows, since a job can be shared without its data. */
#include <stdlib.h>

#include "jobs/review.h"
#include "output.h"
#include "parni/misfits.h"

enum { MOST_NAMED = 5 };

typedef struct findings {
    const job_plan *plan;
    warning_list *list;
    bool ok, at_limit;
    size_t drifting; /* columns whose hazards are not proportional */
    output drifts;
    size_t huge; /* columns with an implausible effect */
    output huge_names;
} findings;

static bool warn_of_dispersion(const findings *all, double dispersion)
{
    const parni_family_traits *family = all->plan->spec->family;
    bool are_counts = family->response == PARNI_COUNT;
    if (!family->has_shape)
        return warnings_add(all->list, "overdispersion",
                            "The counts are overdispersed: their variance is about %.3g times what "
                            "the Poisson family allows, so noise variables get high probabilities "
                            "and intervals are too narrow. Use the negative-binomial family.",
                            dispersion);
    return warnings_add(all->list, "overdispersion",
                        "The response is overdispersed: a long upper tail or outliers make its "
                        "variance about %.3g times what the fitted %s allows, so noise variables "
                        "get high probabilities. Analyse %s with the gaussian family.",
                        dispersion, family->name, are_counts ? "log(count + 1)" : "its logarithm");
}

static void note_drift(findings *all, const parni_misfit *found)
{
    const design *built = all->plan->design;
    design_term term = found->is_fixed ? design_fixed_term(built, found->column)
                                       : design_candidate_term(built, found->column);
    if (all->drifting < MOST_NAMED)
        output_format(&all->drifts, "%s%.100s (%s%+.2g)", all->drifting ? ", " : "", term.name,
                      term.level ? "one level, " : "", found->size);
    all->drifting++;
}

/* The check leaves out the polygenic effect, without which hazards are not proportional. */
static bool has_frailty(const job_plan *plan)
{
    const adjustment *found = atomic_load(&plan->adjustment);
    return found && found->variance > 0;
}

static void note(void *context, const parni_misfit *found)
{
    findings *all = context;
    switch (found->kind) {
    case PARNI_OVERDISPERSION:
        all->ok &= warn_of_dispersion(all, found->size);
        break;
    case PARNI_OUTLIERS:
        all->ok &= warnings_add(
            all->list, "outliers",
            "The response has gross outliers: %zu %s up to %.3g robust standard deviations from "
            "the fit. An outlier hides real effects, and brings in variables that fit it alone. "
            "If such values are mistakes, correct them or leave them out with exclude_rows. "
            "Otherwise analyse the response's logarithm or normal scores, or change the family.",
            found->rows, found->rows == 1 ? "row lies" : "rows lie", found->size);
        break;
    case PARNI_SKEWED_RESPONSE:
        all->ok &= warnings_add(
            all->list, "skewed_response",
            "The residuals have a skewness of %.2g, where the gaussian family expects 0. A long "
            "tail or many outliers hide real effects and can bring in false ones. Analyse the "
            "response's logarithm or normal scores, or use a family that suits it, such as gamma "
            "or logistic.",
            found->size);
        break;
    case PARNI_NON_PROPORTIONAL_HAZARDS:
        if (!has_frailty(all->plan))
            note_drift(all, found);
        break;
    case PARNI_IMPLAUSIBLE_EFFECT:
        if (all->huge++ < MOST_NAMED)
            output_format(&all->huge_names, "%s%.100s (%.2g times)", all->huge > 1 ? ", " : "",
                          design_candidate(all->plan->design, found->column).name, found->size);
        break;
    case PARNI_NUMERICAL_LIMIT:
        all->at_limit = true;
        break;
    }
}

static bool warn_of_drifts(findings *all)
{
    if (all->drifting > MOST_NAMED)
        output_format(&all->drifts, " and %zu more", all->drifting - MOST_NAMED);
    return !all->drifts.failed &&
           warnings_add(all->list, "non_proportional_hazards",
                        "The hazards are not proportional for %s. Each number is how far the log "
                        "hazard ratio for one standard deviation moves from the first event to the "
                        "last, so the reported ratio is an average over this follow-up. Put a "
                        "covariate in the strata of a Cox model, or fit early and late follow-up "
                        "as separate jobs.",
                        all->drifts.bytes);
}

static bool warn_of_huge_effects(const findings *all)
{
    return !all->huge_names.failed &&
           warnings_add(all->list, "implausible_effects",
                        "Correlated variants have effects that cancel and are far larger than the "
                        "largest z-score of the region: %s. That is the usual sign of LD that does "
                        "not fit the z-scores. Unless the LD is the study's own, do not trust the "
                        "credible sets that hold them: check their alleles, or exclude them.",
                        all->huge_names.bytes);
}

bool review_misfits(const review *state, warning_list *list)
{
    findings all = {state->plan, list, .ok = true};
    parni_status status = parni_misfits_find(
        design_data(state->plan->design), &state->plan->spec->settings, state->records, note, &all);
    bool ok = all.ok && status != PARNI_NO_MEMORY && (!all.drifting || warn_of_drifts(&all));
    ok = ok && (!all.huge || warn_of_huge_effects(&all));
    free(all.drifts.bytes);
    free(all.huge_names.bytes);
    return ok &&
           (!all.at_limit ||
            warnings_add(list, "numerical_limit",
                         "The fit is all but perfect, or the counts are vast, so that "
                         "rounding and the arithmetic's range affect the probabilities. Look "
                         "for a variable that was computed from the response, and exclude it."));
}
