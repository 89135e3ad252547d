#include "api/withhold_messages.h"

#include <string.h>

#include "design/tally.h"
#include "design/unbounded.h"
#include "text.h"

#define SINCE "since you may not see the job's data"

/* These name only variables, settings and summary statistics. */
static const char shown_warnings[] =
    /* of the design */
    "constant constant_fixed too_many_missing too_many_levels imputed_values duplicate_columns "
    "candidate_looks_like_id candidate_looks_like_outcome ids_are_row_numbers unused_rule "
    "unused_odds approximate raw_counts unused_transform "
    "ids_rewritten joined_on_family family_ids_differ hidden_columns censoring_flag class_dropped "
    "weights_not_counts "
    "most_rows_dropped "
    "low_maf low_mac low_info "
    "no_statistic not_in_ld alleles_differ constant_in_ld palindromic repeated_variants "
    "strongest_left_out alleles_unchecked frequency_differs uneven_samples ld_suspects "
    "ld_suspects_kept ld_inflation ld_mismatch ld_untrustworthy implausible_effects "
    "kinship_by_position few_kinship_variants candidates_in_kinship heritability_fixed "
    "components_of_one_chromosome loco_as_fixed "
    "weights_missing weights_zero weights_repeated "
    /* of the run */
    "no_polygenic_variance polygenic_not_converged inflated_statistics "
    "not_converged near_separation max_size_reached overdispersion skewed_response "
    "non_proportional_hazards numerical_limit slurm_cannot_start slurm_unavailable";

/* These are about the server or the run, and never about a row. */
static const char shown_errors[] =
    "no_iterations numerical_failure interrupted out_of_memory disk_full io_error database_error "
    "bad_checkpoint newer_format damaged_dataset newer_dataset unsafe_blas slurm_error "
    "job_not_found";

bool withhold_is_listed(const char *word, const char *words)
{
    while (*words) {
        size_t length = strcspn(words, " ");
        if (strncmp(words, word, length) == 0 && !word[length])
            return true;
        words += length + (words[length] == ' ');
    }
    return false;
}

static const char *code_of(const json_t *item, const char *member)
{
    const char *code = json_string_value(json_object_get(item, member));
    return code ? code : "";
}

static json_int_t count_in(const json_t *object, const char *member)
{
    return json_integer_value(json_object_get(object, member));
}

/* The entry of `dropped_rows` behind the warning at `index`, or NULL. Both lists are in the order
 * in which the rows were left out. */
static const json_t *find_dropped(const json_t *warnings, size_t index, const json_t *report)
{
    const char *code = code_of(json_array_get(warnings, index), "code");
    const json_t *dropped = json_object_get(report, "dropped_rows");
    size_t earlier = 0;
    for (size_t i = 0; i < index; i++)
        earlier += strcmp(code_of(json_array_get(warnings, i), "code"), code) == 0;
    for (size_t i = 0; i < json_array_size(dropped); i++)
        if (strcmp(code_of(json_array_get(dropped, i), "reason"), code) == 0 && earlier-- == 0)
            return json_array_get(dropped, i);
    return NULL;
}

static json_t *tell_dropped(const json_t *dropped)
{
    const char *column = json_string_value(json_object_get(dropped, "column"));
    return json_sprintf("Rows that %s%s%s are left out, %lld in all. Which rows they are is "
                        "withheld, " SINCE ".",
                        column ? "lack \"" : "have no partner in the phenotypes",
                        column ? column : "", column ? "\"" : "", count_in(dropped, "count"));
}

static json_t *tell_overlap(const json_t *report)
{
    const json_t *join = json_object_get(report, "join");
    if (json_object_get(report, "more_joins"))
        return json_string(
            "A table of phenotypes shares few ids with the data set: design.join and "
            "design.more_joins have the counts. The ids are withheld, " SINCE ".");
    return json_sprintf(
        "Only %lld ids are in both tables: %lld are only in the data set, and %lld "
        "only in the phenotypes. They may differ in form. The ids are withheld, " SINCE ".",
        count_in(join, "matched"), count_in(join, "only_in_dataset"),
        count_in(join, "only_in_phenotypes"));
}

