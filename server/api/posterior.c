#include "api/posterior.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

bool posterior_check(parni_status status, failure *why)
{
    if (status == PARNI_INTERRUPTED)
        return request_abandoned(why);
    return status == PARNI_OK || failure_core(why, status, NULL);
}

static bool summarize(posterior *job, failure *why)
{
    for (size_t chain = 0; chain < job->records.count; chain++)
        job->draws += parni_record_draw_count(job->records.items[chain]);
    if (job->draws == 0)
        return failure_set(why, 409, "no_results",
                           "The job has saved no draw from after its burn-in. Wait for it with "
                           "GET /v1/jobs/{id}?wait=60, or resume or extend it.");
    job->inclusion = calloc(job->data->candidates, sizeof *job->inclusion);
    if (!job->inclusion)
        return failure_no_memory(why);
    parni_status status =
        parni_summarize(job->records, job->spec->stop.max_mcse, &job->summary, job->inclusion);
    return posterior_check(status, why);
}

bool posterior_open(request *call, const char *id, posterior *job, failure *why)
{
    lent_job lent;
    if (!lend_job(call, id, &lent, why))
        return false;
    *job = (posterior){.plan = lent.plan,
                       .spec = lent.plan->spec,
                       .design = lent.plan->design,
                       .data = design_data(lent.plan->design),
                       .records = lent.records,
                       .lent = lent};
    if ((request_goes_on(call) || request_abandoned(why)) && summarize(job, why))
        return true;
    (void)posterior_close(job, why);
    return false;
}

bool posterior_close(posterior *job, failure *why)
{
    bool ok = plan_verify(job->lent.plan, false, why);
    free(job->inclusion);
    lend_return_job(&job->lent);
    return ok;
}

bool posterior_answer(request *call, posterior_reply *reply, failure *why)
{
    posterior job;
    if (!posterior_open(call, call->id, &job, why))
        return false;
    bool ok = reply(call, &job, why);
    return posterior_close(&job, why) && ok;
}

float *posterior_shares(const posterior *job)
{
    float *shares = calloc(job->data->candidates, sizeof *shares);
    for (size_t chain = 0; shares && chain < job->records.count; chain++) {
        const parni_record *record = job->records.items[chain];
        for (size_t i = 0; i < parni_record_draw_count(record); i++) {
            parni_draw draw = parni_record_draw(record, i);
            for (size_t j = 0; j < draw.column_count; j++)
                shares[design_candidate_term(job->design, draw.columns[j]).variable] +=
                    1 / (float)job->draws;
        }
    }
    return shares;
}

parni_status posterior_problem(const posterior *job, const parni_whitened *whitened,
                               const parni_interrupt *interrupt, parni_problem **problem)
{
    parni_settings defaults;
    parni_settings_init(&defaults);
    parni_settings settings = job->spec->settings;
    settings.sampler = defaults.sampler;
    settings.sampler.method = "ads";
    parni_data data = *job->data;
    data.whitened = whitened;
    return parni_problem_create(&data, &settings, interrupt, problem, NULL);
}

json_t *with_member(json_t *object, const char *name, json_t *value)
{
    if (json_object_set_new(object, name, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

json_t *with_item(json_t *array, json_t *value)
{
    if (json_array_append_new(array, value) == 0)
        return array;
    json_decref(array);
    return NULL;
}

json_t *posterior_extra(const posterior *job, json_t *more)
{
    more = with_member(more, "draws", json_integer((json_int_t)job->draws));
    return with_member(more, "converged", json_boolean(job->summary.converged));
}

json_t *posterior_candidate(const posterior *job, size_t candidate)
{
    json_t *item = json_object();
    if (!design_describe_candidate(job->design, candidate, item)) {
        json_decref(item);
        return NULL;
    }
    return with_member(item, "pip", json_finite(job->inclusion[candidate].mean));
}

json_t *posterior_candidates(const posterior *job, const size_t *candidates, size_t count)
{
    json_t *items = json_array();
    for (size_t i = 0; items && i < count; i++)
        items = with_item(items, posterior_candidate(job, candidates[i]));
    return items;
}

static int by_falling_probability(const void *left, const void *right, void *inclusion)
{
    size_t a = *(const size_t *)left;
    size_t b = *(const size_t *)right;
    const parni_estimate *estimates = inclusion;
    if (estimates[a].mean != estimates[b].mean)
        return estimates[a].mean > estimates[b].mean ? -1 : 1;
    return (a > b) - (a < b);
}

size_t *posterior_rank(const posterior *job, size_t *count)
{
    size_t *ranked = malloc(job->data->candidates * sizeof *ranked);
    *count = 0;
    if (!ranked)
        return NULL;
    for (size_t candidate = 0; candidate < job->data->candidates; candidate++)
        if (job->inclusion[candidate].mean > 0)
            ranked[(*count)++] = candidate;
    qsort_r(ranked, *count, sizeof *ranked, by_falling_probability, job->inclusion);
    return ranked;
}

json_t *interval_to_json(const parni_interval *interval)
{
    if (isnan(interval->median))
        return json_null();
    return json_pack("{sososososo}", "mean", json_finite(interval->mean), "sd",
                     json_finite(interval->sd), "lower", json_finite(interval->lower), "median",
                     json_finite(interval->median), "upper", json_finite(interval->upper));
}

void headings_add(headings *list, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    json_t *name = json_vsprintf(format, arguments);
    va_end(arguments);
    if (!list->names)
        list->names = json_array();
    list->failed |= json_array_append_new(list->names, name) != 0;
}

void headings_add_words(headings *list, const char *words)
{
    while (*words) {
        size_t length = strcspn(words, " ");
        headings_add(list, "%.*s", (int)length, words);
        words += length + (words[length] == ' ');
    }
}

void headings_add_interval(headings *list, const char *name, char separator)
{
    static const char *const parts[] = {"mean", "sd", "lower", "median", "upper"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        headings_add(list, "%s%c%s", name, separator, parts[i]);
}

void headings_add_variable(headings *list, const posterior *job)
{
    headings_add_words(list, design_has_loci(job->design) ? "variable chromosome position allele"
                                                          : "variable");
}

bool reply_headed(request *call, listing list, headings *names, failure *why)
{
    size_t count = json_array_size(names->names);
    const char **columns = (const char **)calloc(count + 1, sizeof *columns);
    bool ok = columns && !names->failed && list.extra;
    for (size_t i = 0; ok && i < count; i++)
        columns[i] = json_string_value(json_array_get(names->names, i));
    list.columns = columns;
    if (!ok)
        json_decref(list.extra);
    ok = ok ? reply_listing(call, &list, why) : failure_no_memory(why);
    free((void *)columns);
    json_decref(names->names);
    return ok;
}
