/* /v1/jobs/{id}/prior-sensitivity. GET gives the leading probabilities under other priors, from a
 * further run where one has succeeded, and otherwise by reweighting. POST queues such runs. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/validation.h"
#include "api/withhold.h"
#include "jobs/control.h"
#include "jobs/preparation.h"
#include "jobs/submit.h"
#include "parni/priors.h"
#include "store/derived.h"
#include "text.h"
#include "validation/other_priors.h"

enum { FEWEST_LISTED = 10, FEWEST_EFFECTIVE_DRAWS = 200 };
/* Reweighting is trusted within these. */
#define LARGEST_SHARE 0.02
#define LARGEST_MCSE 0.04
#define LEAST_EFFICIENCY 0.05
/* A probability that moves this far, beyond twice its error, depends on the prior. */
#define LARGE_SHIFT 0.25

typedef struct scenario {
    bool applies;
    bool is_reliable;
    parni_prior prior;
    const json_t *run; /* from derived_list, or NULL */
    bool is_from_run;
    parni_reweighting weights;
    parni_estimate *inclusion;
} scenario;

typedef struct study {
    const posterior *job;
    json_t *runs;
    parni_whitened *whitened; /* this and the next are made when they are first needed */
    parni_problem *problem;
    scenario others[OTHER_PRIORS];
    size_t count; /* this and the next are the listed candidates */
    size_t *listed;
} study;

static void free_study(study *all)
{
    for (size_t i = 0; i < OTHER_PRIORS; i++)
        free(all->others[i].inclusion);
    parni_problem_free(all->problem);
    parni_whitened_free(all->whitened);
    free(all->listed);
    json_decref(all->runs);
}

static bool read_run(request *call, const posterior *job, scenario *one, failure *why)
{
    posterior run;
    if (!posterior_open(call, json_string_value(json_object_get(one->run, "id")), &run, why))
        return false;
    /* Its g may have been chosen while the job itself was still running. */
    one->prior.slab_variance = run.spec->settings.prior.slab_variance;
    one->is_reliable = run.summary.converged;
    one->weights.size = run.summary.size.mean;
    memcpy(one->inclusion, run.inclusion, job->data->candidates * sizeof *one->inclusion);
    return posterior_close(&run, why);
}

static bool can_whiten(const posterior *job)
{
    return job->spec->kinship && job->data->rows <= MOST_ROWS_TO_WHITEN;
}

static bool make_problem(request *call, study *all, failure *why)
{
    const posterior *job = all->job;
    parni_interrupt interrupt = request_interrupt(call);
    return (!can_whiten(job) ||
            preparation_run(&(setup){job->plan, call->service->shelf, &interrupt}, &all->whitened,
                            why)) &&
           posterior_check(posterior_problem(job, all->whitened, &interrupt, &all->problem), why);
}

static bool reweight(request *call, study *all, scenario *one, failure *why)
{
    const posterior *job = all->job;
    /* Another g needs the job's own likelihood, and other odds of inclusion do not. */
    if (job->spec->kinship && !can_whiten(job) && !isnan(one->prior.slab_variance) &&
        one->prior.slab_variance != job->spec->settings.prior.slab_variance)
        return true;
    if (!all->problem && !make_problem(call, all, why))
        return false;
    parni_interrupt interrupt = request_interrupt(call);
    parni_status status = parni_reweight(all->problem, job->records, &one->prior, &interrupt,
                                         &one->weights, one->inclusion);
    one->is_reliable =
        status == PARNI_OK && job->summary.converged &&
        one->weights.largest_share <= LARGEST_SHARE &&
        one->weights.effective_draws >=
            fmax(FEWEST_EFFECTIVE_DRAWS, LEAST_EFFICIENCY * (double)one->weights.draws);
    for (size_t j = 0; one->is_reliable && j < job->data->candidates; j++)
        one->is_reliable = one->inclusion[j].mcse <= LARGEST_MCSE;
    return posterior_check(status, why);
}

static bool list_runs(const request *call, study *all, failure *why)
{
    json_decref(all->runs);
    transaction *work = db_read(call->service->database);
    all->runs = derived_list(work, call->id, DERIVED_PRIOR);
    for (size_t i = 0; i < OTHER_PRIORS; i++) {
        all->others[i].run = NULL;
        for (size_t k = 0; k < json_array_size(all->runs); k++)
            if (json_integer_value(json_object_get(json_array_get(all->runs, k), "number")) ==
                (json_int_t)i + 1)
                all->others[i].run = json_array_get(all->runs, k);
    }
    return db_finish(work, why);
}

