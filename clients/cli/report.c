#include "report.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "console.h"
#include "table.h"
#include "terminal.h"
#include "tree.h"

enum { DURATION_SIZE = 32 };

static bool has_item(const json_t *list, const json_t *item)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (json_equal(json_array_get(list, i), item))
            return true;
    return false;
}

static bool is_note(const json_t *warning)
{
    return strcmp(tree_text(warning, "level", ""), "note") == 0;
}

static void tell(bool as_note, const char *text)
{
    if (as_note)
        note("Note: %s", text);
    else
        warn("%s", text);
}

/* The notes come first, so that they do not push the warnings out of sight. */
void report_warnings(const json_t *resource, const json_t *earlier)
{
    const json_t *all = tree_get(resource, "warnings");
    for (int notes = 1; notes >= 0; notes--) {
        for (size_t i = 0; i < json_array_size(all); i++) {
            const json_t *item = json_array_get(all, i);
            if (is_note(item) == notes && !has_item(tree_get(earlier, "warnings"), item))
                tell(notes, tree_text(item, "detail", "?"));
        }
    }
}

void report_common_warnings(const json_t *jobs)
{
    json_t *kinds = allocated(json_object());
    for (size_t i = 0; i < json_array_size(jobs); i++) {
        const json_t *job = json_array_get(jobs, i);
        const json_t *warnings = tree_get(job, "warnings");
        for (size_t k = 0; k < json_array_size(warnings); k++) {
            const json_t *warning = json_array_get(warnings, k);
            tree_append(
                kinds, tree_text(warning, "code", "?"),
                json_pack("{sssO}", "job", tree_text(job, "id", "this"), "warning", warning));
        }
    }
    for (void *at = json_object_iter(kinds); at; at = json_object_iter_next(kinds, at)) {
        const json_t *found = json_object_iter_value(at);
        const json_t *first = json_array_get(found, 0);
        char *text = text_of("In %zu of the jobs, such as %s: %s", json_array_size(found),
                             tree_text(first, "job", "?"), tree_text(first, "warning.detail", "?"));
        tell(is_note(tree_get(first, "warning")), text);
        free(text);
    }
    json_decref(kinds);
}

static void report_join(const json_t *join)
{
    const char *own = tree_text(join, "family_match", NULL);
    const char *other = tree_text(join, "family_id_column", NULL);
    note("Joined %.0f samples: %s%s%s of the data set to %s%s%s of the phenotypes.",
         tree_number(join, "matched"), own ? own : "", own ? " and " : "",
         tree_text(join, "match", "?"), other ? other : "", other ? " and " : "",
         tree_text(join, "id_column", "?"));
}

void report_joins(const json_t *joins)
{
    for (size_t i = 0; i < json_array_size(joins); i++)
        report_join(json_array_get(joins, i));
}

void report_design_joins(const json_t *job)
{
    if (tree_get(job, "design.join"))
        report_join(tree_get(job, "design.join"));
    report_joins(tree_get(job, "design.more_joins"));
}

static void report_ld(const json_t *ld)
{
    const json_t *counts = tree_get(ld, "matching");
    note("Of %.0f variants, %.0f match the LD by position, %.0f by id and %.0f by order; %.0f have "
         "swapped alleles. Agreement with the LD: %s (mismatch %.2g).",
         tree_number(counts, "variants"), tree_number(counts, "by_position"),
         tree_number(counts, "by_id"), tree_number(counts, "by_order"),
         tree_number(counts, "swapped"), tree_text(ld, "verdict", "?"),
         tree_number(ld, "mismatch"));
}

void report_design(const json_t *job)
{
    const json_t *rule = tree_get(job, tree_get(job, "scan") ? "scan.loci" : "loci");
    if (rule) {
        note("%s%s: a scan, and a job for each locus with a p-value below %g.",
             tree_get(job, "id") ? "Family " : "Dry run", tree_text(job, "id", ""),
             tree_number(rule, "p_value"));
        return;
    }
    if (tree_get(job, "jobs")) {
        note("%s%s: %zu jobs.", tree_get(job, "id") ? "Family " : "Dry run",
             tree_text(job, "id", ""), json_array_size(tree_get(job, "jobs")));
        report_design_joins(json_array_get(tree_get(job, "jobs"), 0));
        report_common_warnings(tree_get(job, "jobs"));
        return;
    }
    const json_t *design = tree_get(job, "design");
    const char *kind = tree_get(design, "cases") ? "cases" : "events";
    double events = tree_number(design, kind);
    char *outcomes = isnan(events) ? text_of("%s", "") : text_of(", %.0f %s", events, kind);
    note("%s%s: %s, %.0f samples%s, %.0f candidates, %.0f fixed.",
         tree_get(job, "id") ? "Job " : "Dry run", tree_text(job, "id", ""),
         tree_get(design, "ld") ? "summary statistics" : tree_text(job, "spec.family", "?"),
         tree_number(design, "rows"), outcomes, tree_number(design, "candidates"),
         tree_number(design, "fixed"));
    free(outcomes);
    if (tree_get(design, "ld"))
        report_ld(tree_get(design, "ld"));
    report_design_joins(job);
}

