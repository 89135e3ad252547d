#include "jobs/scan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "bytes.h"
#include "clock.h"
#include "design/alleles.h"
#include "design/identifying.h"
#include "design/prior_weights.h"
#include "jobs/preparation.h"
#include "jobs/shared_prior.h"
#include "jobs/siblings.h"
#include "jobs/submit.h"
#include "jobs/summary_loci.h"

typedef struct scanning {
    const service *parts;
    const scan_turn *turn;
    const parni_interrupt *interrupt;
    loci_request asked;
    double cpu_counted;
    json_t *chromosomes; /* of summary statistics, to be stored with the jobs */
    json_t *members;     /* the jobs to make, each with its `locus` */
} scanning;

static bool blame(const json_t *member, failure *why)
{
    return failure_set(why, why->status, why->code, "In the scan of %s: %s",
                       json_string_value(json_object_get(member, "label")), why->detail);
}

/* *plan is NULL if the filters leave no candidate, which is no fault of one chromosome. */
static bool plan_member(const service *parts, const caller *who, const json_t *member,
                        siblings *shared, const job_plan **plan, failure *why)
{
    json_t *body = loci_spec_to_scan(member);
    job_spec *spec = body ? submit_read_spec(parts, who, body, why) : NULL;
    if (!body)
        failure_no_memory(why);
    json_decref(body);
    *plan = spec ? siblings_plan(shared, spec, why) : NULL;
    return *plan || strcmp(why->code, "no_candidates") == 0;
}

/* The scan does not read the weights, but a wrong name should not wait for its end. */
static bool check_weights(const service *parts, const job_spec *spec, failure *why)
{
    if (!spec->prior_weights.column)
        return true;
    const char *id = spec->prior_weights.dataset ? spec->prior_weights.dataset : spec->dataset;
    table *data = plan_open_table(parts->settings->data_dir, id, why);
    bool ok = data && prior_weights_check(spec, data, why);
    table_close(data);
    return ok;
}

static bool check_settings(const service *parts, const caller *who, const loci_request *asked,
                           json_t *datasets, failure *why)
{
    const json_t *member =
        asked->has_statistics ? asked->body : json_array_get(asked->splits.members, 0);
    job_spec *spec = submit_read_spec(parts, who, json_object_get(member, "spec"), why);
    if (!spec)
        return false;
    parni_error error = {0};
    size_t most = asked->has_statistics ? table_rows(asked->data) : table_columns(asked->data);
    size_t candidates = isnan(spec->requested_size) ? 2 : most;
    parni_status status = parni_settings_resolve(&spec->settings, candidates, &error);
    bool ok = status == PARNI_OK || failure_core(why, status, &error);
    ok = ok && (!asked->has_statistics || summary_loci_check(asked, spec, why));
    ok = ok && check_weights(parts, spec, why);
    for (size_t i = 0; ok && spec_table_id(spec, i); i++)
        ok = json_array_append_new(datasets, json_string(spec_table_id(spec, i))) == 0 ||
             failure_no_memory(why);
    spec_free(spec);
    return ok;
}

bool scan_check(const service *parts, const caller *who, const loci_request *asked,
                json_t *datasets, failure *why)
{
    if (asked->has_statistics)
        return check_settings(parts, who, asked, datasets, why);
    const batch_jobs *splits = &asked->splits;
    size_t first = 0;
    window sample = loci_sample(asked, first);
    while (!sample.hits && ++first < splits->splits)
        sample = loci_sample(asked, first);
    siblings shared = {parts->settings->data_dir, .to_exclude = splits->to_exclude};
    bool ok = check_settings(parts, who, asked, datasets, why);
    for (size_t split = first; ok && sample.hits && split < json_array_size(splits->members);
         split += splits->splits) {
        const job_plan *plan;
        json_t *member = loci_member(asked, split, &sample);
        ok = plan_member(parts, who, member, &shared, &plan, why) ||
             blame(json_array_get(splits->members, split), why);
        json_decref(member);
    }
    siblings_free(&shared);
    return ok;
}

