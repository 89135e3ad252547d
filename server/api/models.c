/* GET /v1/jobs/{id}/models: the most probable models, two ways to select variables, and the
 * posteriors of the size, g and the shape. */
#include <stdlib.h>

#include "api/posterior.h"
#include "text.h"

#define DEFAULT_FDR 0.05

/* `table` chooses which of these is the list, since a CSV holds only one. */
typedef enum table_choice { MODELS, MEDIAN, SELECTION, SIZES, PARAMETERS } table_choice;
static const char *const TABLES[] = {"models", "median", "selection", "sizes", "parameters", NULL};

typedef struct survey {
    const posterior *job;
    double fdr;
    double level;
    parni_models models;
    parni_effects effects;
    size_t *ranked;
    size_t ranked_count;
    size_t median_size; /* both selections are the first of `ranked` */
    size_t selected;
    double expected_fdr;
    double *size_shares;
    size_t size_count;
} survey;

static double ranked_pip(const survey *found, size_t rank)
{
    return found->job->inclusion[found->ranked[rank]].mean;
}

/* The longest list whose mean probability of exclusion is within the rate. It never parts
 * variables of equal probability. */
static void select_variables(survey *found)
{
    double false_discoveries = 0;
    for (size_t rank = 0; rank < found->ranked_count; rank++) {
        double pip = ranked_pip(found, rank);
        found->median_size += pip >= 0.5;
        false_discoveries += 1 - pip;
        double rate = false_discoveries / (double)(rank + 1);
        bool tied = rank + 1 < found->ranked_count && ranked_pip(found, rank + 1) == pip;
        if (rate <= found->fdr && !tied) {
            found->selected = rank + 1;
            found->expected_fdr = rate;
        }
    }
}

static bool share_sizes(survey *found)
{
    const parni_model_share *items = found->models.items;
    found->size_count = 1;
    for (size_t i = 0; i < found->models.count; i++)
        if (items[i].size >= found->size_count)
            found->size_count = items[i].size + 1;
    found->size_shares = calloc(found->size_count, sizeof *found->size_shares);
    for (size_t i = 0; found->size_shares && i < found->models.count; i++)
        found->size_shares[items[i].size] += items[i].probability;
    return found->size_shares != NULL;
}

static bool run_survey(survey *found, failure *why)
{
    const posterior *job = found->job;
    parni_status status = parni_models_compute(job->data, job->records, &found->models);
    if (status == PARNI_OK)
        status = parni_effects_compute(&job->spec->settings, job->records, found->level,
                                       &found->effects);
    if (status != PARNI_OK)
        return failure_core(why, status, NULL);
    found->ranked = posterior_rank(job, &found->ranked_count);
    if (!found->ranked || !share_sizes(found))
        return failure_no_memory(why);
    select_variables(found);
    return true;
}

/* The share of draws that are exactly the median probability model. */
static double median_probability(const survey *found)
{
    for (size_t i = 0; i < found->models.count; i++) {
        const parni_model_share *model = &found->models.items[i];
        size_t inside = 0;
        for (size_t j = 0; j < model->size; j++)
            inside += found->job->inclusion[model->candidates[j]].mean >= 0.5;
        if (inside == model->size && inside == found->median_size)
            return model->probability;
    }
    return 0;
}

static json_t *model_item(void *context, size_t index)
{
    const survey *found = context;
    const parni_model_share *model = &found->models.items[index];
    json_t *names = json_array();
    for (size_t i = 0; names && i < model->size; i++)
        names = with_item(
            names, json_text(design_candidate(found->job->design, model->candidates[i]).name));
    return json_pack("{sIsosIso}", "rank", (json_int_t)index + 1, "probability",
                     json_finite(model->probability), "size", (json_int_t)model->size, "variables",
                     names);
}

static json_t *ranked_item(void *context, size_t index)
{
    const survey *found = context;
    return posterior_candidate(found->job, found->ranked[index]);
}

static json_t *size_item(void *context, size_t index)
{
    const survey *found = context;
    return json_pack("{sIso}", "size", (json_int_t)index, "probability",
                     json_finite(found->size_shares[index]));
}

static json_t *parameter_item(void *context, size_t index)
{
    static const char *const names[] = {"size", "slab_variance", "shape"};
    const parni_effects *effects = &((const survey *)context)->effects;
    const parni_interval *intervals[] = {&effects->size, &effects->slab_variance, &effects->shape};
    return with_member(interval_to_json(intervals[index]), "parameter", json_string(names[index]));
}

static json_t *describe_survey(survey *found)
{
    const posterior *job = found->job;
    json_t *sizes = json_array();
    for (size_t size = 0; size < found->size_count; size++)
        sizes = with_item(sizes, size_item(found, size));
    json_t *median = json_pack("{sIsoso}", "size", (json_int_t)found->median_size, "probability",
                               json_finite(median_probability(found)), "variables",
                               posterior_candidates(job, found->ranked, found->median_size));
    json_t *selection =
        json_pack("{sfsfsIso}", "fdr", found->fdr, "expected_fdr", found->expected_fdr, "size",
                  (json_int_t)found->selected, "variables",
                  posterior_candidates(job, found->ranked, found->selected));
    return posterior_extra(
        job, json_pack("{sososososososf}", "median_probability_model", median, "selection",
                       selection, "size", interval_to_json(&found->effects.size), "sizes", sizes,
                       "slab_variance", interval_to_json(&found->effects.slab_variance), "shape",
                       interval_to_json(&found->effects.shape), "level", found->level));
}

static bool reply_table(request *call, survey *found, table_choice choice, failure *why)
{
    listing list = {.context = found, .name = TABLES[choice], .extra = describe_survey(found)};
    headings names = {0};
    if (choice == MODELS) {
        list.total = found->models.count;
        list.item = model_item;
        headings_add_words(&names, "rank probability size variables");
    } else if (choice == SIZES) {
        list.total = found->size_count;
        list.item = size_item;
        headings_add_words(&names, "size probability");
    } else if (choice == PARAMETERS) {
        list.total = found->job->spec->family->has_shape ? 3 : 2;
        list.item = parameter_item;
        headings_add_words(&names, "parameter mean sd lower median upper");
    } else {
        list.total = choice == MEDIAN ? found->median_size : found->selected;
        list.item = ranked_item;
        headings_add_variable(&names, found->job);
        headings_add(&names, "pip");
    }
    return reply_headed(call, list, &names, why);
}

static bool reply_models(request *call, const posterior *job, failure *why)
{
    survey found = {.job = job, .fdr = DEFAULT_FDR, .level = DEFAULT_LEVEL};
    size_t choice = MODELS;
    bool ok = query_number(call, "fdr", 0, 1, &found.fdr, why) &&
              query_number(call, "level", LEAST_LEVEL, GREATEST_LEVEL, &found.level, why) &&
              query_choice(call, "table", TABLES, &choice, why) && run_survey(&found, why) &&
              reply_table(call, &found, (table_choice)choice, why);
    parni_models_free(&found.models);
    parni_effects_free(&found.effects);
    free(found.ranked);
    free(found.size_shares);
    return ok;
}

bool api_models(request *call, failure *why)
{
    return posterior_answer(call, reply_models, why);
}