static const char *duration(double seconds, char text[DURATION_SIZE])
{
    if (seconds < 100)
        snprintf(text, DURATION_SIZE, "%.*f s", seconds < 10, seconds);
    else if (seconds < 6000)
        snprintf(text, DURATION_SIZE, "%.0f min", seconds / 60);
    else
        snprintf(text, DURATION_SIZE, "%.1f h", seconds / 3600);
    return text;
}

void report_progress(const json_t *job)
{
    char left[DURATION_SIZE];
    char error[DURATION_SIZE] = "";
    double seconds = tree_number(job, "progress.seconds_left");
    double mcse = tree_number(job, "diagnostics.largest_mcse");
    if (!isnan(mcse))
        snprintf(error, sizeof error, ", largest error %.3f", mcse);
    bool is_scanning = strcmp(tree_text(job, "scan.state", ""), "running") == 0;
    char *caption =
        text_of("%s%s%s%s%s", is_scanning ? "scanning" : tree_text(job, "state", "?"), error,
                isnan(seconds) ? "" : ", about ", isnan(seconds) ? "" : duration(seconds, left),
                isnan(seconds) ? "" : " left");
    progress_show(fmax(0, tree_number(job, "progress.fraction")), made_printable(caption));
    free(caption);
}

static void report_heritability(const json_t *kinship)
{
    if (isnan(tree_number(kinship, "heritability")))
        return;
    printf("Heritability %.3f", tree_number(kinship, "heritability"));
    if (!isnan(tree_number(kinship, "standard_error")))
        printf(" (standard error %.3f)", tree_number(kinship, "standard_error"));
    char *left_out = made_printable(text_of("%s", tree_text(kinship, "left_out_chromosome", "")));
    printf("%s%s.\n", *left_out ? ", without chromosome " : "", left_out);
    free(left_out);
}

void report_verdict(const json_t *job)
{
    char elapsed[DURATION_SIZE];
    double mcse = tree_number(job, "diagnostics.largest_mcse");
    double rhat = tree_number(job, "diagnostics.largest_rhat");
    progress_clear();
    printf("%s after %.0f iterations in %s",
           json_is_true(tree_get(job, "diagnostics.converged")) ? "Converged" : "NOT CONVERGED",
           tree_number(job, "progress.total_iterations"),
           duration(tree_number(job, "progress.elapsed_seconds"), elapsed));
    if (!isnan(mcse))
        printf("; largest error %.3f", mcse);
    if (!isnan(rhat))
        printf(", largest R-hat %.3f", rhat);
    puts(".");
    report_heritability(tree_get(job, "design.kinship"));
}

void report_id(const json_t *resource)
{
    char *id = made_printable(text_of("%s", tree_text(resource, "id", "?")));
    progress_clear();
    puts(id);
    free(id);
}

void report_batch(const json_t *batch)
{
    progress_clear();
    const json_t *chromosomes = tree_get(batch, "scan.chromosomes");
    double variants = 0;
    double lost = 0;
    for (size_t i = 0; i < json_array_size(chromosomes); i++) {
        variants += tree_number(json_array_get(chromosomes, i), "variants");
        lost += fmax(tree_number(json_array_get(chromosomes, i), "left_out.hits_not_in_ld"), 0);
    }
    if (lost > 0)
        warn("%.0f significant variants are not in the LD, so they make no locus.", lost);
    if (strcmp(tree_text(batch, "scan.state", ""), "succeeded") == 0)
        printf("The scan made %.0f tests. Loci: %zu.\n", variants,
               json_array_size(tree_get(batch, "jobs")));
    table_print(tree_get(batch, "jobs"),
                "id=job chromosome locus.start=start locus.end=end locus.lead=lead response state "
                "converged error.detail=error");
}

static void print_tested_members(const json_t *sets)
{
    json_t *members = allocated(json_array());
    for (size_t i = 0; i < json_array_size(sets); i++)
        json_array_extend(members, tree_get(json_array_get(sets, i), "variables"));
    if (tree_get(json_array_get(members, 0), "p_value")) {
        putchar('\n');
        table_print(members, PIP_COLUMNS);
    }
    json_decref(members);
}

void report_sets(const json_t *reply)
{
    json_t *sets = allocated(json_array());
    json_array_extend(sets, tree_get(reply, "items"));
    if (!json_array_size(sets))
        puts("There is no credible set.");
    json_array_extend(sets, tree_get(reply, "near_misses"));
    table_print(sets, "locus.lead=locus job set status coverage purity variables");
    print_tested_members(sets);
    json_decref(sets);
}

void report_list(const json_t *reply, const char *columns)
{
    size_t count = json_array_size(tree_get(reply, "items"));
    table_print(tree_get(reply, "items"), columns);
    if (tree_number(reply, "total") > (double)count)
        note("(%zu of %.0f rows; --limit all shows the rest)", count, tree_number(reply, "total"));
    else if (!count)
        note("(none)");
}
