#include "option_table.h"

#include <stddef.h>

/* The macros X_FLAGS, with a row for each flag that server/spec/option_table.c declares. */
#include <generated/spec_flags.h>

/* clang-format off */
const option option_table[] = {
    OUTCOME_FLAGS("job")
    COLUMNS_FLAGS("job")
    {"job", "kinship", "FILE", PATHS, "kinship",
     "For related samples: genotypes or a matrix; repeat it for more files"},
    {"job", "from", "COLUMN", TEXT, "range.from", "The first of a range of candidates"},
    {"job", "to", "COLUMN", TEXT, "range.to", "The last of that range"},
    {"job", "region", "CHR[:START-END]", REGION, "spec.candidates",
     "The variants there as candidates"},
    {"job", "factor", "A,B", SELECTORS, "recode.factor",
     "Columns whose numbers are codes for levels"},
    {"job", "log", "A,B", SELECTORS, "recode.log",
     "Columns to take the logarithm of; '*' is all candidates"},
    {"job", "log-cpm", "A,B", SELECTORS, "recode.log-cpm",
     "Read counts, to take as log2 counts per million"},
    {"job", "rank-normal", "A,B", SELECTORS, "recode.rank-normal",
     "Columns to replace by the normal scores of their ranks"},
    {"job", "ld", "FILE", PATHS, "ld",
     "For summary statistics: a matrix or genotypes; repeat it for a matrix's .bim file"},
    SUMMARY_FLAGS("job")
    {"job", "expected-size", "N", NUMBER, "spec.prior.inclusion.expected_size",
     "The prior mean of the model size"},
    {"job", "inclusion", "P", NUMBER, "spec.prior.inclusion",
     "A fixed prior inclusion probability"},
    PRIOR_FLAGS("job")
    {"job", "annotations", "FILE", PATH, "annotations",
     "The table that holds the prior weights, with a row for each candidate"},
    SAMPLER_FLAGS("job")
    RUN_FLAGS("job")
    {"job", "spec", "FILE", PATH, "spec_file", "A job spec in JSON, which other options override"},
    {"job", "chromosomes", "all|1,2", NAMES, "split.chromosomes", "A family of jobs, one for each"},
    {"job", "responses", "A,B", NAMES, "split.responses", "A family of jobs, one for each outcome"},
    {"job", "loci", NULL, SWITCH_ON, "split.scans", "Scan the variants, and run a job for each locus"},
    {"job", "loci-p", "P", NUMBER, "split.loci.p_value", "A locus has a lower p-value (default: 5e-8)"},
    {"job", "loci-flank", "BP", NUMBER, "split.loci.flank",
     "And reaches this far on each side (default: 1500000)"},
    {"job", "shared-prior", NULL, SWITCH_ON, "split.shared_prior",
     "One prior for the variants of all chromosomes, as loci have"},
    {"job", "no-shared-prior", NULL, SWITCH_OFF, "split.shared_prior",
     "An expected size for each locus"},
    {"job", "dry-run", NULL, SWITCH_ON, "dry_run", "Show what would be analysed, and run nothing"},

    LENGTH_FLAGS("length")
    {"length", "detach", NULL, SWITCH_ON, "detach", "Print the job's id, and do not wait"},

    {"join", "phenotypes", "FILE", PATHS, "phenotypes",
     "A table to join by sample id; repeat it for more"},
    {"join", "read-phenotypes", "NAME=VALUE", TEXT_PAIR, "phenotypes_reading",
     "As --read, for those tables"},
    JOIN_FLAGS("join")
    {"join", "set", "MEMBER=JSON", JSON_PAIR, "spec", "Any member, such as prior.max_size=20"},

    {"reading", "read", "NAME=VALUE", TEXT_PAIR, "reading",
     "How to read the file, such as sheet=2 or missing=-9"},
    {"upload", "region", "CHR[:START-END]", TEXT, "reading.region", "Only the variants there"},
    {"upload", "name", "TEXT", TEXT, "name", "The data set's name (default: the file's)"},

    {"predict", "times", "T,T", NUMBERS, "spec.times", "When to give the probability of survival"},
    {"predict", "level", "P", NUMBER, "spec.level", "The intervals' probability (default: 0.95)"},
    {"level", "level", "P", TEXT, "query.level", "The intervals' probability (default: 0.95)"},
    {"columns", "search", "TEXT", TEXT, "query.search", "Only the names that contain this"},
    {"jobs", "state", "NAME", TEXT, "query.state", "Only the jobs in this state"},
    {"jobs", "dataset", "ID", TEXT, "query.dataset", "Only the jobs on this data set"},
    {"pips", "snapshot", "K", TEXT, "query.snapshot", "As they were at this snapshot"},
    {"least", "min-pip", "P", TEXT, "query.min_pip", "Only the candidates this probable"},
    {"tested", "associations", NULL, SWITCH_ON, "query.associations",
     "Add a job's marginal tests, frequencies and other alleles"},
    {"lead", "lead", "NAME", TEXT, "query.lead", "What r2 refers to (default: the least p-value)"},
    {"scan", "max-p", "P", TEXT, "query.max_p_value", "Only the variants with a p-value this low"},
    {"sets", "coverage", "P", TEXT, "query.coverage", "The least coverage (default: 0.95)"},
    {"sets", "purity", "R", TEXT, "query.purity", "The least correlation (default: 0.5)"},
    {"models", "table", "NAME", TEXT, "query.table",
     "models, median, selection, sizes or parameters"},
    {"models", "fdr", "P", TEXT, "query.fdr",
     "The selection's false discovery rate (default: 0.05)"},
    {"folds", "table", "NAME", TEXT, "query.table",
     "predictions, scores, calibration, folds or stability"},
    {"folds", "time", "T", TEXT, "query.time",
     "Survival: when risks are judged (default: the events' median time)"},
    {"priors", "run", NULL, SWITCH_ON, "run", "Run the priors that reweighting cannot answer"},
    {"priors", "run-all", NULL, SWITCH_ON, "run_all", "Run all the priors"},
    {"draws", "variables", "A,B", TEXT, "query.variables", "Only these candidates"},
    {"draws", "format", "NAME", TEXT, "query.format", "csv (the default), json or arviz"},
    {"output", "output", "FILE", PATH, "output", "Save it there"},
    {"trace", "chain", "K", TEXT, "query.chain", "Only this chain"},

    {"limit", "limit", "N", TEXT, "query.limit",
     "Rows, or all (default: 20, and all in JSON or CSV)"},
    {"skip", "skip", "N", TEXT, "query.offset", "Rows to pass over first"},
    {"csv", "csv", NULL, SWITCH_ON, "csv", "Print the table as CSV"},

    {"common", "json", NULL, SWITCH_ON, "json", "Print JSON"},
    {"common", "quiet", NULL, SWITCH_ON, "quiet", "Show no progress or notes"},
    {"common", "url", "URL", TEXT, "url",
     "The daemon, or private for your own (PARNI_URL; default: http://127.0.0.1:8470)"},
    {"common", "token", "TOKEN", TEXT, "token", "Your token (PARNI_TOKEN, which ps does not show)"},
    {"common", "ca-file", "FILE", PATH, "ca_file",
     "Certificates to trust for HTTPS (PARNI_CA_FILE)"},
    {"common", "patience", "SECONDS", NUMBER, "patience",
     "How long to wait for a lost daemon (default: 600)"},
    {"common", "help", NULL, SWITCH_ON, "help", "Explain the command"},
    {0}
};
/* clang-format on */
