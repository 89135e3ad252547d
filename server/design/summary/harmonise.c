#include "design/summary/harmonise.h"

#include <math.h>
#include <stdlib.h>

#include "design/report.h"
#include "design/summary/summary_rows.h"
#include "dictionary.h"

enum { CHOSEN = 1, EXCLUDED = 2 };
enum { MOST_VARIANTS = 250000 };

typedef enum loss {
    NO_STATISTIC,
    NOT_IN_LD,
    OTHER_ALLELES,
    CONSTANT_IN_LD,
    MISSING_IN_LD,
    PALINDROMIC,
    REPEATED,
    LOW_MAF, /* from here on in the order of summary_filter */
    LOW_MAC,
    LOW_INFO,
    LOSSES,
    KEPT = LOSSES
} loss;

static const struct {
    const char *code, *who;
} losses[LOSSES] = {
    [NO_STATISTIC] = {"no_statistic", "Variants without a usable z-score or standard error"},
    [NOT_IN_LD] = {"not_in_ld", "Variants that the LD lacks"},
    [OTHER_ALLELES] = {"alleles_differ", "Variants that have other alleles in the LD"},
    [CONSTANT_IN_LD] = {"constant_in_ld", "Variants that do not vary in the LD's sample"},
    [MISSING_IN_LD] = {"too_many_missing", "Variants with too many missing values in the LD"},
    [PALINDROMIC] = {"palindromic", "A/T and C/G variants whose strand is in doubt"},
    [REPEATED] = {"repeated_variants", "Repeats of an earlier variant"},
    [LOW_MAF] = {"low_maf", "Variants below min_maf"},
    [LOW_MAC] = {"low_mac", "Variants below min_mac"},
    [LOW_INFO] = {"low_info", "Variants below min_info"},
};

/* A frequency this far from a half shows which allele is the rarer in any related population. */
static const double telling_maf = 0.4, far_frequency = 0.2;
static const double genome_wide_z = 5.45;

typedef struct harmoniser {
    design *built;
    summary_table *file;
    const ld_source *source;
    pool scratch;
    uint8_t *marks;
    size_t chosen, variants_in_file;
    ld_index index;
    bytes *variants;

    const char *chromosome;               /* the first one met */
    size_t placed;                        /* variants on it */
    size_t by_position, by_id, moved;     /* before any is left out */
    size_t relations[ALLELES_DIFFER + 1]; /* likewise, without palindromic variants */
    tally lost[LOSSES];
    summary_variant strongest_lost;
    loss its_loss;
} harmoniser;

static bool is_chosen(const harmoniser *work, size_t row)
{
    return (work->marks[row] & CHOSEN) && summary_table_is_variant(work->file, row);
}

static void lose(harmoniser *work, const summary_variant *variant, loss why)
{
    char name[SUMMARY_NAME_SIZE];
    if (work->lost[why].count < TALLY_KEPT)
        tally_add(&work->lost[why], "%s", summary_table_name(work->file, variant, false, name));
    else
        work->lost[why].count++;
    if (why < REPEATED && fabs(variant->z) > fabs(work->strongest_lost.z)) {
        work->strongest_lost = *variant;
        work->its_loss = why;
    }
}

static bool choose_rows(harmoniser *work, failure *why)
{
    const job_spec *spec = work->built->spec;
    size_t rows = table_rows(work->file->data);
    if (!(work->marks = pool_array(&work->scratch, rows, 1)))
        return failure_no_memory(why);
    if (!summary_rows_mark(work->file, spec->candidates, "candidates", work->marks, CHOSEN, why) ||
        !summary_rows_mark(work->file, spec->exclude, "exclude", work->marks, EXCLUDED, why))
        return false;
    int64_t first = INT64_MAX;
    int64_t last = -1;
    for (size_t row = 0; row < rows; row++) {
        work->variants_in_file += summary_table_is_variant(work->file, row);
        if (!is_chosen(work, row))
            continue;
        int64_t position = summary_table_position(work->file, row);
        first = position >= 0 && position < first ? position : first;
        last = position > last ? position : last;
        work->chosen++;
    }
    return ld_index_build(&work->index, work->source, first, spec->ld.match ? -1 : last) ||
           failure_no_memory(why);
}

static bool is_by_order(const harmoniser *work)
{
    return work->source->is_matrix && !work->source->matrix.has_names;
}