static bool goes_on(const scanning *state, failure *why)
{
    return state->interrupt->poll(state->interrupt->context) != PARNI_ABANDON ||
           failure_core(why, PARNI_INTERRUPTED, NULL);
}

/* `done` counts the splits that are stored once this write is. */
static void note_progress(scanning *state, transaction *work, double done)
{
    double now = clock_thread_cpu();
    scans_check_turn(work, state->turn);
    scans_add_progress(work, state->turn->batch,
                       state->asked.has_statistics
                           ? 1
                           : done / (double)json_array_size(state->asked.splits.members),
                       now - state->cpu_counted);
    state->cpu_counted = now;
}

/* The columns of the candidates that are variants, in `columns`. */
static bool list_variants(const design *built, bytes *columns, failure *why)
{
    for (size_t j = 0; j < design_data(built)->candidates; j++) {
        size_t column = alleles_first_column(built, j);
        column_alleles alleles = alleles_of_column(built, column);
        if (!design_candidate(built, j).chromosome || !alleles.is_in_dataset)
            continue;
        if (!alleles.are_copies)
            return failure_set(why, 422, "invalid_spec",
                               "A scan tests the copies of an allele, but recode gives \"%s\" "
                               "another meaning.",
                               design_candidate(built, j).name);
        if (!bytes_append(columns, &column, sizeof column))
            return failure_no_memory(why);
    }
    return true;
}

static bool test_part(const scanning *state, const job_plan *plan, const size_t *columns,
                      size_t count, scan_test *out, failure *why)
{
    parni_association *tests = calloc(count, sizeof *tests);
    setup job = {(job_plan *)plan, state->parts->shelf, state->interrupt};
    bool ok = tests ? preparation_test(&job, columns, count, tests, why) : failure_no_memory(why);
    for (size_t i = 0; ok && i < count; i++)
        out[i] = (scan_test){alleles_of_column(plan->design, columns[i]).table_column,
                             tests[i].mean,
                             tests[i].effect,
                             tests[i].standard_error,
                             tests[i].z,
                             tests[i].log_p};
    free(tests);
    return ok;
}

static bool test_variants(scanning *state, size_t split, const job_plan *plan, size_t *total,
                          failure *why)
{
    const service *parts = state->parts;
    transaction *work = db_read(parts->database);
    size_t first = scans_count_tests(work, state->turn->batch, split);
    bytes listed = {0};
    scan_test *tests = calloc(PART_VARIANTS, sizeof *tests);
    bool ok = db_finish(work, why) && (tests || failure_no_memory(why)) &&
              list_variants(plan->design, &listed, why);
    const size_t *columns = (const size_t *)(void *)listed.data;
    *total = listed.length / sizeof *columns;
    while (ok && first < *total) {
        size_t count = *total - first < PART_VARIANTS ? *total - first : PART_VARIANTS;
        if (!(ok = test_part(state, plan, columns + first, count, tests, why)))
            break;
        work = db_write(parts->database, DB_LAZY);
        note_progress(state, work, (double)split + (double)(first + count) / (double)*total);
        owners_check_space(work, state->turn->who.user, count * sizeof *tests,
                           parts->settings->max_stored_bytes);
        scans_add_part(work, state->turn->batch, split, first, tests, count);
        ok = db_finish(work, why);
        first += count;
    }
    free(tests);
    bytes_free(&listed);
    return ok;
}

/* Counts and codes only, so that anyone who may see the batch may see it. `counted_rows` decides
 * which tests are withheld, and is not shown. */
