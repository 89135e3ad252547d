#include "design/relatedness.h"

#include <stdio.h>
#include <string.h>

#include "design/pairing.h"
#include "design/parts.h"
#include "design/report.h"
#include "parni/kinship.h"
#include "table/chromosome.h"

#define NO_PARTNER UINT32_MAX

/* With fewer, the kinship is more a list of loci than a measure of descent. */
enum { FEW_VARIANTS = 1000 };

const relatedness *design_relatedness(const design *built)
{
    return &built->related;
}

void design_set_components(design *built, const double *vectors)
{
    if (built->related.components > 0)
        memcpy(built->related.vectors, vectors,
               built->related.components * built->data.rows * sizeof *vectors);
}

/* `row_of` goes from each id to its row, or to true if it repeats. */
static bool index_ids(const key_rule *rule, json_t *row_of)
{
    for (size_t row = 0; row < table_rows(rule->table); row++) {
        sample_key key;
        key_read(rule, row, &key);
        bool repeats = json_object_getn(row_of, key.text, key.length) != NULL;
        if (key.length > 0 && json_object_setn_new_nocheck(
                                  row_of, key.text, key.length,
                                  repeats ? json_true() : json_integer((json_int_t)row)) != 0)
            return false;
    }
    return true;
}

static bool find_partners(design *built, const pairing *pair, json_t *row_of, failure *why)
{
    frame *view = &built->view;
    bool *taken =
        pool_array(&view->memory, table_rows(pair->keys[PHENOTYPES].table), sizeof *taken);
    if (!taken)
        return failure_no_memory(why);
    for (size_t at = 0; at < view->rows; at++) {
        size_t row = view->row_of[DATASET][at];
        sample_key key;
        key_read(&pair->keys[DATASET], row, &key);
        const json_t *found = json_object_getn(row_of, key.text, key.length);
        uint32_t partner = found ? (uint32_t)json_integer_value(found) : NO_PARTNER;
        if (found && (json_is_true(found) || taken[partner]))
            return failure_set(
                why, 422, "repeated_ids",
                "The id \"%.*s\" stands for several rows of %s, so the kinship cannot "
                "be joined. Give both their family ids, or leave those samples out with "
                "exclude_rows.",
                (int)key.length, key.text, json_is_true(found) ? "the kinship" : "the data set");
        if (found)
            taken[partner] = true;
        built->related.partners[row] = partner;
    }
    return true;
}

/* The kinship is paired as a table of phenotypes would be. */
static bool pair_by_id(design *built, const table *source, failure *why)
{
    const table *own = built->view.tables[DATASET];
    if (table_sample_id(own) == TABLE_NONE || table_sample_id(source) == TABLE_NONE)
        return failure_set(
            why, 422, "no_sample_ids",
            "No column of %s looks like sample ids, so the kinship cannot be joined.",
            table_sample_id(own) == TABLE_NONE ? "the data set" : "the kinship");
    frame both = {.tables = {own, source}};
    job_spec detecting = {.design_version = DESIGN_LATEST, .joins = {{.id_length = PARNI_UNSET}}};
    pairing pair;
    if (!pairing_choose(&both, PHENOTYPES, &detecting, &pair, why))
        return false;
    if (pair.shared == 0 || pair.is_by_family)
        return failure_set(why, 422, "no_matching_ids",
                           "The kinship has none of the data set's samples. Ids are compared as "
                           "text: check the file that names its rows.");
    json_t *row_of = json_object();
    bool ok = row_of && index_ids(&pair.keys[PHENOTYPES], row_of) &&
              pairing_warn(&pair, "the kinship", &built->view.warnings);
    ok = ok ? find_partners(built, &pair, row_of, why) : failure_no_memory(why);
    json_decref(row_of);
    return ok;
}

/* GEMMA names no rows, and writes them in the order of its .fam file. */
static bool check_unnamed(design *built, failure *why)
{
    size_t rows = table_rows(built->view.tables[DATASET]);
    if (built->related.matrix.size != rows)
        return failure_set(why, 422, "no_sample_ids",
                           "The kinship matrix has %zu rows without ids, and the data set has %zu. "
                           "Upload the matrix together with its .id or .fam file.",
                           built->related.matrix.size, rows);
    return warnings_add(&built->view.warnings, "kinship_by_position",
                        "The kinship matrix has no ids, so its rows are taken to be the data "
                        "set's, in the same order. To join it by id, upload it together with its "
                        ".id or .fam file.") ||
           failure_no_memory(why);
}

