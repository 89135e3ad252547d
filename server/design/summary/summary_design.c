#include "design/summary/summary_design.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "design/report.h"
#include "design/summary/agreement.h"
#include "text.h"

/* A sample this far below or above the median is uneven. */
static const double even_samples = 0.9;

typedef struct assembly {
    design *built;
    summary_table file;
    ld_source source;
    json_t *report; /* the design's member `ld` */
    matched_variant *variants;
    size_t count;
    size_t samples;
    size_t panel_size; /* 0 if unknown */
    parni_statistics *statistics;
} assembly;

static int compare_numbers(const void *left, const void *right)
{
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a > b) - (a < b);
}

static bool warn_of_uneven(assembly *work, const double *sorted, size_t known, failure *why)
{
    double median = sorted[known / 2];
    tally uneven = tally_start(&work->built->view.memory);
    for (size_t j = 0; j < work->count; j++) {
        const summary_variant *about = &work->variants[j].about;
        if (about->samples < even_samples * median || about->samples * even_samples > median)
            tally_add(&uneven, "%s", about->name);
    }
    return !uneven.count ||
           warnings_add(&work->built->view.warnings, "uneven_samples",
                        "The sample size ranges from %.0f to %.0f between variants, and for %zu it "
                        "is more than a tenth from the median of %.0f: %s. The model takes all to "
                        "be measured in the same people, so a variant with fewer looks less "
                        "causal than it is, and the difference can pass for a further signal. "
                        "Exclude those variants, or use statistics from one set of people.",
                        sorted[0], sorted[known - 1], uneven.count, median, tally_text(&uneven)) ||
           failure_no_memory(why);
}

static bool settle_samples(assembly *work, failure *why)
{
    const job_spec *spec = work->built->spec;
    double *sizes = calloc(work->count, sizeof *sizes);
    if (!sizes)
        return failure_no_memory(why);
    size_t known = 0;
    for (size_t j = 0; j < work->count; j++)
        if (work->variants[j].about.samples > 0 && work->variants[j].about.samples < 1e15)
            sizes[known++] = work->variants[j].about.samples;
    qsort(sizes, known, sizeof *sizes, compare_numbers);
    work->samples = spec->ld.samples == PARNI_UNSET ? (size_t)round(sizes[known / 2])
                                                    : (size_t)spec->ld.samples;
    bool ok = !known || warn_of_uneven(work, sizes, known, why);
    free(sizes);
    work->panel_size = spec->ld.panel_size != PARNI_UNSET ? (size_t)spec->ld.panel_size
                       : work->source.is_matrix           ? 0
                                                          : table_rows(work->source.data);
    return ok && (work->samples >= 3 ||
                  failure_set(why, 422, "invalid_spec",
                              "The summary statistics do not give the number of people in the "
                              "study, which must be at least 3. Give it as ld.samples, or name "
                              "its column in summary.n_column."));
}

/* Points the design's data at the variants. */
static bool lay_out(assembly *work, double shrinkage, double panel_size, failure *why)
{
    design *built = work->built;
    pool *memory = &built->view.memory;
    size_t count = work->count;
    double *z = pool_array(memory, 3 * count, sizeof *z);
    bool *turned = pool_array(memory, count, sizeof *turned);
    size_t *columns = pool_array(memory, count, sizeof *columns);
    if (!z || !turned || !columns)
        return failure_no_memory(why);
    double *errors = z + count;
    double *frequencies = errors + count;
    bool has_errors = true;
    for (size_t j = 0; j < count; j++) {
        const matched_variant *variant = &work->variants[j];
        z[j] = variant->about.z;
        errors[j] = variant->about.standard_error;
        frequencies[j] = variant->about.frequency;
        turned[j] = variant->turned;
        columns[j] = variant->match.column;
        has_errors &= errors[j] > 1e-100 && errors[j] < 1e100;
    }
    *work->statistics = (parni_statistics){
        .samples = work->samples,
        .z = z,
        .standard_errors = has_errors ? errors : NULL,
        .frequencies = frequencies,
        .turned = turned,
        .shrinkage = shrinkage,
        .panel_size = panel_size,
    };
    built->data = (parni_data){.candidates = count, .statistics = work->statistics};
    return ld_source_attach(&work->source, columns, count, memory, work->statistics, why) &&
           table_verify(work->source.data, why);
}

/* A stored spec has the outcome of the check, so every machine gives its job the same design. */
static bool check_agreement(assembly *work, failure *why)
{
    double others = work->panel_size == work->samples ? 0 : (double)work->panel_size;
    return work->built->spec->is_stored ||
           (lay_out(work, 0, others, why) &&
            agreement_check(work->built, work->variants, work->panel_size, work->report, why));
}

