/* The commands that start, steer and follow jobs. */
#include <stdlib.h>
#include <string.h>

#include "checks.h"
#include "commands.h"
#include "report.h"
#include "spec.h"
#include "table.h"
#include "terminal.h"
#include "tree.h"

/* A batch is followed as a job is. */
static bool is_batch(const json_t *job)
{
    return tree_get(job, "jobs") != NULL;
}

static request about(const json_t *job, const char *id, const char *part, const json_t *query)
{
    return (request){
        .collection = is_batch(job) ? BATCHES : JOBS, .id = id, .part = part, .query = query};
}

static bool is_in_state(const json_t *job, const char *state)
{
    return strcmp(tree_text(job, "state", ""), state) == 0;
}

/* The command that a user would type next. The caller frees it. */
static char *next_command(const invocation *call, const char *name, const char *id)
{
    const char *own = call->daemon->private_name;
    bool named = call->daemon->url_is_from_option || (own && strchr(own, ':'));
    return text_of("parni %s %s%s%s", name, id, named ? " --url " : "",
                   named ? (own ? own : call->daemon->url) : "");
}

/* The job once it is neither queued nor running. */
static json_t *await_job(const invocation *call, json_t *job, const char *id)
{
    json_t *query = json_pack("{ss}", "wait", "1");
    json_incref(job);
    while (is_in_state(job, "queued") || is_in_state(job, "running")) {
        report_progress(job);
        request again = about(job, id, NULL, query);
        json_decref(job);
        job = http_json(call->daemon, again);
    }
    json_decref(query);
    return job;
}

static void print_batch(const invocation *call, json_t *batch, request wanted)
{
    json_t *pips = http_json(call->daemon, wanted);
    if (call->json) {
        json_t *answer = json_pack("{sOsO?}", "family", batch, "pips", tree_get(pips, "items"));
        table_print_json(answer);
        json_decref(answer);
    } else {
        report_batch(batch);
        putchar('\n');
        report_list(pips, PIP_COLUMNS);
    }
    json_decref(pips);
}

/* The answer of a study's loci is their credible sets. */
static void print_loci(const invocation *call, json_t *batch, const char *id)
{
    json_t *query = json_pack("{ssss}", "limit", "all", "format", call->csv ? "csv" : "json");
    request wanted = about(batch, id, "credible-sets", query);
    json_t *sets = call->csv ? NULL : http_json(call->daemon, wanted);
    if (call->csv) {
        http_print(call->daemon, wanted);
    } else if (call->json) {
        json_t *answer =
            json_pack("{sOsO?sO?}", "family", batch, "credible_sets", tree_get(sets, "items"),
                      "near_misses", tree_get(sets, "near_misses"));
        table_print_json(answer);
        json_decref(answer);
    } else {
        report_batch(batch);
        putchar('\n');
        report_sets(sets);
    }
    json_decref(sets);
    json_decref(query);
}

static void print_job(const invocation *call, json_t *job, request wanted)
{
    json_t *pips = http_json(call->daemon, wanted);
    json_t *whole = json_pack("{ss}", "limit", "all");
    wanted.part = "credible-sets";
    wanted.query = whole;
    /* A job that ran out of time in its burn-in has no draws to make sets of. */
    bool has_draws = !json_is_true(tree_get(job, "diagnostics.burning_in"));
    json_t *sets = has_draws ? http_json(call->daemon, wanted) : NULL;
    json_t *checks = has_draws ? checks_fetch(call, job) : NULL;
    if (call->json) {
        json_t *answer =
            json_pack("{sOsO?sO?sO?}", "job", job, "pips", tree_get(pips, "items"), "credible_sets",
                      tree_get(sets, "items"), "near_misses", tree_get(sets, "near_misses"));
        json_object_update(answer, checks);
        table_print_json(answer);
        json_decref(answer);
    } else {
        report_verdict(job);
        checks_print(checks);
        putchar('\n');
        report_list(pips, PIP_COLUMNS);
        putchar('\n');
        report_sets(sets);
    }
    json_decref(checks);
    json_decref(sets);
    json_decref(whole);
    json_decref(pips);
}

static exit_code conclude(const invocation *call, json_t *job, const char *id)
{
    if (is_in_state(job, "succeeded")) {
        request pips = about(job, id, "pips", listing_query(call));
        if (tree_get(job, "scan"))
            print_loci(call, job, id);
        else if (call->csv)
            http_print(call->daemon, pips);
        else
            (is_batch(job) ? print_batch : print_job)(call, job, pips);
        return json_is_true(tree_get(job, is_batch(job) ? "converged" : "diagnostics.converged"))
                   ? EXIT_DONE
                   : EXIT_NOT_CONVERGED;
    }
    if (call->json)
        table_print_json(json_pack("{sO}", is_batch(job) ? "family" : "job", job));
    else if (is_batch(job) && !call->csv)
        report_batch(job);
    if (tree_text(job, "error.detail", NULL))
        fail(EXIT_FAILED, "Job %s failed. %s", id, tree_text(job, "error.detail", ""));
    if (tree_text(job, "scan.error.detail", NULL))
        fail(EXIT_FAILED, "The scan of %s failed. %s To go on: %s", id,
             tree_text(job, "scan.error.detail", ""), next_command(call, "resume", id));
    bool is_paused = is_in_state(job, "paused");
    fail(EXIT_FAILED, "%s is %s. %s: %s", id, tree_text(job, "state", "?"),
         is_paused ? "To go on" : "For its results so far",
         next_command(call, is_paused ? "resume" : "pips", id));
}