bool relatedness_join(design *built, const table *source, failure *why)
{
    relatedness *related = &built->related;
    frame *view = &built->view;
    if (!source)
        return true;
    related->kinship = (panel){.data = source, .dataset = built->spec->kinship};
    bool is_own = strcmp(built->spec->kinship, built->spec->dataset) == 0;
    if (is_own || !square_matrix_find(source, &related->matrix))
        panel_survey(&related->kinship);
    if (related->kinship.variants == 0 && !related->matrix.data)
        return failure_set(
            why, 422, "not_kinship",
            "kinship.dataset has neither genotypes on autosomes nor a square matrix. "
            "Give genotypes, or a matrix from plink2's --make-rel, GCTA or GEMMA.");
    size_t rows = table_rows(view->tables[DATASET]);
    bool *lacking = pool_array(&view->memory, view->rows, sizeof *lacking);
    related->partners = pool_array(&view->memory, rows, sizeof *related->partners);
    if (!lacking || !related->partners)
        return failure_no_memory(why);
    for (size_t row = 0; row < rows; row++)
        related->partners[row] = (uint32_t)row;
    if (related->matrix.data && !related->matrix.has_names)
        return check_unnamed(built, why);
    if (!is_own && !pair_by_id(built, source, why))
        return false;
    for (size_t at = 0; at < view->rows; at++)
        lacking[at] = related->partners[view->row_of[DATASET][at]] == NO_PARTNER;
    return frame_drop(view, lacking, "no_kinship", NULL, "are not in the kinship", why);
}

/* That of all the candidates that have one, or NULL. */
static const char *find_only_chromosome(const design *built)
{
    const char *only = NULL;
    for (size_t j = 0; j < built->candidates.count; j++) {
        const char *own =
            frame_describe(&built->view, built->candidates.items[j].column).chromosome;
        if (own && only && own != only && !chromosome_shares_positions(own, only))
            return NULL;
        only = only ? only : own;
    }
    return only;
}

static bool leave_chromosome_out(design *built, failure *why)
{
    relatedness *related = &built->related;
    warning_list *list = &built->view.warnings;
    const char *only = related->kinship.has_chromosomes ? find_only_chromosome(built) : NULL;
    size_t on_it = only ? panel_count_on(&related->kinship, only) : 0;
    size_t left = related->kinship.variants - on_it;
    related->left_out = on_it > 0 ? only : NULL;
    if (left == 0)
        return failure_set(why, 422, "no_other_chromosomes",
                           "The kinship leaves out the candidates' chromosome, %.60s, and "
                           "kinship.dataset has no other. Give genotypes from the whole genome, or "
                           "a matrix.",
                           only);
    return ((left >= FEW_VARIANTS ||
             warnings_add(
                 list, "few_kinship_variants",
                 "The kinship rests on only %zu variants, so it corrects for relatives and "
                 "ancestry only in part. Give genotypes from the whole genome.",
                 left)) &&
            (only ||
             warnings_add(list, "candidates_in_kinship",
                          "No chromosome is left out of the kinship, since %s. So the polygenic "
                          "effect takes up part of each candidate's, which loses power. One job "
                          "for each chromosome avoids that.",
                          related->kinship.has_chromosomes
                              ? "the candidates are not on one chromosome"
                              : "its variants have no chromosomes"))) ||
           failure_no_memory(why);
}

static bool state_target(design *built)
{
    warning_list *list = &built->view.warnings;
    if (built->spec->family->response == PARNI_REAL)
        return warnings_add(list, "heritability_fixed",
                            "The heritability is estimated without the candidates, and is then "
                            "taken as known.");
    return warnings_add(list, "approximate",
                        "With kinship the job targets an approximation of the posterior: the "
                        "normal working model of penalised quasi-likelihood, with the polygenic "
                        "variance taken as known. It tends to underestimate that variance and the "
                        "effects, and the reported errors do not include the difference.");
}

static bool finish_kinship(design *built, failure *why)
{
    relatedness *related = &built->related;
    frame *view = &built->view;
    if (view->rows > PARNI_MOST_KINSHIP_ROWS)
        return failure_set(why, 422, "too_many_for_kinship",
                           "kinship is a dense matrix, and takes at most %d people; the job has "
                           "%zu. Run regenie's step 1, add its .loco file to the phenotypes, and "
                           "give \"offset\": \"loco\" in place of kinship.",
                           PARNI_MOST_KINSHIP_ROWS, view->rows);
    uint32_t *rows = pool_array(&view->memory, view->rows, sizeof *rows);
    if (!rows)
        return failure_no_memory(why);
    for (size_t at = 0; at < view->rows; at++)
        rows[at] = related->partners[view->row_of[DATASET][at]];
    related->kinship.rows = rows;
    related->kinship.row_count = view->rows;
    return (related->matrix.data || leave_chromosome_out(built, why)) &&
           (state_target(built) || failure_no_memory(why)) &&
           report_set(built, "kinship",
                      json_pack("{s:s,s:s?,s:n,s:n,s:n,s:n}", "source",
                                related->matrix.data ? "matrix" : "genotypes",
                                "left_out_chromosome", related->left_out, "variants",
                                "heritability", "standard_error", "variance"),
                      why);
}

