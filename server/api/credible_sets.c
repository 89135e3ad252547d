/* GET /v1/jobs/{id}/credible-sets. JSON lists the sets, with the near misses beside them. CSV has
 * one row for each member of either kind. */
#include "api/credible_sets.h"

#include <stdlib.h>

#include "api/associations.h"
#include "text.h"

typedef struct set_list {
    const posterior *job;
    set_request wanted;
    parni_credible_sets sets;
    size_t credible;           /* these come first */
    const associations *tests; /* NULL unless they were asked for */
} set_list;

static const char *const STATUS[] = {[PARNI_SET_CREDIBLE] = "credible",
                                     [PARNI_SET_LOW_COVERAGE] = "low_coverage",
                                     [PARNI_SET_LOW_PURITY] = "low_purity"};

static json_t *with_figures(json_t *item, const set_list *list, size_t index)
{
    const parni_credible_set *set = &list->sets.items[index];
    item = with_member(item, "set", json_integer((json_int_t)index + 1));
    item = with_member(item, "status", json_string(STATUS[set->verdict]));
    item = with_member(item, "coverage", json_finite(set->coverage));
    item = with_member(item, "purity", json_finite(set->purity));
    return with_member(item, "size", json_integer((json_int_t)set->size));
}

static json_t *explain_miss(const set_list *list, const parni_credible_set *set)
{
    if (set->verdict == PARNI_SET_LOW_COVERAGE)
        return json_sprintf("A share of %.3g of the draws holds one of these variables, which is "
                            "below the coverage of %g.",
                            set->coverage, list->wanted.coverage);
    return json_sprintf("These variables reach the coverage, but their least correlation is %.3g, "
                        "which is below the purity of %g.",
                        set->purity, list->wanted.purity);
}

static json_t *variable_item(const set_list *list, size_t candidate)
{
    json_t *item = posterior_candidate(list->job, candidate);
    return list->tests ? with_association(item, list->tests, candidate) : item;
}

static json_t *set_item(void *context, size_t index)
{
    const set_list *list = context;
    const parni_credible_set *set = &list->sets.items[index];
    json_t *item = with_figures(json_object(), list, index);
    if (set->verdict != PARNI_SET_CREDIBLE)
        item = with_member(item, "reason", explain_miss(list, set));
    json_t *variables = json_array();
    for (size_t i = 0; variables && i < set->size; i++)
        variables = with_item(variables, variable_item(list, set->candidates[i]));
    return with_member(item, "variables", variables);
}

static json_t *member_item(void *context, size_t index)
{
    const set_list *list = context;
    size_t set = 0;
    while (index >= list->sets.items[set].size)
        index -= list->sets.items[set++].size;
    return with_figures(variable_item(list, list->sets.items[set].candidates[index]), list, set);
}

static bool reply_sets(request *call, set_list *list, bool csv, failure *why)
{
    size_t members = 0;
    json_t *misses = json_array();
    for (size_t i = 0; i < list->sets.count; i++) {
        members += list->sets.items[i].size;
        if (list->sets.items[i].verdict == PARNI_SET_CREDIBLE)
            list->credible++;
        else
            misses = with_item(misses, set_item(list, i));
    }
    headings names = {0};
    headings_add_words(&names, "set status coverage purity size");
    headings_add_variable(&names, list->job);
    headings_add(&names, "pip");
    static const char *const tested[] = {ASSOCIATION_COLUMNS};
    for (size_t i = 0; list->tests && i < COUNT_OF(tested); i++)
        headings_add(&names, "%s", tested[i]);
    listing rows = {
        .total = csv ? members : list->credible,
        .item = csv ? member_item : set_item,
        .context = list,
        .name = "credible-sets",
        .extra = posterior_extra(list->job,
                                 json_pack("{sosfsf}", "near_misses", misses, "coverage",
                                           list->wanted.coverage, "purity", list->wanted.purity)),
    };
    return reply_headed(call, rows, &names, why);
}

static bool reply_tested(request *call, set_list list, bool csv, failure *why)
{
    size_t *members = calloc(list.job->data->candidates, sizeof *members);
    size_t count = 0;
    if (!members)
        return failure_no_memory(why);
    for (size_t set = 0; set < list.sets.count; set++)
        for (size_t i = 0; i < list.sets.items[set].size; i++)
            members[count++] = list.sets.items[set].candidates[i];
    associations tests;
    list.tests = &tests;
    bool ok = associations_find(call, list.job->plan, members, count, &tests, why) &&
              reply_sets(call, &list, csv, why);
    associations_free(&tests);
    free(members);
    return ok;
}

json_t *credible_set_to_json(const posterior *job, const parni_credible_sets *sets, size_t index)
{
    return set_item(&(set_list){.job = job, .sets = *sets}, index);
}

bool credible_sets_find(request *call, const posterior *job, set_request *wanted,
                        parni_credible_sets *sets, failure *why)
{
    *wanted = (set_request){DEFAULT_COVERAGE, DEFAULT_PURITY};
    if (!query_number(call, "coverage", LEAST_LEVEL, GREATEST_LEVEL, &wanted->coverage, why) ||
        !query_number(call, "purity", 0, 1, &wanted->purity, why))
        return false;
    parni_interrupt interrupt = request_interrupt(call);
    parni_status status = parni_credible_sets_compute_interruptible(
        job->data, job->records, wanted->coverage, wanted->purity, &interrupt, sets);
    return posterior_check(status, why);
}

static bool reply_credible_sets(request *call, const posterior *job, failure *why)
{
    set_list list = {.job = job};
    page asked;
    bool tested = false;
    if (!query_page(call, &asked, why) || !query_flag(call, "associations", &tested, why) ||
        !credible_sets_find(call, job, &list.wanted, &list.sets, why))
        return false;
    bool ok =
        tested ? reply_tested(call, list, asked.csv, why) : reply_sets(call, &list, asked.csv, why);
    parni_credible_sets_free(&list.sets);
    return ok;
}

bool api_credible_sets(request *call, failure *why)
{
    return posterior_answer(call, reply_credible_sets, why);
}
