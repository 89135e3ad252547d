#include "checks.h"

#include <stdlib.h>
#include <string.h>

#include "report.h"
#include "table.h"
#include "terminal.h"
#include "tree.h"

#define SCORE_COLUMNS                                                                              \
    "score model.estimate=model model.se=se fixed_only.estimate=fixed_only "                       \
    "difference.estimate=difference difference.lower=lower difference.upper=upper"
#define BIN_COLUMNS                                                                                \
    "rows predicted observed.estimate=observed observed.lower=lower observed.upper=upper"
#define STABILITY_COLUMNS "variable pip least_pip greatest_pip selected_in"
#define OTHER_PRIOR_COLUMNS                                                                        \
    "variable pip smaller_effects.pip=smaller_effects larger_effects.pip=larger_effects "          \
    "unit_effects.pip=unit_effects smaller_models.pip=smaller_models "                             \
    "larger_models.pip=larger_models"

static request part_of(const char *job, const char *part, const json_t *query)
{
    return (request){.collection = JOBS, .id = job, .part = part, .query = query};
}

/* A failed fold must not cost the user the job's own answer. */
static bool has_whole_folds(const json_t *job)
{
    const json_t *folds = tree_get(job, "folds");
    size_t succeeded = 0;
    for (size_t i = 0; i < json_array_size(folds); i++)
        succeeded += strcmp(tree_text(json_array_get(folds, i), "state", ""), "succeeded") == 0;
    bool is_whole = (double)succeeded == tree_number(job, "spec.cross_validation.folds");
    if (folds && !is_whole)
        warn("The cross-validation lacks a fold. For the cause: parni cross-validation %s",
             tree_text(job, "id", "?"));
    return is_whole;
}

json_t *checks_fetch(const invocation *call, const json_t *job)
{
    const char *id = tree_text(job, "id", "?");
    json_t *checks = allocated(json_object());
    json_t *no_rows = json_pack("{ss}", "limit", "0");
    request evidence = part_of(id, "evidence", NULL);
    evidence.may_be_missing = true; /* on an older daemon */
    json_object_set_new(checks, "evidence", http_json(call->daemon, evidence));
    if (has_whole_folds(job))
        tree_set(checks, "cross_validation",
                 http_json(call->daemon, part_of(id, "cross-validation", no_rows)));
    report_warnings(tree_get(checks, "cross_validation"), NULL);
    json_decref(no_rows);
    return checks;
}

static void print_finding(const json_t *reply)
{
    const char *headline = tree_text(reply, "headline", NULL);
    char *text = text_of("%s%s%s", headline ? headline : "", headline ? ". " : "",
                         tree_text(reply, "detail", ""));
    if (reply)
        puts(made_printable(text));
    free(text);
}

void checks_print(const json_t *checks)
{
    print_finding(tree_get(checks, "evidence"));
    print_finding(tree_get(checks, "cross_validation"));
}

exit_code command_evidence(const invocation *call)
{
    json_t *reply = http_json(call->daemon,
                              part_of(call->words[0], "evidence", tree_get(call->given, "query")));
    if (call->json)
        table_print_json(reply);
    else
        print_finding(reply);
    json_decref(reply);
    return EXIT_DONE;
}

static void print_table(const json_t *rows, const char *columns)
{
    if (json_array_size(rows) == 0)
        return;
    putchar('\n');
    table_print(rows, columns);
}

static const char *columns_of(const char *table)
{
    static const char *const columns[][2] = {
        {"scores", SCORE_COLUMNS},
        {"calibration", BIN_COLUMNS},
        {"stability", STABILITY_COLUMNS},
        {"folds", "number id converged rows size auc concordance"}};
    for (size_t i = 0; i < sizeof columns / sizeof *columns; i++)
        if (strcmp(table, columns[i][0]) == 0)
            return columns[i][1];
    return "row sample fold entry time event observed weight prediction fixed_only risk";
}

exit_code command_cross_validation(const invocation *call)
{
    json_t *reply = listing_fetch(call, part_of(call->words[0], "cross-validation", NULL));
    report_warnings(reply, NULL);
    if (reply && tree_get(call->given, "query.table")) {
        report_list(reply, columns_of(tree_text(call->given, "query.table", "")));
    } else if (reply) {
        print_finding(reply);
        print_table(tree_get(reply, "scores"), SCORE_COLUMNS);
        print_table(tree_get(reply, "calibration.bins"), BIN_COLUMNS);
        print_table(tree_get(reply, "stability.variables"), STABILITY_COLUMNS);
    }
    json_decref(reply);
    return EXIT_DONE;
}

static void await_run(const invocation *call, const char *id)
{
    json_t *query = json_pack("{ss}", "wait", "1");
    for (bool is_active = true; is_active;) {
        json_t *job = http_json(call->daemon, part_of(id, NULL, query));
        const char *state = tree_text(job, "state", "?");
        is_active = strcmp(state, "queued") == 0 || strcmp(state, "running") == 0;
        if (is_active)
            report_progress(job);
        else if (strcmp(state, "succeeded") != 0)
            warn("The further run %s is %s.", id, state);
        json_decref(job);
    }
    progress_clear();
    json_decref(query);
}

static void run_other_priors(const invocation *call, request wanted)
{
    json_t *body = json_pack("{sb}", "all", tree_get(call->given, "run_all") != NULL);
    wanted.body = body;
    json_t *reply = http_json(call->daemon, wanted);
    for (size_t i = 0; i < json_array_size(tree_get(reply, "priors")); i++) {
        const char *id = tree_text(json_array_get(tree_get(reply, "priors"), i), "job", NULL);
        if (id)
            await_run(call, id);
    }
    json_decref(reply);
    json_decref(body);
}

exit_code command_prior_sensitivity(const invocation *call)
{
    request wanted = part_of(call->words[0], "prior-sensitivity", NULL);
    bool runs = tree_get(call->given, "run") || tree_get(call->given, "run_all");
    if (runs)
        run_other_priors(call, wanted);
    json_t *reply = listing_fetch(call, wanted);
    if (!reply)
        return EXIT_DONE;
    print_finding(reply);
    print_table(tree_get(reply, "priors"),
                "name=prior prior.slab_variance=slab_variance size source reliable job");
    print_table(tree_get(reply, "items"), OTHER_PRIOR_COLUMNS);
    bool lacks_run = false;
    for (size_t i = 0; i < json_array_size(tree_get(reply, "priors")); i++) {
        const json_t *prior = json_array_get(tree_get(reply, "priors"), i);
        lacks_run |= !json_is_true(tree_get(prior, "reliable")) && !tree_text(prior, "job", NULL);
    }
    if (lacks_run)
        note("--run makes the further runs, and waits for them.");
    json_decref(reply);
    return EXIT_DONE;
}