static json_t *summarize_split(const json_t *member, const job_plan *plan, size_t variants)
{
    json_t *report = plan ? design_to_json(plan->design) : NULL;
    const json_t *dropped = json_object_get(report, "dropped_columns");
    json_t *left_out = json_object();
    json_t *codes = json_array();
    bool ok = report || !plan;
    for (size_t i = 0; ok && i < json_array_size(dropped); i++) {
        const json_t *item = json_array_get(dropped, i);
        ok = json_object_set(left_out, json_string_value(json_object_get(item, "reason")),
                             json_object_get(item, "count")) == 0;
    }
    const warning_list *warnings = plan ? design_warnings(plan->design) : NULL;
    for (size_t i = 0; ok && warnings && i < warnings->count; i++)
        ok = json_array_append_new(codes, json_string(warnings->items[i].code)) == 0;
    json_t *summary = ok ? json_pack("{s:O,s:O,s:O?,s:I,s:O,s:O,s:f}", "response",
                                     json_object_get(member, "response"), "chromosome",
                                     json_object_get(member, "chromosome"), "rows",
                                     json_object_get(report, "rows"), "variants",
                                     (json_int_t)variants, "left_out", left_out, "warnings", codes,
                                     "counted_rows", plan ? identifying_rows(plan->design) : 0.0)
                         : NULL;
    json_decref(report);
    json_decref(left_out);
    json_decref(codes);
    return summary;
}

static bool scan_split(scanning *state, size_t split, failure *why)
{
    const json_t *member = json_array_get(state->asked.splits.members, split);
    siblings shared = {state->parts->settings->data_dir,
                       .to_exclude = state->asked.splits.to_exclude};
    const job_plan *plan = NULL;
    size_t variants = 0;
    json_t *summary = NULL;
    bool ok = goes_on(state, why) &&
              plan_member(state->parts, &state->turn->who, member, &shared, &plan, why) &&
              (!plan || test_variants(state, split, plan, &variants, why)) &&
              ((summary = summarize_split(member, plan, variants)) || failure_no_memory(why));
    siblings_free(&shared);
    if (!ok)
        return blame(member, why);
    transaction *work = db_write(state->parts->database, DB_LAZY);
    note_progress(state, work, (double)split + 1);
    scans_end_split(work, state->turn->batch, summary);
    json_decref(summary);
    return db_finish(work, why);
}

typedef struct hit_search {
    const loci_request *asked;
    bytes hits;
    size_t tests;
} hit_search;

static bool note_hit(void *context, const scan_test *test)
{
    hit_search *search = context;
    search->tests++;
    if (!(test->log_p < log(search->asked->p_value)) ||
        test->column >= table_columns(search->asked->data))
        return true;
    window_hit hit = {table_describe(search->asked->data, test->column).position, test->log_p,
                      test->column};
    return hit.position < 0 || bytes_append(&search->hits, &hit, sizeof hit);
}

static bool add_locus(scanning *state, size_t split, const window *part)
{
    json_t *member = loci_member(&state->asked, split, part);
    return json_array_append_new(state->members, member) == 0 &&
           json_object_set_new(member, "locus",
                               json_pack("{s:I,s:I,s:s,s:I}", "start", (json_int_t)part->start,
                                         "end", (json_int_t)part->end, "lead",
                                         table_name(state->asked.data, part->lead.variant), "hits",
                                         (json_int_t)part->hits)) == 0;
}

static bool find_loci(scanning *state, size_t split, size_t *tests, failure *why)
{
    hit_search search = {.asked = &state->asked};
    transaction *work = db_read(state->parts->database);
    scans_visit_tests(work, state->turn->batch, split, note_hit, &search);
    bool ok = db_finish(work, why);
    *tests += search.tests;
    size_t count = search.hits.length / sizeof(window_hit);
    window *windows = calloc(count + 1, sizeof *windows);
    ok = ok && (windows || failure_no_memory(why));
    count = ok && count ? windows_merge((window_hit *)(void *)search.hits.data, count,
                                        state->asked.flank, windows)
                        : 0;
    for (size_t i = 0; ok && i < count; i++)
        ok =
            goes_on(state, why) && (add_locus(state, split, &windows[i]) || failure_no_memory(why));
    free(windows);
    bytes_free(&search.hits);
    return ok;
}