static bool check_size(const harmoniser *work, failure *why)
{
    size_t size = work->source->matrix.size;
    return !is_by_order(work) || size == work->variants_in_file || size == work->chosen ||
           failure_set(why, 422, "ld_wrong_size",
                       "The LD matrix has %zu rows and no names, so it must have a row for each "
                       "variant, in their order. But the summary statistics have %zu variants, of "
                       "which the job takes %zu. Upload the matrix with its .bim or .vars file.",
                       size, work->variants_in_file, work->chosen);
}

static bool match_row(harmoniser *work, size_t row, size_t ordinal)
{
    char buffer[SUMMARY_NAME_SIZE];
    matched_variant found = {.about = summary_table_read(work->file, row)};
    const summary_variant *about = &found.about;
    found.match = is_by_order(work)
                      ? (ld_match){work->source->first + ordinal, .alleles = ALLELES_UNKNOWN}
                      : ld_index_find(&work->index, about,
                                      summary_table_name(work->file, about, false, buffer));
    work->moved += found.match.moved;
    if (!work->chromosome && about->position >= 0)
        work->chromosome = about->chromosome;
    work->placed += about->position >= 0 && about->chromosome == work->chromosome;
    if (found.match.column == TABLE_NONE) {
        lose(work, about, found.match.alleles == ALLELES_DIFFER ? OTHER_ALLELES : NOT_IN_LD);
        return true;
    }
    ++*(found.match.by_position ? &work->by_position : &work->by_id);
    if (!alleles_are_palindromic(about->effect_allele, about->other_allele))
        work->relations[found.match.alleles]++;
    return bytes_append(work->variants, &found, sizeof found);
}

/* The check of the LD comes before any limit on memory, and cannot be interrupted. */
static bool check_count(const harmoniser *work, failure *why)
{
    return work->by_position + work->by_id <= MOST_VARIANTS ||
           failure_set(why, 422, "too_many_variants",
                       "The job has more than %d variants that are in the LD, which is too many "
                       "for one locus. Take a region with candidates, or run a job for each locus "
                       "with loci.",
                       MOST_VARIANTS);
}

static bool match_rows(harmoniser *work, failure *why)
{
    bool spans_file = work->source->matrix.size == work->variants_in_file;
    for (size_t row = 0, ordinal = 0, rows = table_rows(work->file->data); row < rows; row++) {
        if (is_chosen(work, row) && !(work->marks[row] & EXCLUDED) &&
            !match_row(work, row, ordinal))
            return failure_no_memory(why);
        if (!check_count(work, why))
            return false;
        ordinal += spans_file ? summary_table_is_variant(work->file, row) : is_chosen(work, row);
    }
    return true;
}

static const char *first_ld_name(const ld_source *source)
{
    for (size_t j = source->first; j < source->end; j++) {
        table_column column = table_describe(source->data, j);
        if (ld_source_is_variant(source, &column))
            return column.name;
    }
    return "";
}

/* In two builds some variants of a dense region share a position and alleles by chance. */
static bool check_build(harmoniser *work, failure *why)
{
    enum { ENOUGH_TO_TELL = 50, BY_CHANCE = 20 };
    size_t matched = work->by_position + work->by_id;
    size_t both = work->chromosome ? ld_index_count_on(&work->index, work->chromosome) : 0;
    both = work->placed < both ? work->placed : both;
    if (!work->built->spec->ld.match && 2 * work->moved > matched)
        return failure_set(why, 422, "genome_build",
                           "%zu variants have the same id in the LD but another position, so the "
                           "two files are in different genome builds. Lift one over to the build "
                           "of the other, or give ld.match \"id\" to go by ids and alleles alone.",
                           work->moved);
    if (both >= ENOUGH_TO_TELL && matched * BY_CHANCE < both)
        return failure_set(why, 422, "genome_build",
                           "Both files have at least %zu variants in this region, but only %zu "
                           "match, so they are probably in different genome builds. Lift one over "
                           "to the build of the other.",
                           both, matched);
    const char *example = json_string_value(json_array_get(work->lost[NOT_IN_LD].names, 0));
    return matched || !example ||
           failure_set(why, 422, "no_variants_in_ld",
                       "None of the job's %zu variants is in the LD, by position or by id. The "
                       "summary statistics have ids such as \"%.80s\", and the LD such as "
                       "\"%.80s\". Check that the LD is of this region and this genome build.",
                       work->chosen, example, first_ld_name(work->source));
}

