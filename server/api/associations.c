#include "api/associations.h"

#include <math.h>
#include <stdlib.h>

#include "api/posterior.h"
#include "api/withhold.h"
#include "design/alleles.h"
#include "design/identifying.h"
#include "text.h"

/* A smaller p-value is shown as this, which every reader of JSON and CSV keeps apart from 0. */
#define LEAST_P_VALUE 1e-300

static size_t column_count(const design *built)
{
    return alleles_first_column(built, design_data(built)->candidates);
}

static bool run_tests(request *call, const job_plan *plan, const size_t *columns, size_t count,
                      parni_association *out, failure *why)
{
    parni_interrupt interrupt = request_interrupt(call);
    parni_error error = {0};
    parni_status status = parni_associations_compute(
        design_data(plan->design), &plan->spec->settings, columns, count, &interrupt, out, &error);
    if (!plan_verify(plan, false, why))
        return false;
    return status == PARNI_INVALID ? failure_core(why, status, &error)
                                   : posterior_check(status, why);
}

static bool test_some(request *call, const job_plan *plan, const size_t *candidates, size_t count,
                      parni_association *by_column, failure *why)
{
    size_t *columns = calloc(count + 1, sizeof *columns);
    parni_association *tests = calloc(count + 1, sizeof *tests);
    bool ok = (columns && tests) || failure_no_memory(why);
    for (size_t i = 0; ok && i < count; i++)
        columns[i] = alleles_first_column(plan->design, candidates[i]);
    ok = ok && (count == 0 || run_tests(call, plan, columns, count, tests, why));
    for (size_t i = 0; ok && i < count; i++)
        by_column[columns[i]] = tests[i];
    free(columns);
    free(tests);
    return ok;
}

bool associations_find(request *call, job_plan *plan, const size_t *candidates, size_t count,
                       associations *found, failure *why)
{
    *found = (associations){.design = plan->design, .counted_rows = identifying_rows(plan->design)};
    if (!plan_require_adjustment(plan, why))
        return false;
    found->tests = atomic_load(&plan->associations);
    if (!withhold_applies(call, plan->spec, &found->withheld, why))
        return false;
    if (found->tests)
        return true;
    found->tests = found->owned = calloc(column_count(plan->design), sizeof *found->owned);
    if (!found->owned)
        return failure_no_memory(why);
    if (candidates)
        return test_some(call, plan, candidates, count, found->owned, why);
    if (!run_tests(call, plan, NULL, column_count(plan->design), found->owned, why))
        return false;
    if (atomic_compare_exchange_strong(&plan->associations, &(parni_association *){NULL},
                                       found->owned))
        found->owned = NULL;
    return true;
}

void associations_free(associations *found)
{
    free(found->owned);
}

bool association_is_identifying(double mean, double rows)
{
    return fmin(mean, fabs(2 - mean)) * rows < FEWEST_ROWS_TO_SHOW - 1e-6;
}

json_t *with_p_value(json_t *item, double log_p)
{
    double p_value = exp(log_p) < LEAST_P_VALUE ? LEAST_P_VALUE : exp(log_p);
    item = with_member(item, "p_value", json_finite(p_value));
    return with_member(item, "neg_log10_p", json_finite(fabs(log_p) / M_LN10));
}

json_t *with_test(json_t *item, const parni_association *test, bool has_frequency)
{
    static const parni_association none = {NAN, NAN, NAN, NAN, NAN};
    test = test ? test : &none;
    item = with_member(item, "frequency", json_finite(has_frequency ? test->mean / 2 : NAN));
    item = with_member(item, "effect", json_finite(test->effect));
    item = with_member(item, "standard_error", json_finite(test->standard_error));
    item = with_member(item, "z", json_finite(test->z));
    return with_p_value(item, test->log_p);
}

/* NULL if the caller may not see it. */
static const parni_association *shown_test(const associations *found, size_t column)
{
    const parni_association *test = &found->tests[column];
    bool hidden = found->withheld && alleles_of_column(found->design, column).are_counts &&
                  association_is_identifying(test->mean, found->counted_rows);
    return hidden ? NULL : test;
}

