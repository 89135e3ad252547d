/* GET /v1/jobs/{id}/bayes-factors: an item for each candidate, in the data's order, with its log
 * Bayes factor for each credible set. CSV has the columns that pipelines for coloc expect. */
#include "parni/bayes_factors.h"

#include <stdlib.h>

#include "api/credible_sets.h"
#include "jobs/preparation.h"
#include "text.h"

typedef struct factor_table {
    const posterior *job;
    parni_credible_sets sets;
    size_t signals; /* the credible sets, which come first */
    double *values;
    size_t draws;
    bool csv;
} factor_table;

static json_t *candidate_item(void *context, size_t candidate)
{
    const factor_table *found = context;
    const posterior *job = found->job;
    const double *odds = job->spec->settings.prior.odds_multipliers;
    json_t *item = with_member(posterior_candidate(job, candidate), "prior_weight",
                               json_finite(odds ? odds[candidate] : 1));
    json_t *factors = found->csv ? NULL : json_array();
    for (size_t signal = 0; signal < found->signals; signal++) {
        json_t *value = json_finite(found->values[signal * job->data->candidates + candidate]);
        char name[40];
        snprintf(name, sizeof name, "lbf_variable%zu", signal + 1);
        if (found->csv)
            item = with_member(item, name, value);
        else
            factors = with_item(factors, value);
    }
    return found->csv ? item : with_member(item, "log_bayes_factors", factors);
}

static bool reply_table(request *call, factor_table *found, json_t *asked, failure *why)
{
    headings names = {0};
    headings_add_variable(&names, found->job);
    headings_add_words(&names, "pip prior_weight");
    json_t *signals = json_array();
    for (size_t signal = 0; signal < found->signals; signal++) {
        headings_add(&names, "lbf_variable%zu", signal + 1);
        signals = with_item(signals, credible_set_to_json(found->job, &found->sets, signal));
    }
    asked = with_member(asked, "signals", signals);
    asked = with_member(asked, "draws_used", json_integer((json_int_t)found->draws));
    listing rows = {.total = found->job->data->candidates,
                    .item = candidate_item,
                    .context = found,
                    .name = "bayes-factors",
                    .extra = posterior_extra(found->job, asked),
                    .is_whole_by_default = true};
    return reply_headed(call, rows, &names, why);
}

static bool compute(request *call, factor_table *found, failure *why)
{
    const posterior *job = found->job;
    while (found->signals < found->sets.count &&
           found->sets.items[found->signals].verdict == PARNI_SET_CREDIBLE)
        found->signals++;
    found->values = calloc(found->signals * job->data->candidates + 1, sizeof *found->values);
    if (!found->values)
        return failure_no_memory(why);
    parni_interrupt interrupt = request_interrupt(call);
    parni_data data = *job->data;
    parni_whitened *whitened = NULL;
    if (job->spec->kinship && data.rows > MOST_ROWS_TO_WHITEN)
        return failure_set(why, 422, "no_bayes_factors",
                           "With kinship there are Bayes factors for at most %d rows. Use the "
                           "job's marginal tests, or regenie's predictions as the offset.",
                           MOST_ROWS_TO_WHITEN);
    if (!preparation_run(&(setup){job->plan, call->service->shelf, &interrupt}, &whitened, why))
        return false;
    data.whitened = whitened;
    parni_status status =
        parni_bayes_factors_compute(&data, &job->spec->settings, job->records, found->sets.items,
                                    found->signals, &interrupt, found->values, &found->draws);
    parni_whitened_free(whitened);
    if (status == PARNI_INVALID)
        return failure_set(why, 422, "no_bayes_factors",
                           "The drawn models cannot be fitted again, so there are no Bayes "
                           "factors. See the job's warnings, and try a fixed slab variance.");
    return posterior_check(status, why);
}

static bool reply_bayes_factors(request *call, const posterior *job, failure *why)
{
    factor_table found = {.job = job};
    page asked;
    set_request wanted;
    if (!query_page(call, &asked, why) || !credible_sets_find(call, job, &wanted, &found.sets, why))
        return false;
    found.csv = asked.csv;
    bool ok =
        compute(call, &found, why) &&
        reply_table(call, &found,
                    json_pack("{sfsf}", "coverage", wanted.coverage, "purity", wanted.purity), why);
    free(found.values);
    parni_credible_sets_free(&found.sets);
    return ok;
}

bool api_bayes_factors(request *call, failure *why)
{
    return posterior_answer(call, reply_bayes_factors, why);
}