static double ld_frequency(const table_column *column)
{
    return column->type == TABLE_GENOTYPE && !column->singles ? column->mean / 2 : NAN;
}

/* The letters decide if the other variants show that the files share a strand, unless the
 * frequencies speak against them. Otherwise only the frequencies can. */
static bool settle_palindrome(const harmoniser *work, const table_column *column,
                              matched_variant *variant)
{
    const size_t *seen = work->relations;
    size_t other_strand =
        seen[ALLELES_SAME_ON_OTHER_STRAND] + seen[ALLELES_SWAPPED_ON_OTHER_STRAND];
    bool share_strand = 100 * other_strand <= seen[ALLELES_SAME] + seen[ALLELES_SWAPPED];
    double ours = variant->about.frequency - 0.5;
    double theirs = ld_frequency(column) - 0.5;
    if (!(fabs(ours) > 0.5 - telling_maf && fabs(theirs) > 0.5 - telling_maf))
        return share_strand;
    bool by_letters = variant->turned;
    variant->turned = (ours > 0) != (theirs > 0);
    return !share_strand || variant->turned == by_letters;
}

static loss judge(const harmoniser *work, const table_column *column, matched_variant *variant)
{
    const job_spec *spec = work->built->spec;
    summary_variant *about = &variant->about;
    allele_relation alleles = variant->match.alleles;
    size_t rows = table_rows(work->source->data);
    variant->turned = alleles == ALLELES_SWAPPED || alleles == ALLELES_SWAPPED_ON_OTHER_STRAND;
    if (isnan(about->z))
        return NO_STATISTIC;
    if (!ld_source_varies(work->source, column))
        return CONSTANT_IN_LD;
    if (!work->source->is_matrix && (double)column->missing > spec->max_missing * (double)rows)
        return MISSING_IN_LD;
    if (alleles != ALLELES_UNKNOWN &&
        alleles_are_palindromic(column->counted_allele, column->other_allele) &&
        !settle_palindrome(work, column, variant))
        return PALINDROMIC;
    if (isnan(about->maf))
        about->maf = 0.5 - fabs(ld_frequency(column) - 0.5);
    return (loss)(LOW_MAF + summary_variant_filter(about, spec));
}

/* Leaves the name NULL if neither form of it is free. False if memory ran out. */
static bool give_name(harmoniser *work, dictionary *names, summary_variant *variant)
{
    for (size_t form = 0; form < 2 && !variant->name; form++) {
        char buffer[SUMMARY_NAME_SIZE];
        const char *name = summary_table_name(work->file, variant, form, buffer);
        size_t known = names->count;
        uint32_t number;
        if (!dictionary_add(names, name, &number))
            return false;
        if (names->count > known)
            variant->name = name == buffer ? summary_table_keep(work->file, name) : name;
    }
    return !work->file->out_of_memory;
}

static bool sift(harmoniser *work, failure *why)
{
    matched_variant *all = (matched_variant *)work->variants->data;
    size_t kept = 0;
    dictionary names = {0};
    bool *is_used = pool_array(&work->scratch, work->source->end, sizeof *is_used);
    bool ok = is_used;
    for (size_t i = 0; ok && i < work->variants->length / sizeof *all; i++) {
        table_column column = table_describe(work->source->data, all[i].match.column);
        loss found = judge(work, &column, &all[i]);
        if (found == KEPT && !is_used[all[i].match.column])
            ok = give_name(work, &names, &all[i].about);
        if (!all[i].about.name) {
            lose(work, &all[i].about, found == KEPT ? REPEATED : found);
            continue;
        }
        is_used[all[i].match.column] = true;
        all[kept++] = all[i];
    }
    work->variants->length = kept * sizeof *all;
    dictionary_free(&names);
    return ok || failure_no_memory(why);
}