static bool leave_out_suspects(assembly *work, failure *why)
{
    const json_t *suspects = agreement_suspects(work->built);
    tally left_out = tally_start(&work->built->view.memory);
    size_t kept = 0;
    for (size_t j = 0; j < work->count; j++) {
        if (json_object_get(suspects, work->variants[j].about.name))
            tally_add(&left_out, "%s", work->variants[j].about.name);
        else
            work->variants[kept++] = work->variants[j];
    }
    work->count = kept;
    if (kept == 0)
        return failure_set(why, 422, "no_candidates", "No variant is left: ld.suspects lists all.");
    return (suspects &&
            (!left_out.count || json_array_append_new(work->built->dropped_columns,
                                                      json_pack("{sssIsO}", "reason", "ld_suspects",
                                                                "count", (json_int_t)left_out.count,
                                                                "names", left_out.names)) == 0)) ||
           failure_no_memory(why);
}

static int compare_names(const void *left, const void *right, void *variants)
{
    const listed_variant *all = variants;
    return strcmp(all[*(const uint32_t *)left].name, all[*(const uint32_t *)right].name);
}

static bool list_variants(assembly *work, failure *why)
{
    design *built = work->built;
    built->variants = pool_array(&built->view.memory, work->count, sizeof *built->variants);
    built->by_name = pool_array(&built->view.memory, work->count, sizeof *built->by_name);
    if (!built->variants || !built->by_name)
        return failure_no_memory(why);
    for (size_t j = 0; j < work->count; j++) {
        const summary_variant *about = &work->variants[j].about;
        table_column column = table_describe(work->source.data, work->variants[j].match.column);
        bool is_placed = about->position >= 0 || column.position < 0;
        listed_variant *listed = &built->variants[j];
        *listed = (listed_variant){about->name,
                                   is_placed ? about->chromosome : column.chromosome,
                                   is_placed ? about->position : column.position,
                                   about->effect_allele,
                                   about->other_allele,
                                   about->row};
        built->has_loci |= listed->chromosome || listed->position >= 0 || listed->allele;
        built->by_name[j] = (uint32_t)j;
    }
    qsort_r(built->by_name, work->count, sizeof *built->by_name, compare_names, built->variants);
    built->candidates.count = work->count;
    return true;
}

static bool report(assembly *work, failure *why)
{
    const parni_statistics *statistics = work->statistics;
    json_int_t count = (json_int_t)work->count;
    json_t *ld = json_pack(
        "{sssoss}", "source", work->source.is_matrix ? "matrix" : "genotypes", "panel_size",
        work->panel_size ? json_integer((json_int_t)work->panel_size) : json_null(), "effect_units",
        statistics->standard_errors ? "file" : "standardised");
    json_t *whole = json_pack("{sIsisis[]sIsIs[]s[]sOsO}", "rows", (json_int_t)work->samples,
                              "fixed", 0, "fixed_columns", 0, "fixed_names", "candidates", count,
                              "candidate_columns", count, "factors", "dropped_rows",
                              "dropped_columns", work->built->dropped_columns, "ld", work->report);
    int failed = json_object_update_new(work->report, ld);
    return (failed | json_object_update_new(work->built->report, whole)) == 0 ||
           failure_no_memory(why);
}

bool summary_design_build(design *built, const table *statistics, const table *ld, failure *why)
{
    built->view = frame_of_table(statistics);
    pool *memory = &built->view.memory;
    assembly work = {.built = built,
                     .report = pool_keep(memory, json_object()),
                     .statistics = pool_array(memory, 1, sizeof *work.statistics)};
    built->report = pool_keep(memory, json_object());
    built->dropped_columns = pool_keep(memory, json_array());
    if (!work.report || !work.statistics || !built->report || !built->dropped_columns)
        return failure_no_memory(why);
    bytes variants = {0};
    bool ok = summary_table_open(&work.file, statistics, built->spec, memory, why) &&
              ld_source_open(&work.source, ld, why) &&
              harmonise_variants(built, &work.file, &work.source, work.report, &variants, why);
    work.variants = (matched_variant *)variants.data;
    work.count = variants.length / sizeof *work.variants;
    ok = ok && settle_samples(&work, why) && check_agreement(&work, why) &&
         leave_out_suspects(&work, why) &&
         lay_out(&work, built->spec->ld.shrinkage, (double)built->spec->ld.effective_size, why) &&
         list_variants(&work, why) && report(&work, why);
    bytes_free(&variants);
    return ok;
}
