#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "jobs/review.h"
#include "output.h"

enum { MOST_NAMED = 5, PATIENCE_SECONDS = 10 };

/* With standardised columns, a slab this wide means odds or hazard ratios of 150 for one standard
 * deviation, which only a model that all but separates the outcomes asks for. */
static const double separating_variance = 25;

static const char *name_of(const review *state, size_t candidate)
{
    return design_candidate(state->plan->design, candidate).name;
}

typedef struct dispute {
    size_t candidate;
    double lowest, highest; /* of the chains' own estimates */
} dispute;

static dispute measure_dispute(const review *state, size_t candidate)
{
    dispute found = {candidate, 1, 0};
    for (size_t chain = 0; chain < state->records.count; chain++) {
        double estimate = parni_record_inclusion(state->records.items[chain], candidate);
        found.lowest = fmin(found.lowest, estimate);
        found.highest = fmax(found.highest, estimate);
    }
    return found;
}

/* Names the variables with a high R-hat on which the chains are furthest apart. */
static void explain_disputes(const review *state, output *text)
{
    dispute widest[MOST_NAMED + 1];
    size_t count = 0;
    for (size_t j = 0; j < design_data(state->plan->design)->candidates; j++) {
        if (!(state->inclusion[j].rhat > PARNI_MAX_RHAT))
            continue;
        dispute found = measure_dispute(state, j);
        size_t place = count < MOST_NAMED ? count : MOST_NAMED;
        for (; place &&
               found.highest - found.lowest > widest[place - 1].highest - widest[place - 1].lowest;
             place--)
            widest[place] = widest[place - 1];
        widest[place] = found;
        count++;
    }
    if (!count)
        return;
    bool several = state->records.count > 1;
    output_text(text, several ? " The chains disagree on " : " The chain's halves disagree on ");
    for (size_t i = 0; i < count && i < MOST_NAMED; i++) {
        output_format(text, "%s%.100s", i ? ", " : "", name_of(state, widest[i].candidate));
        if (several)
            output_format(text, " (%.2f to %.2f)", widest[i].lowest, widest[i].highest);
    }
    if (count > MOST_NAMED)
        output_format(text, " and %zu more", count - MOST_NAMED);
    output_text(text, ".");
}

static void explain_errors(const review *state, output *text)
{
    double wanted = state->plan->spec->stop.max_mcse;
    if (isnan(state->summary.largest_mcse))
        output_text(text, " There are too few iterations to estimate the errors.");
    else if (isnan(state->summary.log_posterior.mcse))
        output_text(text, " Too few iterations since the upgrade of parni have measured the log "
                          "posterior.");
    if (!(state->summary.largest_mcse > wanted))
        return;
    size_t worst = 0;
    for (size_t j = 1; j < design_data(state->plan->design)->candidates; j++)
        if (state->inclusion[j].mcse > state->inclusion[worst].mcse)
            worst = j;
    output_format(text, " The largest Monte Carlo error is %.2g, for %.100s; max_mcse is %g.",
                  state->summary.largest_mcse, name_of(state, worst), wanted);
}

static void explain_quantity(const char *name, parni_estimate estimate, bool needs_ess,
                             output *text)
{
    if (estimate.rhat > PARNI_MAX_RHAT)
        output_format(text, " The R-hat of %s is %.3g, above %g.", name, estimate.rhat,
                      PARNI_MAX_RHAT);
    if (needs_ess && estimate.ess < PARNI_MIN_ESS)
        output_format(text, " The effective sample size of %s is %.0f, below %d.", name,
                      floor(estimate.ess), PARNI_MIN_ESS);
}