static void warn_of_members(const invocation *call, const char *batch)
{
    json_t *query = json_pack("{ssss}", "family_id", batch, "limit", "all");
    json_t *jobs = http_json(call->daemon, (request){.collection = JOBS, .query = query});
    report_design_joins(json_array_get(tree_get(jobs, "items"), 0));
    report_common_warnings(tree_get(jobs, "items"));
    json_decref(jobs);
    json_decref(query);
}

/* Takes the job. */
static exit_code follow(const invocation *call, json_t *job)
{
    const char *id = tree_text(job, "id", "?");
    char *again = next_command(call, "wait", id);
    char *farewell = text_of("The job is still on the daemon. Reattach with: %s", again);
    console_set_farewell(made_printable(farewell));
    free(farewell);
    free(again);
    report_design(job);
    report_warnings(job, NULL);
    exit_code code = EXIT_DONE;
    if (!tree_get(call->given, "detach")) {
        json_t *ended = await_job(call, job, id);
        console_set_farewell(NULL);
        report_warnings(ended, job);
        if (is_batch(ended))
            warn_of_members(call, id);
        code = conclude(call, ended, id);
        json_decref(ended);
    } else if (call->json) {
        table_print_json(job);
    } else {
        report_id(job);
    }
    json_decref(job);
    return code;
}

static exit_code dry_run(const invocation *call, request submit)
{
    json_t *query = json_pack("{ss}", "dry_run", "true");
    submit.query = query;
    submit.creates = false;
    json_t *plan = http_json(call->daemon, submit);
    report_design(plan);
    report_warnings(plan, NULL);
    if (call->json) {
        table_print_json(plan);
    } else if (is_batch(plan)) {
        table_print(tree_get(plan, "jobs"),
                    "spec.name=name design.rows=rows design.events=events "
                    "design.candidates=candidates design.fixed=fixed memory_bytes");
    } else {
        json_object_del(plan, "warnings");
        table_print_members(plan);
    }
    json_decref(plan);
    json_decref(query);
    return EXIT_DONE;
}

exit_code command_run(const invocation *call)
{
    json_t *spec = spec_build(call, 0);
    bool is_split = tree_get(call->given, "split") != NULL;
    spec = is_split ? spec_split(call, spec) : spec;
    request submit = {.collection = is_split ? BATCHES : JOBS, .body = spec, .creates = true};
    exit_code code = tree_get(call->given, "dry_run")
                         ? dry_run(call, submit)
                         : follow(call, http_json(call->daemon, submit));
    json_decref(spec);
    return code;
}

exit_code command_wait(const invocation *call)
{
    return follow(call, http_json(call->daemon, (request){.collection = collection_of(call),
                                                          .id = call->words[0]}));
}

static json_t *act(const invocation *call, const json_t *body)
{
    return http_json(call->daemon, (request){.method = "POST",
                                             .collection = collection_of(call),
                                             .id = call->words[0],
                                             .part = call->command->name,
                                             .body = body});
}

exit_code command_extend(const invocation *call)
{
    if (!tree_get(call->given, "spec"))
        fail(EXIT_USAGE, "Say how far to go on: --iterations, --max-mcse or --max-seconds.");
    return follow(call, act(call, tree_get(call->given, "spec")));
}

exit_code command_control(const invocation *call)
{
    json_t *job = act(call, NULL);
    if (call->json)
        table_print_json(job);
    else
        note("%s is %s.", call->words[0], tree_text(job, "state", "?"));
    json_decref(job);
    return EXIT_DONE;
}

/* Gives each time of the rows' survival curves a column, and returns the list of all columns. */
static char *spread_survival(const json_t *rows)
{
    char *columns =
        text_of("row sample observed time event probability.mean=probability "
                "probability.lower=lower probability.upper=upper expected.mean=expected "
                "expected.lower=lower expected.upper=upper risk_score.mean=risk_score "
                "risk_score.lower=lower risk_score.upper=upper");
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i);
        json_t *point;
        size_t k;
        json_array_foreach(tree_get(row, "survival"), k, point)
        {
            char *name = text_of("at%zu", k);
            json_object_set(row, name, tree_get(point, "mean"));
            if (i == 0) {
                char *longer =
                    text_of("%s %s=survival_%g", columns, name, tree_number(point, "time"));
                free(columns);
                columns = longer;
            }
            free(name);
        }
    }
    return columns;
}

exit_code command_predict(const invocation *call)
{
    json_t *body = spec_build(call, 1);
    request wanted = {.collection = JOBS, .id = call->words[0], .part = "predict", .body = body};
    json_t *reply = listing_fetch(call, wanted);
    if (call->csv) {
        /* A CSV cannot carry the warnings, and they say when a prediction rests on means. */
        json_t *query = json_pack("{ss}", "limit", "0");
        wanted.query = query;
        reply = http_json(call->daemon, wanted);
        json_decref(query);
    } else if (reply) {
        char *columns = spread_survival(tree_get(reply, "items"));
        report_list(reply, columns);
        free(columns);
    }
    report_joins(tree_get(reply, "joins"));
    report_warnings(reply, NULL);
    const char *score = tree_get(reply, "auc") ? "auc" : "concordance";
    if (json_is_number(tree_get(reply, score)))
        note("%s %.3f over %.0f samples with an outcome%s.", *score == 'a' ? "AUC" : "Concordance",
             tree_number(reply, score), tree_number(reply, "rows_with_outcome"),
             json_is_true(tree_get(reply, "in_sample")) ? " (in-sample)" : "");
    json_decref(reply);
    json_decref(body);
    return EXIT_DONE;
}
