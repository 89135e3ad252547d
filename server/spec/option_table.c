#include "spec/option_table.h"

#include <stdio.h>
#include <string.h>

#include "text.h"

#define AT(member) .field = offsetof(job_spec, member)
#define SUMMARY_COLUMN(name, role, flag_name, help)                                                \
    {                                                                                              \
        "summary", name, OPTION_COLUMN, AT(summary_columns[role]), help,                           \
            .otherwise = "detect", .section = SECTION_SUMMARY, .flag = (flag_name)                 \
    }

static const char *const time_units[] = {"hours", "days", "weeks", "months", "years", NULL};
static const char *const ld_matches[] = {"id", NULL};
static const char *const date_orders[] = {"dmy", "mdy", "ymd", NULL};

/* clang-format off */
const option option_table[] = {
    {NULL, "dataset", OPTION_TEXT, AT(dataset), "The id of the data set", .is_required = true},
    {NULL, "name", OPTION_LABEL, AT(name), "A label for the job",
     .section = SECTION_RUN, .flag = "name", .label = "Name"},
    {NULL, "family", OPTION_CHOICE, AT(settings.family), "The likelihood",
     .choices = PARNI_FAMILIES, .section = SECTION_OUTCOME, .flag = "family",
     .label = "Model"},

    {NULL, "response", OPTION_GROUP,
     .help = "`column`, or `time` and `event`. This and `family` are required unless there is `ld`"},
    {"response", "column", OPTION_COLUMN, AT(response.column), "The outcome",
     .section = SECTION_OUTCOME, .flag = "response", .label = "Response"},
    {"response", "time", OPTION_COLUMN, AT(response.time), "Survival: the follow-up time",
     .section = SECTION_OUTCOME, .flag = "time", .label = "Time"},
    {"response", "event", OPTION_COLUMN, AT(response.event),
     "Survival: whether it ended in the event",
     .section = SECTION_OUTCOME, .flag = "event", .label = "Event"},
    {"response", "entry", OPTION_COLUMN, AT(response.entry),
     "Cox: the row is at risk after this time", .section = SECTION_OUTCOME, .flag = "entry",
     .label = "Entry time"},
    {"response", "time_fallback", OPTION_COLUMN, AT(response.time_fallback),
     "Survival: the time of the rows that lack one, such as days_to_last_follow_up",
     .section = SECTION_OUTCOME, .flag = "time-fallback", .label = "Fallback column"},
    {"response", "start", OPTION_COLUMN, AT(response.start),
     "Survival: the date, or the number, from which the time is counted",
     .section = SECTION_OUTCOME, .flag = "start", .label = "Counted from"},
    {"response", "time_unit", OPTION_WORD, AT(response.time_unit),
     "Survival: the unit that dates, and times with a unit, are turned into", .words = time_units,
     .otherwise = "detect", .section = SECTION_OUTCOME, .flag = "time-unit", .label = "Unit"},
    {"response", "date_order", OPTION_WORD, AT(response.date_order),
     "Survival: the order of day, month and year in dates", .words = date_orders,
     .otherwise = "detect", .section = SECTION_OUTCOME, .flag = "date-order",
     .label = "Order of dates"},
    {"response", "positive", OPTION_CELLS, AT(response.positive), "The value of a case or an event",
     .section = SECTION_OUTCOME, .flag = "positive"},

    {NULL, "phenotypes", OPTION_GROUP, .help = "A second table, joined by sample id"},
    {"phenotypes", "dataset", OPTION_TEXT, AT(joins[0].dataset), "The id of the second table",
     .is_required = true},
    {"phenotypes", "id_column", OPTION_COLUMN, AT(joins[0].id_column),
     "The second table's column of ids",
     .otherwise = "detect", .section = SECTION_JOIN, .flag = "id-column",
     .label = "Sample ids in the phenotypes"},
    {"phenotypes", "match", OPTION_COLUMN, AT(joins[0].match), "The first table's column of ids",
     .otherwise = "detect", .section = SECTION_JOIN, .flag = "match",
     .label = "Sample ids in the data set"},
    {"phenotypes", "id_length", OPTION_POSITIVE_COUNT, AT(joins[0].id_length),
     "Compare only this many bytes of each id, such as 12 for TCGA barcodes",
     .otherwise = "all", .section = SECTION_JOIN, .flag = "id-length",
     .label = "Characters of an id to compare"},
    {NULL, "more_phenotypes", OPTION_JOINS, AT(joins),
     "Further tables, each joined to the data set as `phenotypes` is"},

    {NULL, "ld", OPTION_GROUP, .help = "Says that `dataset` holds summary statistics, with this LD"},
    {"ld", "dataset", OPTION_TEXT, AT(ld.dataset), "The id of a matrix, or of genotypes",
     .is_required = true},
    {"ld", "samples", OPTION_POSITIVE_COUNT, AT(ld.samples), "The number of people in the study",
     .otherwise = "the median of its column", .section = SECTION_SUMMARY, .flag = "samples",
     .label = "People in the study"},
    {"ld", "panel_size", OPTION_POSITIVE_COUNT, AT(ld.panel_size),
     "The number of people that the LD is from", .otherwise = "that of the genotypes",
     .section = SECTION_SUMMARY, .flag = "panel-size", .label = "People behind the LD"},
    {"ld", "match", OPTION_WORD, AT(ld.match), "Ignore the positions, and match the variants by",
     .words = ld_matches, .section = SECTION_SUMMARY, .flag = "ld-match"},
    {"ld", "shrinkage", OPTION_SHARE, AT(ld.shrinkage),
     "The correlations are multiplied by 1 less this", .otherwise = "the measured mismatch",
     .section = SECTION_SUMMARY, .flag = "ld-shrinkage"},
    {"ld", "effective_size", OPTION_COUNT, AT(ld.effective_size),
     "The size of panel that the likelihood allows for, or 0 to take the LD as exact",
     .otherwise = "ld.panel_size, or less if the z-scores show that"},
    {"ld", "suspects", OPTION_NAMES, AT(ld.suspects),
     "The variants to leave out because they contradict the LD. By default those that the check "
     "finds; an empty list keeps all"},
    {NULL, "summary", OPTION_GROUP, .help = "The columns of the summary statistics"},
    SUMMARY_COLUMN("variant_column", SUMMARY_VARIANT, "variant-column", "The variant's id"),
    SUMMARY_COLUMN("chromosome_column", SUMMARY_CHROMOSOME, "chromosome-column", "Its chromosome"),
    SUMMARY_COLUMN("position_column", SUMMARY_POSITION, "position-column", "Its position"),
    SUMMARY_COLUMN("effect_allele_column", SUMMARY_EFFECT_ALLELE, "effect-allele",
                   "The allele that the effect is of"),
    SUMMARY_COLUMN("other_allele_column", SUMMARY_OTHER_ALLELE, "other-allele", "The other allele"),
    SUMMARY_COLUMN("z_column", SUMMARY_Z, "z-column", "The z-score"),
    SUMMARY_COLUMN("beta_column", SUMMARY_BETA, "beta-column", "Or the effect"),
    SUMMARY_COLUMN("ratio_column", SUMMARY_RATIO, "ratio-column", "Or an odds or hazard ratio"),
    SUMMARY_COLUMN("se_column", SUMMARY_ERROR, "se-column",
                   "The standard error of the effect or the log ratio"),
    SUMMARY_COLUMN("n_column", SUMMARY_SAMPLES, "n-column", "The variant's sample size"),
    SUMMARY_COLUMN("frequency_column", SUMMARY_FREQUENCY, "frequency-column",
                   "The effect allele's frequency"),

    {NULL, "ties", OPTION_CHOICE, AT(settings.ties), "The rule for tied times in a Cox model",
     .choices = PARNI_TIES, .has_fixed_default = true, .section = SECTION_OUTCOME, .flag = "ties",
     .label = "Tied times"},
    {NULL, "strata", OPTION_STRATA, AT(strata),
     "Cox: columns whose combinations each get a baseline hazard",
     .section = SECTION_OUTCOME, .flag = "strata", .label = "Strata"},
    {NULL, "offset", OPTION_COLUMN, AT(offset), "Added to the linear predictor",
     .section = SECTION_OUTCOME, .flag = "offset", .label = "Offset"},
    {NULL, "exposure", OPTION_COLUMN, AT(exposure),
     "Its logarithm is added to the linear predictor",
     .section = SECTION_OUTCOME, .flag = "exposure", .label = "Exposure"},
    {NULL, "weights", OPTION_COLUMN, AT(weights),
     "Case weights: a row counts as this many equal rows",
     .section = SECTION_OUTCOME, .flag = "weights", .label = "Case weights"},
    {NULL, "fixed", OPTION_SELECTORS, AT(fixed),
     "Columns that are in every model, such as age and sex",
     .section = SECTION_COLUMNS, .flag = "fixed", .label = "Adjust for"},
    {NULL, "kinship", OPTION_GROUP, .help = "Adds a polygenic effect, for related samples"},
    {"kinship", "dataset", OPTION_TEXT, AT(kinship),
     "The id of genotypes, which may be the job's own, or of a kinship matrix",
     .is_required = true},
    {NULL, "principal_components", OPTION_POSITIVE_COUNT, AT(principal_components),
     "Compute this many from the genotypes, at most 50, and add them to the fixed columns",
     .otherwise = "none", .section = SECTION_COLUMNS, .flag = "pcs",
     .label = "Principal components"},
    {NULL, "candidates", OPTION_SELECTORS, AT(candidates), "Columns to select among",
     .otherwise = "all other columns", .section = SECTION_COLUMNS, .flag = "candidates",
     .label = "Candidates"},
    {NULL, "exclude", OPTION_SELECTORS, AT(exclude), "Columns that are never candidates",
     .section = SECTION_COLUMNS, .flag = "exclude", .label = "Leave out"},
    {NULL, "exclude_rows", OPTION_ROW_RULES, AT(exclude_rows), "Samples to leave out",
     .section = SECTION_JOIN, .flag = "exclude-rows"},
    {NULL, "recode", OPTION_RECODES, AT(recode), "What columns' values mean"},
    {NULL, "max_missing", OPTION_SHARE, AT(max_missing),
     "Candidates that lack more than this share of their values are left out",
     .has_fixed_default = true, .section = SECTION_PRIOR, .label = "Largest missing share"},
    {NULL, "min_maf", OPTION_SHARE, AT(min_maf),
     "Variants with a lower minor allele frequency are left out",
     .section = SECTION_COLUMNS, .flag = "min-maf", .label = "Least minor allele frequency"},
    {NULL, "min_mac", OPTION_NUMBER, AT(min_mac),
     "Variants with fewer copies of their minor allele are left out",
     .section = SECTION_COLUMNS, .flag = "min-mac", .label = "Least minor allele count"},
    {NULL, "min_info", OPTION_SHARE, AT(min_info),
     "Variants with a lower imputation quality are left out",
     .section = SECTION_COLUMNS, .flag = "min-info", .label = "Least imputation quality"},
    {NULL, "standardize", OPTION_BOOLEAN, AT(settings.standardize),
     "Put the priors on standardised columns",
     .has_fixed_default = true, .section = SECTION_PRIOR, .flag = "no-standardize",
     .label = "Standardise"},

    {NULL, "prior", OPTION_GROUP, .help = "The priors"},
    {"prior", "slab_variance", OPTION_SLAB, AT(settings.prior.slab_variance),
     "The variance of an included effect, or its prior", .choices = PARNI_SLAB_PRIORS,
     .has_fixed_default = true, .section = SECTION_PRIOR, .flag = "slab-variance",
     .label = "Slab variance"},
    {"prior", "inclusion", OPTION_INCLUSION, AT(settings.prior),
     "The prior inclusion probability, its beta prior, or the expected model size"},
    {"prior", "fixed_variance", OPTION_POSITIVE, AT(settings.prior.fixed_variance),
     "Of the intercept and the fixed coefficients", .has_fixed_default = true},
    {"prior", "log_shape_variance", OPTION_POSITIVE, AT(settings.prior.log_shape_variance),
     "Of the shape's logarithm, in the families that have a shape. For negative-binomial the "
     "default is 9", .has_fixed_default = true, .later_families_differ = true},
    {"prior", "max_size", OPTION_POSITIVE_COUNT, AT(settings.prior.max_size),
     "Larger models have probability 0", .section = SECTION_PRIOR, .label = "Largest model size"},
    {"prior", "odds_multipliers", OPTION_ODDS, AT(odds_multipliers),
     "From a candidate's name to a factor on its prior odds"},

    {NULL, "prior_weights", OPTION_GROUP,
     .help = "Makes each candidate's prior odds proportional to its number in a column"},
    {"prior_weights", "column", OPTION_TEXT, AT(prior_weights.column),
     "The column of prior weights, such as SNPVAR", .is_required = true,
     .section = SECTION_PRIOR, .flag = "prior-weights"},
    {"prior_weights", "dataset", OPTION_TEXT, AT(prior_weights.dataset),
     "The id of a table with a row for each candidate", .otherwise = "the summary statistics"},
    {"prior_weights", "id_column", OPTION_TEXT, AT(prior_weights.id_column),
     "That table's column of the candidates' names", .otherwise = "detect"},
    {"prior_weights", "reference", OPTION_POSITIVE, AT(prior_weights.reference),
     "The weight that leaves the odds unchanged", .otherwise = "the candidates' mean"},

    {NULL, "sampler", OPTION_GROUP, .help = "How the posterior is explored"},
    {"sampler", "method", OPTION_CHOICE, AT(settings.sampler.method),
     "The algorithm: auto is the fastest, and enumerate is for few candidates",
     .choices = PARNI_METHODS, .has_fixed_default = true, .section = SECTION_SAMPLER,
     .flag = "method", .label = "Sampler"},
    {"sampler", "marginal", OPTION_CHOICE, AT(settings.sampler.marginal),
     "The estimate of a model's marginal likelihood", .choices = PARNI_MARGINALS},
    {"sampler", "informed", OPTION_CHOICE, AT(settings.sampler.informed),
     "The approximation that informs the proposals", .choices = PARNI_INFORMED},
    {"sampler", "zeta", OPTION_ZETA, AT(settings.sampler),
     "The method parni's thinning parameter, or the rule that adapts it",
     .choices = PARNI_ZETA_RULES},
    {"sampler", "particles", OPTION_POSITIVE_COUNT, AT(settings.sampler.particles),
     "The importance samples of the marginal cpm"},
    {"sampler", "correlation", OPTION_NUMBER, AT(settings.sampler.correlation),
     "Between one set of those samples and the next"},
    {"sampler", "warm_starts", OPTION_POSITIVE_COUNT, AT(settings.sampler.warm_starts),
     "How many models the warm start averages"},

    {NULL, "chains", OPTION_POSITIVE_COUNT, AT(settings.chains), "How many chains to run",
     .has_fixed_default = true, .section = SECTION_SAMPLER, .flag = "chains", .label = "Chains"},
    {NULL, "burn_in", OPTION_COUNT, AT(settings.burn_in), "Iterations of each chain to discard",
     .section = SECTION_SAMPLER, .flag = "burn-in", .label = "Burn-in"},
    {NULL, "iterations", OPTION_POSITIVE_COUNT, AT(settings.iterations),
     "Run each chain exactly this long after the burn-in",
     .otherwise = "until converged", .section = SECTION_LENGTH, .flag = "iterations",
     .label = "Iterations for each chain"},
    {NULL, "stop", OPTION_GROUP, .help = "What ends a job without `iterations`"},
    {"stop", "max_mcse", OPTION_POSITIVE, AT(stop.max_mcse),
     "Run until every Monte Carlo error is this small",
     .has_fixed_default = true, .section = SECTION_LENGTH, .flag = "max-mcse",
     .label = "Largest Monte Carlo error"},
    {"stop", "max_seconds", OPTION_POSITIVE, AT(stop.max_seconds),
     "Stop after this long, converged or not",
     .has_fixed_default = true, .section = SECTION_LENGTH, .flag = "max-seconds",
     .label = "Time limit in seconds"},
    {NULL, "cross_validation", OPTION_GROUP,
     .help = "Also fit the model without each fold of the rows, to predict that fold"},
    {"cross_validation", "folds", OPTION_POSITIVE_COUNT, AT(cross_validation.folds),
     "Cross-validate with this many folds, from 2 to 20",
     .section = SECTION_RUN, .flag = "folds", .label = "Folds of cross-validation"},
    {"cross_validation", "group", OPTION_COLUMN, AT(cross_validation.group),
     "Rows with one value of this column stay in one fold", .otherwise = "detect",
     .section = SECTION_RUN, .flag = "fold-group", .label = "Keep together by"},
    {NULL, "seed", OPTION_SEED, AT(settings.seed), "Repeats a job",
     .otherwise = "chosen and recorded", .section = SECTION_SAMPLER, .flag = "seed",
     .label = "Seed"},
    {NULL, "design_version", OPTION_VERSION, AT(design_version),
     "The rules by which rows are joined and left out. The daemon fills it in"},
    {0}
};
/* clang-format on */
_Static_assert(COUNT_OF(option_table) <= MOST_OPTIONS, "Raise MOST_OPTIONS");

const char *option_choice(const option *row, size_t index)
{
    if (row->type == OPTION_WORD)
        return row->words[index];
    bool takes_name =
        row->type == OPTION_CHOICE || row->type == OPTION_ZETA || row->type == OPTION_SLAB;
    return takes_name ? parni_choice(row->choices, index) : NULL;
}

bool option_is_in(const option *row, const char *group)
{
    return row->group && group ? strcmp(row->group, group) == 0 : row->group == group;
}

void option_path(const option *row, char *path, size_t size)
{
    snprintf(path, size, "%s%s%s", row->group ? row->group : "", row->group ? "." : "", row->name);
}