static bool choose_ancestry(design *built, size_t count, failure *why)
{
    relatedness *related = &built->related;
    const frame *view = &built->view;
    panel *genotypes = &related->ancestry;
    *genotypes = related->kinship;
    if (genotypes->variants == 0) {
        *genotypes = (panel){view->tables[DATASET], built->spec->dataset, view->row_of[DATASET],
                             .row_count = view->rows};
        panel_survey(genotypes);
    }
    if (genotypes->variants <= count || view->rows <= count + 1)
        return failure_set(
            why, 422, "too_few_for_components",
            "principal_components is %zu, but there are only %zu rows and %zu "
            "variants on autosomes. They come from the genotypes of kinship, or else "
            "of the data set.",
            count, view->rows, genotypes->variants);
    return !genotypes->has_one_chromosome ||
           warnings_add(&built->view.warnings, "components_of_one_chromosome",
                        "The principal components come from one chromosome, so they may follow its "
                        "haplotypes and hide its signals. Compute them from the whole genome, and "
                        "name them in fixed.") ||
           failure_no_memory(why);
}

static bool name_components(design *built, size_t count, failure *why)
{
    relatedness *related = &built->related;
    json_t *fixed_names = json_object_get(built->report, "fixed_names");
    for (size_t k = 0; k < count; k++) {
        snprintf(related->names[k], sizeof related->names[k], "PC%u", (uint8_t)(k + 1));
        for (size_t i = 0; i < built->fixed.count; i++)
            if (!strcmp(frame_name(&built->view, built->fixed.items[i].column), related->names[k]))
                return failure_set(why, 422, "conflicting_roles",
                                   "fixed already has a column \"%s\". Use either your own "
                                   "components or principal_components.",
                                   related->names[k]);
        if (json_array_append_new(fixed_names, json_string(related->names[k])) != 0)
            return failure_no_memory(why);
    }
    return true;
}

static bool add_components(design *built, size_t count, failure *why)
{
    relatedness *related = &built->related;
    frame *view = &built->view;
    parni_data *data = &built->data;
    const double **columns =
        (const double **)pool_array(&view->memory, data->fixed_columns + count, sizeof *columns);
    related->vectors = pool_array(&view->memory, count * view->rows, sizeof *related->vectors);
    related->names = pool_array(&view->memory, count, sizeof *related->names);
    if (!columns || !related->vectors || !related->names)
        return failure_no_memory(why);
    memcpy((void *)columns, (const void *)data->fixed, data->fixed_columns * sizeof *columns);
    for (size_t k = 0; k < count; k++)
        columns[data->fixed_columns++] = related->vectors + k * view->rows;
    data->fixed = columns;
    related->components = count;
    size_t variables = built->fixed.count + count;
    return name_components(built, count, why) &&
           report_set(built, "fixed", json_integer((json_int_t)variables), why) &&
           report_set(built, "fixed_columns", json_integer((json_int_t)data->fixed_columns), why) &&
           report_set(
               built, "principal_components",
               json_pack("{s:I,s:n,s:n}", "count", (json_int_t)count, "variants", "eigenvalues"),
               why);
}

bool relatedness_finish(design *built, failure *why)
{
    int64_t count = built->spec->principal_components;
    return (!built->related.kinship.data || finish_kinship(built, why)) &&
           (count <= 0 || (choose_ancestry(built, (size_t)count, why) &&
                           add_components(built, (size_t)count, why)));
}

bool relatedness_warn_of_predictions(const design *built, warning_list *list)
{
    return (!built->related.kinship.data ||
            warnings_add(list, "polygenic_part_unused",
                         "The predictions do not use the job's polygenic effect: they are for a "
                         "sample whose polygenic value is 0, whoever its relatives are.")) &&
           (built->related.components == 0 ||
            warnings_add(list, "components_unused",
                         "The predictions do not use the job's principal components: every sample "
                         "gets their mean. To use them, name your own components in fixed."));
}