static bool warn_not_converged(const review *state, warning_list *list)
{
    const parni_summary *summary = &state->summary;
    output text = {0};
    if (state->cause == STOP_MAX_SECONDS)
        output_format(&text, "stop.max_seconds (%g) ran out before the job converged.",
                      state->plan->spec->stop.max_seconds);
    else
        output_text(&text, "The job ran its iterations without converging.");
    if (summary->burning_in) {
        output_text(&text, " No chain finished its burn-in, so the estimates are only a guess.");
    } else {
        explain_errors(state, &text);
        explain_disputes(state, &text);
        explain_quantity("the log posterior", summary->log_posterior, true, &text);
        explain_quantity("the model size", summary->size, true, &text);
        explain_quantity("the slab variance", summary->log_slab_variance, false, &text);
        explain_quantity("the shape", summary->log_shape, false, &text);
    }
    bool ok = !text.failed && warnings_add(list, "not_converged",
                                           "%s Extend the job to go on from here.", text.bytes);
    free(text.bytes);
    return ok;
}

static bool reached_max_size(const review *state)
{
    int64_t max_size = state->plan->spec->settings.prior.max_size;
    if (max_size < 0 || (size_t)max_size >= design_data(state->plan->design)->candidates)
        return false;
    for (size_t chain = 0; chain < state->records.count; chain++)
        if (parni_record_report(state->records.items[chain])->largest_size >= (size_t)max_size)
            return true;
    return false;
}

static double share_of_wide_slabs(const review *state)
{
    size_t wide = 0;
    size_t total = 0;
    for (size_t chain = 0; chain < state->records.count; chain++) {
        size_t count;
        const parni_trace_point *points = parni_record_trace(state->records.items[chain], &count);
        for (size_t i = 0; i < count; i++)
            wide += points[i].slab_variance > separating_variance;
        total += count;
    }
    return total ? (double)wide / (double)total : 0;
}

/* What a job's first seconds show may be only its start. */
static bool has_settled(const review *state)
{
    return state->cause != STOP_NOT_YET || state->elapsed_seconds >= PATIENCE_SECONDS;
}

static bool warn_of_separation(const review *state, warning_list *list)
{
    const parni_settings *settings = &state->plan->spec->settings;
    const char *prior = settings->prior.slab_prior;
    if (state->summary.converged || !prior || strcmp(prior, "half-cauchy") != 0 ||
        !settings->standardize || state->plan->spec->family->response == PARNI_REAL ||
        !has_settled(state))
        return true;
    double share = share_of_wide_slabs(state);
    return share <= 0.01 ||
           warnings_add(
               list, "near_separation",
               "The slab variance is above %g in %.0f%% of the trace: some models fit the "
               "outcome almost perfectly, and the chains stay in them for long. The remedy "
               "is a prior.slab_variance of \"regularised\", or a fixed one such as 1.",
               separating_variance, 100 * share);
}

static bool warn_of_relatedness(const review *state, warning_list *list)
{
    job_plan *plan = (job_plan *)state->plan;
    if (plan_awaits_adjustment(plan))
        return true;
    if (plan->spec->kinship)
        return adjustment_warn(atomic_load(&plan->adjustment), list);
    if (!atomic_load(&plan->inflation)) {
        genomic_inflation *found = malloc(sizeof *found);
        bool ok = found && inflation_measure(plan->design, found);
        if (!ok ||
            !atomic_compare_exchange_strong(&plan->inflation, &(genomic_inflation *){NULL}, found))
            free(found);
        if (!ok)
            return false;
    }
    return inflation_warn(plan->design, *atomic_load(&plan->inflation), list);
}

bool review_warnings(const review *state, warning_list *list)
{
    if (!warn_of_relatedness(state, list))
        return false;
    if (state->cause != STOP_NOT_YET && !state->summary.converged &&
        !warn_not_converged(state, list))
        return false;
    if (!warn_of_separation(state, list) || (has_settled(state) && !review_misfits(state, list)))
        return false;
    return !reached_max_size(state) ||
           warnings_add(list, "max_size_reached",
                        "A chain reached prior.max_size (%lld), so the results leave out larger "
                        "models that may matter. Raise it, unless the limit is meant.",
                        (long long)state->plan->spec->settings.prior.max_size);
}