static bool try_priors(request *call, study *all, failure *why)
{
    const posterior *job = all->job;
    bool ok = list_runs(call, all, why);
    for (size_t i = 0; ok && i < OTHER_PRIORS; i++) {
        scenario *one = &all->others[i];
        one->applies = other_prior_make(i, job->spec, &job->summary, &one->prior);
        if (!one->applies)
            continue;
        one->is_from_run = one->run && strcmp(json_string_value(json_object_get(one->run, "state")),
                                              "succeeded") == 0;
        one->inclusion = calloc(job->data->candidates, sizeof *one->inclusion);
        ok = (one->inclusion || failure_no_memory(why)) &&
             (one->is_from_run ? read_run(call, job, one, why) : reweight(call, all, one, why));
    }
    return ok;
}

/* An unreliable reweighting gives no numbers. A run that did not converge gives its own, marked. */
static bool has_numbers(const scenario *one)
{
    return one->is_reliable || one->is_from_run;
}

static bool shifts_far(const study *all, const scenario *one, size_t candidate)
{
    const parni_estimate *own = &all->job->inclusion[candidate];
    return has_numbers(one) &&
           fabs(one->inclusion[candidate].mean - own->mean) >=
               LARGE_SHIFT + 2 * hypot(one->inclusion[candidate].mcse, own->mcse);
}

static bool is_sensitive(const study *all, size_t candidate)
{
    for (size_t i = 0; i < OTHER_PRIORS; i++)
        if (shifts_far(all, &all->others[i], candidate))
            return true;
    return false;
}

/* The most probable, and any other that is selected or that moves far. */
static bool choose_listed(study *all)
{
    const posterior *job = all->job;
    size_t visited;
    all->listed = posterior_rank(job, &visited);
    for (size_t i = 0; all->listed && i < visited; i++)
        if (i < FEWEST_LISTED || job->inclusion[all->listed[i]].mean >= 0.5 ||
            is_sensitive(all, all->listed[i]))
            all->listed[all->count++] = all->listed[i];
    for (size_t j = 0; all->listed && j < job->data->candidates; j++)
        if (job->inclusion[j].mean == 0 && is_sensitive(all, j))
            all->listed[all->count++] = j;
    return all->listed != NULL;
}

static json_t *candidate_item(void *context, size_t index)
{
    const study *all = context;
    size_t candidate = all->listed[index];
    json_t *item = with_member(posterior_candidate(all->job, candidate), "sensitive",
                               json_boolean(is_sensitive(all, candidate)));
    for (const scenario *one = all->others; one < all->others + OTHER_PRIORS; one++)
        if (one->applies)
            item = with_member(item, other_prior_name((size_t)(one - all->others)),
                               has_numbers(one)
                                   ? json_pack("{soso}", "pip",
                                               json_finite(one->inclusion[candidate].mean), "mcse",
                                               json_finite(one->inclusion[candidate].mcse))
                                   : json_null());
    return item;
}

static json_t *describe_scenario(const scenario *one, size_t index)
{
    return json_pack("{sssosssbsososO?sO?}", "name", other_prior_name(index), "prior",
                     other_prior_to_json(&one->prior), "source",
                     one->is_from_run ? "run" : "reweighting", "reliable", one->is_reliable,
                     "effective_draws",
                     json_finite(one->is_from_run ? NAN : one->weights.effective_draws), "size",
                     json_finite(has_numbers(one) ? one->weights.size : NAN), "job",
                     json_object_get(one->run, "id"), "state", json_object_get(one->run, "state"));
}

/* Names the largest of the far shifts. False if there is none. */
static bool tell_shift(const study *all, output *text)
{
    const parni_estimate *own = all->job->inclusion;
    size_t worst = 0;
    size_t prior = 0;
    double largest = 0;
    for (const size_t *j = all->listed; j < all->listed + all->count; j++) {
        for (size_t i = 0; i < OTHER_PRIORS; i++) {
            if (!shifts_far(all, &all->others[i], *j))
                continue;
            double shift = fabs(all->others[i].inclusion[*j].mean - own[*j].mean);
            worst = shift > largest ? *j : worst;
            prior = shift > largest ? i : prior;
            largest = fmax(shift, largest);
        }
    }
    if (largest > 0)
        output_format(text, "The prior matters: %s has the probability %.2f, and %.2f with %s.",
                      design_candidate(all->job->design, worst).name, own[worst].mean,
                      all->others[prior].inclusion[worst].mean, other_prior_phrase(prior));
    return largest > 0;
}