static bool report_losses(harmoniser *work, failure *why)
{
    loss commonest = 0;
    for (loss kind = 0; kind < LOSSES; kind++) {
        commonest = work->lost[kind].count > work->lost[commonest].count ? kind : commonest;
        if (!report_dropped_columns(work->built, losses[kind].code, &work->lost[kind],
                                    losses[kind].who, why))
            return false;
    }
    if (work->variants->length > 0)
        return true;
    if (work->lost[commonest].count == 0)
        return failure_set(why, 422, "no_candidates", "No variant is left: all are excluded.");
    return failure_set(why, 422, "no_candidates", "No variant is left. %s are left out: %s.",
                       losses[commonest].who, tally_text(&work->lost[commonest]));
}

static bool warn_of_strongest(harmoniser *work, double strongest_kept)
{
    const summary_variant *lost = &work->strongest_lost;
    char name[SUMMARY_NAME_SIZE];
    return fabs(lost->z) <= fmax(strongest_kept, genome_wide_z) ||
           warnings_add(&work->built->view.warnings, "strongest_left_out",
                        "The strongest variant, %.200s (z = %.1f), is left out as %s. If it is "
                        "causal, no credible set can hold it, and others will stand in for it. Use "
                        "LD that has it.",
                        summary_table_name(work->file, lost, false, name), lost->z,
                        losses[work->its_loss].code);
}

static bool report_matches(harmoniser *work, json_t *report, failure *why)
{
    const matched_variant *all = (const matched_variant *)work->variants->data;
    warning_list *warnings = &work->built->view.warnings;
    size_t count = work->variants->length / sizeof *all;
    json_int_t by_position = 0, swapped = 0, other_strand = 0, palindromic = 0, unchecked = 0;
    tally far = tally_start(&work->scratch);
    double strongest = 0;
    for (const matched_variant *one = all; one < all + count; one++) {
        table_column column = table_describe(work->source->data, one->match.column);
        allele_relation alleles = one->match.alleles;
        double theirs = one->turned ? 1 - ld_frequency(&column) : ld_frequency(&column);
        by_position += one->match.by_position;
        swapped += one->turned;
        other_strand +=
            alleles == ALLELES_SAME_ON_OTHER_STRAND || alleles == ALLELES_SWAPPED_ON_OTHER_STRAND;
        palindromic += alleles != ALLELES_UNKNOWN &&
                       alleles_are_palindromic(column.counted_allele, column.other_allele);
        unchecked += alleles == ALLELES_UNKNOWN;
        strongest = fmax(strongest, fabs(one->about.z));
        if (fabs(theirs - one->about.frequency) > far_frequency)
            tally_add(&far, "%s", one->about.name);
    }
    json_int_t others = (json_int_t)count - by_position;
    json_t *counts =
        json_pack("{sIsIsIsIsIsIsIsIsIsI}", "variants", (json_int_t)work->chosen, "by_position",
                  by_position, "by_id", is_by_order(work) ? 0 : others, "by_order",
                  is_by_order(work) ? others : 0, "swapped", swapped, "other_strand", other_strand,
                  "palindromic", palindromic, "alleles_unchecked", unchecked, "frequency_differs",
                  (json_int_t)far.count, "moved", (json_int_t)work->moved);
    return (json_object_set_new(report, "matching", counts) == 0 &&
            warn_of_strongest(work, strongest) &&
            (!unchecked ||
             warnings_add(warnings, "alleles_unchecked",
                          "For %lld variants one of the files gives no alleles, so the LD is taken "
                          "to count the effect allele.",
                          (long long)unchecked)) &&
            (!far.count ||
             warnings_add(warnings, "frequency_differs",
                          "The effect allele's frequency differs by more than %g between the study "
                          "and the panel for %zu variant%s: %s. The panel may be of another "
                          "ancestry, or the files may name the alleles wrongly.",
                          far_frequency, far.count, plural(far.count), tally_text(&far)))) ||
           failure_no_memory(why);
}

bool harmonise_variants(design *built, summary_table *file, const ld_source *source, json_t *report,
                        bytes *variants, failure *why)
{
    harmoniser work = {.built = built, .file = file, .source = source, .variants = variants};
    for (loss kind = 0; kind < LOSSES; kind++)
        work.lost[kind] = tally_start(&work.scratch);
    bool ok = choose_rows(&work, why) && check_size(&work, why) && match_rows(&work, why) &&
              check_build(&work, why) && sift(&work, why) && report_losses(&work, why) &&
              report_matches(&work, report, why);
    ld_index_free(&work.index);
    pool_free(&work.scratch);
    return ok && (!file->out_of_memory || failure_no_memory(why));
}
