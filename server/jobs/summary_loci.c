#include "jobs/summary_loci.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "design/summary/summary_hits.h"
#include "jobs/plan.h"
#include "jobs/shared_prior.h"
#include "spec/shapes.h"
#include "table/chromosome.h"
#include "text.h"

#define refuse(why, ...) failure_set(why, 422, "invalid_spec", __VA_ARGS__)

typedef struct locus_search {
    const loci_request *asked;
    summary_table file;
    const char *response; /* the column of the statistic, which stands for the trait */
    json_t *members;
} locus_search;

static bool open_file(const loci_request *asked, job_spec *spec, summary_table *file, pool *memory,
                      failure *why)
{
    const json_t *wanted = json_object_get(asked->body, "chromosomes");
    for (size_t i = 0; i < list_size(wanted) || i == 0; i++)
        if (!shape_is_name(list_get(wanted, i)) && !shape_is_whole(list_get(wanted, i)))
            return shape_refuse(wanted, "chromosomes", "\"all\" or a list such as [1, 2, \"X\"]",
                                why);
    if (batch_given(asked->body, "responses"))
        return refuse(why, "responses: a file of summary statistics has one trait.");
    if (batch_given(json_object_get(asked->body, "spec"), "candidates"))
        return refuse(why, "With loci of summary statistics, leave candidates out. Narrow the "
                           "search with chromosomes or exclude.");
    return summary_table_open(file, asked->data, spec, memory, why) &&
           ((summary_table_has(file, SUMMARY_CHROMOSOME) &&
             summary_table_has(file, SUMMARY_POSITION)) ||
            refuse(why, "loci needs the variants' chromosomes and positions. Name their columns in "
                        "summary.chromosome_column and summary.position_column.")) &&
           (spec->ld.samples != PARNI_UNSET || summary_table_has(file, SUMMARY_SAMPLES) ||
            summary_table_has(file, SUMMARY_CASES) ||
            refuse(why, "The summary statistics do not give the number of people in the study. "
                        "Give it as ld.samples."));
}

bool summary_loci_check(const loci_request *asked, job_spec *spec, failure *why)
{
    pool memory = {0};
    summary_table file;
    bool ok = open_file(asked, spec, &file, &memory, why);
    pool_free(&memory);
    return table_verify(asked->data, why) && ok;
}

static bool is_wanted(const loci_request *asked, const char *chromosome)
{
    const json_t *wanted = json_object_get(asked->body, "chromosomes");
    for (size_t i = 0; i < list_size(wanted); i++) {
        char number[TABLE_TEXT_SIZE];
        const char *name = json_string_value(list_get(wanted, i));
        snprintf(number, sizeof number, "%.0f", json_number_value(list_get(wanted, i)));
        name = chromosome_plain(name ? name : number, true);
        if (!strcmp(name, "all") || !strcasecmp(name, chromosome_plain(chromosome, true)))
            return true;
    }
    return false;
}

static bool add_member(locus_search *search, const char *chromosome, const window *part)
{
    char label[200];
    char name[500];
    char lead[SUMMARY_NAME_SIZE];
    const char *batch = batch_name(search->asked->body);
    snprintf(label, sizeof label, "chromosome %.60s:%" PRId64 "-%" PRId64, chromosome, part->start,
             part->end);
    snprintf(name, sizeof name, "%.290s%s%s", batch ? batch : "", batch ? ": " : "", label);
    summary_variant variant = summary_table_read(&search->file, part->lead.variant);
    json_t *spec = json_deep_copy(json_object_get(search->asked->body, "spec"));
    json_t *own =
        json_pack("{s:o,s:[{s:s,s:I,s:I}]}", "name", json_text(name), "candidates", "chromosome",
                  chromosome, "start", (json_int_t)part->start, "end", (json_int_t)part->end);
    int failed = json_object_update_new(spec, own);
    json_t *member = json_pack(
        "{s:o,s:s,s:s,s:o,s:{s:I,s:I,s:s,s:I}}", "spec", spec, "response", search->response,
        "chromosome", chromosome, "label", json_text(label), "locus", "start",
        (json_int_t)part->start, "end", (json_int_t)part->end, "lead",
        summary_table_name(&search->file, &variant, false, lead), "hits", (json_int_t)part->hits);
    return (failed | json_array_append_new(search->members, member)) == 0;
}