static json_t *describe(const study *all)
{
    json_t *priors = json_array();
    size_t unknown = 0;
    for (size_t i = 0; i < OTHER_PRIORS; i++) {
        if (all->others[i].applies)
            priors = with_item(priors, describe_scenario(&all->others[i], i));
        unknown += all->others[i].applies && !all->others[i].is_reliable;
    }
    output text = {0};
    bool sensitive = tell_shift(all, &text);
    size_t known = json_array_size(priors) - unknown;
    if (!sensitive && known > 0)
        output_format(&text, "No probability clearly moves by %g under %zu other prior%s.",
                      LARGE_SHIFT, known, known == 1 ? "" : "s");
    if (unknown)
        output_format(&text,
                      "%sFor %zu of the %zu other priors, the answer needs a further run that "
                      "converges.",
                      text.bytes ? " " : "", unknown, json_array_size(priors));
    bool is_settled = all->job->summary.converged;
    if (!is_settled)
        output_text(&text, " The job itself has not converged, so extend it first.");
    json_t *whole =
        json_pack("{sssoso}", "verdict",
                  sensitive                ? "sensitive"
                  : unknown || !is_settled ? "incomplete"
                                           : "robust",
                  "detail", text.failed ? NULL : json_text(text.bytes), "priors", priors);
    free(text.bytes);
    return posterior_extra(all->job, whole);
}

static bool reply_study(request *call, study *all, failure *why)
{
    headings names = {0};
    if (!choose_listed(all))
        return failure_no_memory(why);
    headings_add_variable(&names, all->job);
    headings_add_words(&names, "pip sensitive");
    for (size_t i = 0; i < OTHER_PRIORS; i++) {
        if (all->others[i].applies) {
            headings_add(&names, "%s.pip", other_prior_name(i));
            headings_add(&names, "%s.mcse", other_prior_name(i));
        }
    }
    listing list = {all->count, candidate_item, all, .name = "prior-sensitivity",
                    .extra = describe(all)};
    return reply_headed(call, list, &names, why);
}

static bool reply_sensitivity(request *call, const posterior *job, failure *why)
{
    study all = {.job = job};
    bool ok = try_priors(call, &all, why) && reply_study(call, &all, why);
    free_study(&all);
    return ok;
}

bool api_prior_sensitivity(request *call, failure *why)
{
    return posterior_answer(call, reply_sensitivity, why);
}

static bool check_request(const request *call, const posterior *job, failure *why)
{
    const json_t *every = json_object_get(call->body, "all");
    bool is_withheld;
    if (!request_check_members(call, "all", why) ||
        !withhold_applies(call, job->spec, &is_withheld, why))
        return false;
    if (every && !json_is_boolean(every) && !json_is_null(every))
        return failure_set(why, 422, "invalid_member", "all must be true or false.");
    if (is_withheld)
        return failure_set(why, 403, "withheld",
                           "Further runs need the job's data, which you may not see.");
    return !derived_is_child(call->id) ||
           failure_set(why, 409, "derived_job",
                       "This job was made from another, and has no further runs of its own. Submit "
                       "its spec as a new job.");
}

static bool start_runs(request *call, const posterior *job, failure *why)
{
    study all = {.job = job};
    bool every = json_is_true(json_object_get(call->body, "all"));
    bool ok = check_request(call, job, why) && try_priors(call, &all, why);
    for (size_t i = 0; ok && i < OTHER_PRIORS; i++) {
        const scenario *one = &all.others[i];
        char id[ID_SIZE];
        derived_id(id, call->id, DERIVED_PRIOR, i + 1);
        if (!one->applies || one->is_from_run || (one->is_reliable && !every))
            continue;
        /* A run that was paused or cancelled, or has failed, is resumed. 409 means that it has just
         * succeeded. */
        ok = one->run ? control_move(call->service, id, JOB_QUEUED, why) || why->status == 409
                      : submit_derived(call->service, &call->caller, call->id, id,
                                       other_prior_spec(i, job->spec, &one->prior), why);
    }
    ok = ok && list_runs(call, &all, why) && reply_study(call, &all, why);
    free_study(&all);
    return ok;
}

bool api_run_other_priors(request *call, failure *why)
{
    return posterior_answer(call, start_runs, why);
}
