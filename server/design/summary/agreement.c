#include "design/summary/agreement.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "spec/shapes.h"
#include "text.h"

/* A panel of B people from the study's population needs a shrinkage of about this over B. */
static const double shrinkage_a_person = 10;
/* A panel of 500 seldom needs the first. Beyond the second, the correlations say little about which
 * variant is causal. */
static const double poor_mismatch = 0.03, hopeless_mismatch = 0.1;
/* The variance of the residuals, over what the panel's size explains. */
static const double poor_inflation = 2;
/* The share of suspects beyond which the fault is the files', and no longer single variants'. */
static const double hopeless_share = 0.05;
enum { FEW_SUSPECTS = 5 };

typedef struct findings {
    design *built;
    const matched_variant *variants;
    const parni_ld_check *check;
    size_t known_size;  /* of the panel, or 0 */
    bool is_own;        /* the LD is said to be the study's own */
    json_t *leaves_out; /* the names in ld.suspects, as keys */
    json_t *listed;
    tally left_out, kept;
} findings;

/* A spec that lists its suspects keeps that list. With the study's own LD, effects that mask each
 * other are likelier than a mismatch, so nothing is left out unasked. */
static bool settle_suspects(findings *all)
{
    const parni_ld_check *check = all->check;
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

/* The panel's own size, or the one that the shrinkage suggests; or the smaller one that would
 * explain the inflation. 0 takes the LD to be the study's own. */
static int64_t effective_size(const findings *all)
{
    const parni_ld_check *check = all->check;
    if (check->shrinkage == 0 && (all->is_own || !all->known_size))
        return 0;
    double size = all->known_size
                      ? (double)all->known_size
                      : fmax(shrinkage_a_person / check->shrinkage, PARNI_SMALLEST_PANEL);
    if (check->inflation > 1 && check->explained > 0)
        size = fmin(size, fmax(check->explained / (check->inflation - 1), PARNI_SMALLEST_PANEL));
    return (int64_t)round(size);
}

/* Tight LD that fits exactly is the study's own, whatever else the z-scores vary by. */
static bool is_inflated(const findings *all)
{
    double expected = all->known_size ? 1 + all->check->explained / (double)all->known_size : 1;
    return !all->is_own && all->check->explained > 0 &&
           all->check->inflation > poor_inflation * expected &&
           (all->known_size || (all->check->shrinkage == 0 && !all->check->has_tight_ld));
}

static const char *verdict_of(const findings *all)
{
    const parni_ld_check *check = all->check;
    double share = (double)check->count / (double)all->built->data.candidates;
    double most = poor_inflation * (1 + check->explained / PARNI_SMALLEST_PANEL);
    if (check->mismatch >= hopeless_mismatch || (check->shrinkage > 0 && check->inflation > most) ||
        (share > hopeless_share && check->count > FEW_SUSPECTS))
        return "untrustworthy";
    if (check->mismatch >= poor_mismatch || is_inflated(all))
        return "poor";
    return effective_size(all) > 0 ? "approximate" : "consistent";
}

static bool warn_of_mismatch(findings *all)
{
    const parni_ld_check *check = all->check;
    warning_list *warnings = &all->built->view.warnings;
    char inflation[80] = "";
    if (check->inflation > poor_inflation)
        snprintf(inflation, sizeof inflation, ", the residuals' variance is %.2g times too large",
                 check->inflation);
    bool is_poor = check->mismatch >= poor_mismatch;
    if (!strcmp(verdict_of(all), "untrustworthy"))
        return warnings_add(warnings, "ld_untrustworthy",
                            "Do not trust this job's probabilities or credible sets: the LD does "
                            "not fit the z-scores. Their mismatch is %.2g (a good panel has less "
                            "than %g)%s, and %zu of %zu variants are suspects. Check that both "
                            "count the same alleles (plink 1.9 needs --keep-allele-order), that a "
                            "matrix is in the order of the variants, and that the panel has the "
                            "study's ancestry.",
                            check->mismatch, poor_mismatch, inflation, check->count,
                            all->built->data.candidates);
    if (check->shrinkage == 0 || (all->known_size && !is_poor))
        return true;
    return warnings_add(
        warnings, "ld_mismatch",
        "The LD %s: the mismatch is %.2g, where the study's own LD has 0 and a good "
        "panel less than %g. The job allows for that, but treat any further signal "
        "beside the strongest with caution. %s.",
        is_poor ? "fits the z-scores poorly" : "does not fit the z-scores exactly", check->mismatch,
        poor_mismatch,
        all->known_size ? "If you can, use LD from the study or from a closer panel"
                        : "Give the number of people behind the matrix as ld.panel_size");
}

static bool warn_of_inflation(findings *all)
{
    return !is_inflated(all) ||
           warnings_add(&all->built->view.warnings, "ld_inflation",
                        "Given the region's clear signals, the other z-scores have %.2g times the "
                        "variance that they should. Either the LD is of another ancestry or of few "
                        "people, and further signals may be false; or the region has many small "
                        "effects. %s.",
                        all->check->inflation,
                        all->known_size ? "The job discounts further signals to match"
                                        : "Give the number of people behind the matrix as "
                                          "ld.panel_size, even if they are the study's own");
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

bool agreement_check(design *built, const matched_variant *variants, size_t panel_size,
                     json_t *report, failure *why)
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
                    &check,
                    panel_size,
                    .is_own = panel_size == built->data.statistics->samples,
                    .listed = pool_keep(memory, json_array()),
                    .left_out = tally_start(memory),
                    .kept = tally_start(memory)};
    if (isnan(spec->ld.shrinkage))
        spec->ld.shrinkage = check.shrinkage;
    if (spec->ld.effective_size == PARNI_UNSET)
        spec->ld.effective_size = effective_size(&all);
    bool ok = all.listed && settle_suspects(&all);
    for (size_t i = 0; ok && i < check.count; i++)
        ok = note(&all, &check.suspects[i]);
    ok = ok && warn_of_mismatch(&all) && warn_of_inflation(&all) && warn_of_suspects(&all) &&
         json_object_update_new(report,
                                json_pack("{sssfsosIsO}", "verdict", verdict_of(&all), "mismatch",
                                          check.mismatch, "inflation", json_finite(check.inflation),
                                          "suspect_count", (json_int_t)check.count, "suspects",
                                          all.listed)) == 0;
    parni_ld_check_free(&check);
    return ok || failure_no_memory(why);
}