/* `first_split` is the response's first. */
static bool plan_response(scanning *state, size_t first_split, failure *why)
{
    const loci_request *asked = &state->asked;
    size_t first = json_array_size(state->members);
    size_t tests = 0;
    bool ok = true;
    for (size_t i = 0; ok && i < asked->splits.splits; i++)
        ok = find_loci(state, first_split + i, &tests, why);
    if (ok && tests == 0)
        return failure_set(why, 422, "no_candidates",
                           "The scan found no variant to test: candidates, exclude and the filters "
                           "leave none.");
    size_t end = json_array_size(state->members);
    for (size_t i = first; ok && asked->shares_prior && i < end; i++)
        ok = shared_prior_set(json_object_get(json_array_get(state->members, i), "spec"),
                              asked->body, tests, end - first, why);
    return ok;
}

/* Runs in the transaction that inserts the jobs, whose members now have their `id`. */
static void settle(transaction *work, void *context)
{
    scanning *state = context;
    json_t *loci = json_object();
    for (size_t i = 0; i < json_array_size(state->members); i++) {
        const json_t *member = json_array_get(state->members, i);
        if (json_object_set(loci, json_string_value(json_object_get(member, "id")),
                            json_object_get(member, "locus")) != 0)
            failure_no_memory(db_refusal(work));
    }
    for (size_t i = 0; i < json_array_size(state->chromosomes); i++)
        scans_end_split(work, state->turn->batch, json_array_get(state->chromosomes, i));
    note_progress(state, work, 0);
    scans_set_loci(work, state->turn->batch, loci);
    scans_set_state(work, state->turn->batch, JOB_SUCCEEDED, NULL);
    json_decref(loci);
}

static bool plan_statistics(scanning *state, failure *why)
{
    const json_t *given = json_object_get(state->asked.body, "spec");
    job_spec *spec = submit_read_spec(state->parts, &state->turn->who, given, why);
    bool ok = spec && ((state->chromosomes = json_array()) || failure_no_memory(why)) &&
              summary_loci_find(state->parts->settings->data_dir, &state->asked, spec,
                                state->members, state->chromosomes, why);
    spec_free(spec);
    return ok;
}

static bool queue_loci(scanning *state, failure *why)
{
    const batch_jobs *splits = &state->asked.splits;
    bool ok = (state->members = json_array()) || failure_no_memory(why);
    for (size_t split = 0; ok && split < json_array_size(splits->members); split += splits->splits)
        ok = plan_response(state, split, why);
    ok = ok && (!state->asked.has_statistics || plan_statistics(state, why));
    batch_jobs jobs = {.members = state->members,
                       .splits = json_array_size(state->members),
                       .to_exclude = splits->to_exclude};
    return ok && table_verify(state->asked.data, why) &&
           submit_later(state->parts, &state->turn->who, &jobs,
                        &(later_submission){state->turn->batch, state->interrupt, settle, state},
                        why);
}

bool scan_run(const service *parts, const scan_turn *turn, const parni_interrupt *interrupt,
              failure *why)
{
    scanning state = {parts, turn, interrupt, .cpu_counted = clock_thread_cpu()};
    transaction *work = db_write(parts->database, DB_LAZY);
    scans_check_turn(work, turn);
    scans_set_state(work, turn->batch, JOB_RUNNING, NULL);
    json_t *request = scans_request(work, turn->batch);
    json_t *scan = scans_get(work, turn->batch);
    json_t *loci = scans_loci(work, turn->batch);
    bool ok =
        db_finish(work, why) && loci_open(parts->settings->data_dir, request, &state.asked, why);
    for (size_t split = json_array_size(json_object_get(scan, "chromosomes"));
         ok && split < json_array_size(state.asked.splits.members); split++)
        ok = scan_split(&state, split, why);
    if (ok && json_is_object(loci)) {
        /* A repair has cost it its tests, but its jobs were made before that. */
        work = db_write(parts->database, DB_DURABLE);
        scans_check_turn(work, turn);
        scans_set_state(work, turn->batch, JOB_SUCCEEDED, NULL);
        ok = db_finish(work, why);
    } else {
        ok = ok && queue_loci(&state, why);
    }
    json_decref(state.members);
    json_decref(state.chromosomes);
    loci_close(&state.asked);
    json_decref(loci);
    json_decref(scan);
    json_decref(request);
    return ok;
}