static bool add_loci(locus_search *search, const chromosome_hits *found)
{
    const summary_hit *hits = (const summary_hit *)found->hits.data;
    size_t count = found->hits.length / sizeof *hits;
    window_hit *places = calloc(count + 1, sizeof *places);
    window *windows = calloc(count + 1, sizeof *windows);
    bool ok = places && windows;
    /* Only the order of the p-values matters. */
    for (size_t i = 0; ok && i < count; i++)
        places[i] = (window_hit){hits[i].position, -hits[i].z * hits[i].z / 2, hits[i].row};
    count = ok && count ? windows_merge(places, count, search->asked->flank, windows) : 0;
    for (size_t i = 0; ok && i < count; i++)
        ok = add_member(search, found->chromosome, &windows[i]);
    free(places);
    free(windows);
    return ok;
}

static json_t *describe(const locus_search *search, const chromosome_hits *found)
{
    json_int_t lost = (json_int_t)found->not_in_ld;
    return json_pack("{s:s,s:s,s:n,s:I,s:o,s:o}", "response", search->response, "chromosome",
                     found->chromosome, "rows", "variants", (json_int_t)found->variants, "left_out",
                     lost ? json_pack("{s:I}", "hits_not_in_ld", lost) : json_object(), "warnings",
                     lost ? json_pack("[s]", "hits_not_in_ld") : json_array());
}

static bool plan_loci(locus_search *search, const bytes *found, json_t *chromosomes, failure *why)
{
    const loci_request *asked = search->asked;
    const chromosome_hits *all = (const chromosome_hits *)found->data;
    size_t variants = 0;
    size_t lost = 0;
    for (const chromosome_hits *one = all; one < all + found->length / sizeof *all; one++) {
        if (!is_wanted(asked, one->chromosome))
            continue;
        if (!add_loci(search, one) || json_array_append_new(chromosomes, describe(search, one)))
            return failure_no_memory(why);
        variants += one->variants;
        lost += one->not_in_ld;
    }
    size_t loci = json_array_size(search->members);
    if (variants == 0)
        return failure_set(why, 422, "no_candidates",
                           "chromosomes, exclude and the filters leave no variant with a position "
                           "and a z-score.");
    if (lost && !loci)
        return failure_set(why, 422, "no_variants_in_ld",
                           "None of the %zu significant variants is in the LD, by position or by "
                           "id. Check that the two files are in the same genome build.",
                           lost);
    bool ok = true;
    for (size_t i = 0; ok && asked->shares_prior && i < loci; i++)
        ok = shared_prior_set(json_object_get(json_array_get(search->members, i), "spec"),
                              asked->body, variants, loci, why);
    return ok;
}

bool summary_loci_find(const char *data_dir, const loci_request *asked, job_spec *spec,
                       json_t *members, json_t *chromosomes, failure *why)
{
    pool memory = {0};
    bytes found = {0};
    locus_search search = {asked, .members = members};
    table *ld = plan_open_table(data_dir, spec->ld.dataset, why);
    bool ok = ld && open_file(asked, spec, &search.file, &memory, why) &&
              summary_hits_find(&search.file, ld, spec, asked->p_value, &found, why);
    for (summary_role role = SUMMARY_RATIO; role >= SUMMARY_Z; role--)
        search.response =
            spec->summary_columns[role] ? spec->summary_columns[role] : search.response;
    ok = ok && plan_loci(&search, &found, chromosomes, why);
    ok = table_verify(asked->data, why) && table_verify(ld, why) && ok;
    summary_hits_free(&found);
    table_close(ld);
    pool_free(&memory);
    return ok;
}