static json_t *tell_negatives(const json_t *report)
{
    return json_sprintf("Several values of the response all count as %s. design.response lists "
                        "them, but the rare ones are withheld, " SINCE ".",
                        json_object_get(report, "controls") ? "controls" : "censored");
}

static json_t *tell_unbounded(const json_t *report)
{
    json_t *names = json_object_get(report, "set_by_prior");
    tally list = {.count = json_array_size(names), .names = names};
    return json_sprintf("The data do not bound some effects of %s, as when a level has no events. "
                        "The levels are withheld, " SINCE ". %s",
                        tally_text(&list), UNBOUNDED_REMEDY);
}

/* The size of the largest residual would give that row's response away. */
static json_t *tell_outliers(const json_t *report)
{
    (void)report;
    return json_string("The response has gross outliers. An outlier hides real effects, and brings "
                       "in variables that fit it alone. How far out they lie is withheld, " SINCE
                       ". If they are no mistakes, the remedy is to analyse the response's "
                       "logarithm or normal scores, or to change the family.");
}

static const struct {
    const char *code;
    const char *text;
} summaries[] = {
    {"repeated_ids", "Some people have more than one analysed row, which overstates the evidence."},
    {"no_kinship", "Rows that are not in the kinship are left out."},
    {"normal_tissue", "Samples of normal tissue are analysed among those of tumours."},
    {"unknown_outcome", "Rows whose outcome is recorded as not known are left out."},
    {"unknown_as_negative",
     "Rows whose outcome may not be known count as controls or as censored."},
    {"doubtful_event_times", "Some events may have the time of the last contact."},
};

static const struct {
    const char *code;
    json_t *(*tell)(const json_t *report);
} retold[] = {
    {"outliers", tell_outliers},
    {"poor_overlap", tell_overlap},
    {"several_negative_values", tell_negatives},
    {UNBOUNDED_WARNING, tell_unbounded},
};

static json_t *retell(const json_t *warnings, size_t index, const json_t *report)
{
    const char *code = code_of(json_array_get(warnings, index), "code");
    for (size_t i = 0; i < COUNT_OF(retold); i++)
        if (strcmp(code, retold[i].code) == 0)
            return retold[i].tell(report);
    for (size_t i = 0; i < COUNT_OF(summaries); i++)
        if (strcmp(code, summaries[i].code) == 0)
            return json_sprintf("%s The details are withheld, " SINCE ".", summaries[i].text);
    const json_t *dropped = find_dropped(warnings, index, report);
    if (dropped && (json_object_get(dropped, "column") ? strncmp(code, "missing_", 8) == 0
                                                       : strcmp(code, "no_phenotypes") == 0))
        return tell_dropped(dropped);
    return json_sprintf("There is a warning with the code %s, which the manual explains. Its "
                        "details are withheld, " SINCE ".",
                        code);
}

bool withhold_warnings(json_t *warnings, const json_t *report)
{
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        json_t *item = json_array_get(warnings, i);
        if (!withhold_is_listed(code_of(item, "code"), shown_warnings) &&
            json_object_set_new(item, "detail", retell(warnings, i, report)) != 0)
            return false;
    }
    return true;
}

const char *withhold_error_detail(const char *code)
{
    if (withhold_is_listed(code, shown_errors))
        return NULL;
    return "The job cannot run, for the reason that the code gives. The details are "
           "withheld, " SINCE ". Ask the owner of its data set, or an admin.";
}

bool withhold_error(json_t *error)
{
    const char *detail =
        json_is_object(error) ? withhold_error_detail(code_of(error, "code")) : NULL;
    return !detail || json_object_set_new(error, "detail", json_string(detail)) == 0;
}