static json_t *with_column(json_t *item, const associations *found, size_t column, bool is_tested)
{
    column_alleles alleles = alleles_of_column(found->design, column);
    item = with_member(item, "other_allele", json_text(alleles.other));
    return with_test(item, is_tested ? shown_test(found, column) : NULL, alleles.are_copies);
}

json_t *with_association(json_t *item, const associations *found, size_t candidate)
{
    size_t first = alleles_first_column(found->design, candidate);
    return with_column(item, found, first,
                       alleles_first_column(found->design, candidate + 1) == first + 1);
}

typedef struct association_list {
    associations found;
    size_t lead;          /* a column, or SIZE_MAX if none has a test */
    double *correlations; /* with that column */
} association_list;

static json_t *association_item(void *context, size_t column)
{
    const association_list *list = context;
    const design *built = list->found.design;
    design_term term = design_candidate_term(built, column);
    json_t *item = json_object();
    if (!design_describe_candidate(built, term.variable, item)) {
        json_decref(item);
        return NULL;
    }
    bool has_r2 = list->lead != SIZE_MAX && shown_test(&list->found, column);
    item = with_column(item, &list->found, column, true);
    item = with_member(item, "r2", json_finite(has_r2 ? pow(list->correlations[column], 2) : NAN));
    return with_member(item, "level",
                       json_text(list->found.withheld ? term.shared_level : term.level));
}

/* The column with the least p-value, of the named candidate or else of all. */
static bool choose_lead(const request *call, association_list *list, failure *why)
{
    const design *built = list->found.design;
    const char *name = query_text(call, "lead");
    size_t first = 0;
    size_t end = column_count(built);
    if (name) {
        size_t candidate;
        if (!design_find_candidate(built, name, &candidate))
            return failure_set(why, 400, "invalid_query", "lead: the job has no candidate \"%s\".",
                               name);
        first = alleles_first_column(built, candidate);
        end = alleles_first_column(built, candidate + 1);
    }
    double least = INFINITY;
    list->lead = name && shown_test(&list->found, first) ? first : SIZE_MAX;
    for (size_t column = first; column < end; column++) {
        if (list->found.tests[column].log_p < least && shown_test(&list->found, column)) {
            least = list->found.tests[column].log_p;
            list->lead = column;
        }
    }
    return true;
}

static bool correlate(request *call, association_list *list, failure *why)
{
    const design *built = list->found.design;
    parni_interrupt interrupt = request_interrupt(call);
    list->correlations = calloc(column_count(built), sizeof *list->correlations);
    if (!list->correlations)
        return failure_no_memory(why);
    return list->lead == SIZE_MAX ||
           posterior_check(parni_correlations_compute(design_data(built), list->lead, &interrupt,
                                                      list->correlations),
                           why);
}

static bool reply_associations(request *call, association_list *list, failure *why)
{
    static const char *const columns[2][16] = {
        {"variable", ASSOCIATION_COLUMNS, "r2", "level"},
        {"variable", "chromosome", "position", "allele", ASSOCIATION_COLUMNS, "r2", "level"}};
    const design *built = list->found.design;
    const char *lead =
        list->lead == SIZE_MAX ? NULL : design_candidate_term(built, list->lead).name;
    listing rows = {column_count(built),
                    association_item,
                    list,
                    columns[design_has_loci(built)],
                    .name = "associations",
                    .extra = json_pack("{s:s?}", "lead", lead)};
    return rows.extra ? reply_listing(call, &rows, why) : failure_no_memory(why);
}

bool api_associations(request *call, failure *why)
{
    page asked;
    if (!query_page(call, &asked, why))
        return false;
    job_plan *plan = plan_acquire(call->service, call->id, why);
    if (!plan)
        return withhold_from_refusal(call, why);
    association_list list = {0};
    bool ok = associations_find(call, plan, NULL, 0, &list.found, why) &&
              choose_lead(call, &list, why) && correlate(call, &list, why) &&
              plan_verify(plan, false, why) && reply_associations(call, &list, why);
    free(list.correlations);
    associations_free(&list.found);
    plan_release(plan);
    return ok;
}
