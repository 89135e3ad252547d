#include "design/summary/agreement.h"

#include <math.h>
#include <string.h>

#include "spec/shapes.h"
#include "text.h"

/* Panels of the study's own population, of a few hundred people, need a shrinkage below the first.
 * Beyond the second the correlations say little about which variant is causal. */
static const double poor_shrinkage = 0.02, hopeless_shrinkage = 0.1;
/* The share of suspects beyond which the fault is the files', and no longer single variants'. */
static const double hopeless_share = 0.05;
enum { FEW_SUSPECTS = 5 };

/* A panel of B people needs a shrinkage of about this over B. */
static const double shrinkage_a_person = 2;
static const double smallest_assumed_panel = 200;

double agreement_panel_size(size_t known, size_t samples, double shrinkage)
{
    if (shrinkage == 0 && (known == 0 || known == samples))
        return 0;
    return known ? (double)known
                 : round(fmax(shrinkage_a_person / shrinkage, smallest_assumed_panel));
}

typedef struct findings {
    design *built;
    const matched_variant *variants;
    bool is_own;        /* the LD is said to be the study's own */
    json_t *leaves_out; /* the names in ld.suspects, as keys */
    json_t *listed;
    tally left_out, kept;
    size_t count; /* of suspects */
} findings;

/* A spec that lists its suspects keeps that list. With the study's own LD, effects that mask each
 * other are likelier than a mismatch, so nothing is left out unasked. */
static bool settle_suspects(findings *all, const parni_ld_check *check)
{
    job_spec *spec = all->built->spec;
    if (!spec->ld.suspects) {
        spec->ld.suspects = spec_keep(spec, json_array());
        for (size_t i = 0; i < check->count && !all->is_own; i++) {
            const char *name = all->variants[check->suspects[i].candidate].about.name;
            if (json_array_append_new(spec->ld.suspects, json_text(name)) != 0)
                return false;
        }
    }
    all->leaves_out = agreement_suspects(all->built);
    return spec->ld.suspects && all->leaves_out;
}

static bool note(findings *all, const parni_suspect *found)
{
    const summary_variant *about = &all->variants[found->candidate].about;
    bool is_left_out = json_object_get(all->leaves_out, about->name);
    tally_add(is_left_out ? &all->left_out : &all->kept, "%s (z = %.1f, expected %.1f%s)",
              about->name, about->z, found->expected,
              found->looks_flipped ? "; its alleles look swapped" : "");
    return json_array_size(all->listed) == TALLY_KEPT ||
           json_array_append_new(all->listed,
                                 json_pack("{sosfsfsfsbsb}", "variable", json_text(about->name),
                                           "z", about->z, "expected_z", found->expected,
                                           "statistic", found->statistic, "looks_flipped",
                                           found->looks_flipped, "left_out", is_left_out)) == 0;
}

static bool warn_of_suspects(findings *all)
{
    warning_list *warnings = &all->built->view.warnings;
    return (!all->left_out.count ||
            warnings_add(warnings, "ld_suspects",
                         "Variants whose z-scores contradict those of their neighbours in the LD "
                         "are left out, %zu in all: %s. No credible set can hold them. Check their "
                         "alleles, imputation and sample sizes. To keep them, give ld.suspects as "
                         "an empty list.",
                         all->left_out.count, tally_text(&all->left_out))) &&
           (!all->kept.count ||
            warnings_add(warnings, "ld_suspects_kept",
                         "Variants whose z-scores are far from what their neighbours in the LD "
                         "predict are kept, %zu in all: %s. Each has either an effect that others "
                         "mask, or an error that will get a false credible set. Check its alleles "
                         "before you trust a set that holds one.",
                         all->kept.count, tally_text(&all->kept)));
}

static const char *verdict_of(const findings *all, double shrinkage)
{
    double share = (double)all->count / (double)all->built->data.candidates;
    if (shrinkage >= hopeless_shrinkage || (share > hopeless_share && all->count > FEW_SUSPECTS))
        return "untrustworthy";
    return shrinkage >= poor_shrinkage ? "poor" : shrinkage > 0 ? "approximate" : "consistent";
}

static bool warn_of_mismatch(findings *all, double shrinkage, double used)
{
    warning_list *warnings = &all->built->view.warnings;
    const char *verdict = verdict_of(all, shrinkage);
    bool is_known = all->built->data.statistics->panel_size > 0 || all->is_own;
    if (!strcmp(verdict, "untrustworthy"))
        return warnings_add(warnings, "ld_untrustworthy",
                            "Do not trust this job's probabilities or credible sets: the LD does "
                            "not fit the z-scores. Their mismatch is %g, and %zu of %zu variants "
                            "contradict their neighbours. Check that both count the same alleles "
                            "(plink 1.9 needs --keep-allele-order), that a matrix is in the order "
                            "of the variants, and that the panel has the study's ancestry.",
                            shrinkage, all->count, all->built->data.candidates);
    if (shrinkage == 0 || (is_known && shrinkage < poor_shrinkage))
        return true;
    return warnings_add(
        warnings, "ld_mismatch",
        "The LD is not that of the study's own people: its mismatch with the z-scores is %g, where "
        "0 is none and %g is poor. The job shrinks the correlations by %g, and discounts further "
        "signals beside a strong one. Treat those with caution%s.",
        shrinkage, poor_shrinkage, used,
        is_known ? ", and use LD from the study or from a closer panel if you can"
                 : ", and give the number of people behind the matrix as ld.panel_size");
}

json_t *agreement_suspects(design *built)
{
    json_t *names = pool_keep(&built->view.memory, json_object());
    const json_t *list = built->spec->ld.suspects;
    for (size_t i = 0; names && i < list_size(list); i++)
        if (json_object_set_new(names, json_string_value(list_get(list, i)), json_true()) != 0)
            return NULL;
    return names;
}

bool agreement_check(design *built, const matched_variant *variants, bool is_own, json_t *report,
                     failure *why)
{
    job_spec *spec = built->spec;
    parni_ld_check check;
    parni_error error = {0};
    parni_status status = parni_ld_check_compute(&built->data, NULL, &check, &error);
    if (status != PARNI_OK)
        return failure_core(why, status, &error);
    pool *memory = &built->view.memory;
    findings all = {built,
                    variants,
                    is_own,
                    .count = check.count,
                    .listed = pool_keep(memory, json_array()),
                    .left_out = tally_start(memory),
                    .kept = tally_start(memory)};
    spec->ld.shrinkage = isnan(spec->ld.shrinkage) ? check.shrinkage : spec->ld.shrinkage;
    bool ok = all.listed && settle_suspects(&all, &check);
    for (size_t i = 0; ok && i < check.count; i++)
        ok = note(&all, &check.suspects[i]);
    ok = ok && warn_of_mismatch(&all, check.shrinkage, spec->ld.shrinkage) &&
         warn_of_suspects(&all) &&
         json_object_update_new(
             report, json_pack("{sssfsIsO}", "verdict", verdict_of(&all, check.shrinkage),
                               "mismatch", check.shrinkage, "suspect_count",
                               (json_int_t)check.count, "suspects", all.listed)) == 0;
    parni_ld_check_free(&check);
    return ok || failure_no_memory(why);
}
