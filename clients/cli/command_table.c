#include <stdint.h>

#include "checks.h"
#include "commands.h"
#include "report.h"

#define TABLE "limit skip csv"

/* clang-format off */
const command command_table[] = {
    {"run", "[FILE...]", 0, SIZE_MAX, "job length join reading limit csv", command_run,
     "Upload a file, run a job on it and print the answer",
     .examples =
     "  parni run nki.csv --family cox --time survival --event death --fixed age,grade\n"
     "  parni run study.bed --phenotypes clinic.csv --family logistic --response CAD\n"
     "  parni run chr*.bed --family logistic --response PHENOTYPE --chromosomes all\n"
     "  parni run chr*.bed --family logistic --response PHENOTYPE --min-maf 0.01 --loci\n"
     "  parni run study.bed --family gaussian --response LDL --region 19 --kinship study.bed\n"
     "  parni run gwas.tsv.gz --ld panel.bed --samples 50000 --region 2:1000000-1500000\n"
     "  parni run genes.csv --spec job.json --candidates 'HLA-*' --csv > pips.csv\n"
     "\n"
     "FILE may be compressed; a .bed, .pgen or .bgen file, which brings those beside it;\n"
     "daemon:/PATH on the daemon's machine; - for standard input; or a data set's id.\n"
     "In a list of columns * matches anything; write \\* and \\, for the characters themselves.\n"},
    {"wait", "JOB", 1, 1, "limit csv", command_wait, "Follow a job or a family, and print the answer",
     .examples = "  parni wait $JOB --limit 50\n"},
    {"extend", "JOB", 1, 1, "length limit csv", command_extend, "Run a job on from where it ended",
     .examples = "  parni extend $JOB --max-mcse 0.005\n"},
    {"pause", "JOB", 1, 1, "", command_control, "Pause a job", .examples = "  parni pause $JOB\n"},
    {"resume", "JOB", 1, 1, "", command_control, "Resume a paused job",
     .examples = "  parni resume $JOB\n"},
    {"cancel", "JOB", 1, 1, "", command_control, "End a job, and keep its results so far",
     .examples = "  parni cancel $JOB\n"},
    {"jobs", "", 0, 0, "jobs limit skip", command_list, "List the jobs",
     "  parni jobs --state running\n", JOBS,
     .columns = "id state spec.family=family progress.fraction=done "
                "diagnostics.converged=converged created_at name"},
    {"families", "", 0, 0, "limit skip", command_list, "List the families of jobs",
     "  parni families\n", BATCHES,
     .columns = "id state progress.fraction=done converged created_at name"},

    {"report", "JOB", 1, 1, "output", command_report,
     "One HTML page with the findings, the figures and the methods",
     "  parni report $JOB > report.html\n  parni report $JOB --output report.html\n\n"
     "On a terminal, it saves the page as JOB.html.\n", JOBS, .part = "report"},
    {"pips", "JOB", 1, 1, "pips least tested " TABLE, command_pips,
     "Inclusion probabilities, of a job or a family",
     "  parni pips $JOB --csv > pips.csv\n", JOBS, "pips", PIP_COLUMNS},
    {"credible-sets", "JOB", 1, 1, "sets tested csv", command_sets,
     "Groups of correlated candidates that hold a signal",
     "  parni credible-sets $JOB --coverage 0.9\n", JOBS, .part = "credible-sets"},
    {"associations", "JOB", 1, 1, "lead " TABLE, command_list,
     "Each candidate's marginal test, and its r2 with the lead",
     "  parni associations $JOB --lead rs123 --csv\n", JOBS, "associations",
     "variable level chromosome position allele " TEST_COLUMNS " r2"},
    {"principal-components", "JOB", 1, 1, TABLE, command_list, "The components of a run with --pcs",
     "  parni principal-components $JOB --csv > pcs.csv\n", JOBS, "principal-components",
     "row sample PC1 PC2 PC3 PC4 PC5"},
    {"scan", "FAMILY", 1, 1, "scan " TABLE, command_list, "The tests of a run with --loci",
     "  parni scan $FAMILY --max-p 1e-5\n", BATCHES, "scan",
     "variable chromosome position allele " TEST_COLUMNS " response"},
    {"bayes-factors", "JOB", 1, 1, "sets csv", command_draws,
     "Each candidate's log Bayes factor for each signal, for coloc",
     "  parni bayes-factors $JOB > lbf.csv\n", JOBS, .part = "bayes-factors"},
    {"coefficients", "JOB", 1, 1, "level " TABLE, command_coefficients,
     "Effects with intervals, given inclusion", "  parni coefficients $JOB --level 0.9\n", JOBS,
     .part = "coefficients"},
    {"models", "JOB", 1, 1, "models level " TABLE, command_list,
     "The most probable models, and selections",
     "  parni models $JOB --table selection --fdr 0.1\n", JOBS, "models",
     "rank size probability variables variable chromosome position pip parameter mean sd lower "
     "median upper"},
    {"evidence", "JOB", 1, 1, "level", command_evidence,
     "Whether the data show any effect, and the variance explained",
     .examples = "  parni evidence $JOB\n"},
    {"cross-validation", "JOB", 1, 1, "folds " TABLE, command_cross_validation,
     "How well a run with --folds predicts held-out rows",
     .examples = "  parni cross-validation $JOB\n  parni cross-validation $JOB --csv > held-out.csv\n"},
    {"prior-sensitivity", "JOB", 1, 1, "priors " TABLE, command_prior_sensitivity,
     "The leading probabilities under other priors",
     .examples = "  parni prior-sensitivity $JOB --run\n"},
    {"predict", "JOB FILE", 2, 4, "predict join reading " TABLE, command_predict,
     "Predict for new samples", .examples = "  parni predict $JOB new.csv --times 1,5 --csv\n"},
    {"draws", "JOB", 1, 1, "draws least", command_draws, "The posterior draws, for R or Python",
     "  parni draws $JOB --variables ESR1,TP53 > draws.csv\n", JOBS, .part = "draws"},
    {"snapshots", "JOB", 1, 1, TABLE, command_list, "How the diagnostics went over time",
     "  parni snapshots $JOB\n", JOBS, "snapshots",
     "snapshot total_iterations elapsed_seconds largest_mcse largest_rhat converged"},
    {"chains", "JOB", 1, 1, TABLE, command_list, "Where each chain stands",
     "  parni chains $JOB --json\n", JOBS, "chains",
     "chain iteration burning_in log_posterior size slab_variance shape"},
    {"trace", "JOB", 1, 1, "trace " TABLE, command_list, "The chains' thinned traces",
     "  parni trace $JOB --chain 1 --csv\n", JOBS, "trace",
     "chain iteration log_posterior size slab_variance shape"},
    {"events", "JOB", 1, 1, "", command_copy, "A job's server-sent events, as they come",
     "  parni events $JOB\n", JOBS, .part = "events"},

    {"upload", "FILE...", 1, SIZE_MAX, "upload reading", command_upload, "Upload a file and print its id",
     .examples = "  parni upload expression.tsv.gz --read orientation=samples-in-columns\n"
                 "  parni upload daemon:/data/chr6.bgen --region 6:25000000-34000000\n"},
    {"datasets", "", 0, 0, "limit skip", command_list, "List the data sets", "  parni datasets\n",
     DATASETS, .columns = "id format rows columns owner shared created_at name"},
    {"columns", "DATASET", 1, 1, "columns " TABLE, command_list, "How each column was read",
     "  parni columns $DATASET --search BRCA\n", DATASETS, "columns",
     "name type role missing chromosome position summary.minimum=minimum summary.mean=mean "
     "summary.maximum=maximum"},
    {"rename", "DATASET NAME", 2, 2, "", command_rename, "Rename a data set",
     .examples = "  parni rename $DATASET 'Cohort B'\n"},

    {"show", "ID", 1, 1, "", command_show, "Everything about a job, a family or a data set",
     .examples = "  parni show $JOB --json\n"},
    {"share", "ID", 1, 1, "", command_share, "Let all users read it",
     .examples = "  parni share $JOB\n"},
    {"unshare", "ID", 1, 1, "", command_share, "Make it private again",
     .examples = "  parni unshare $JOB\n"},
    {"delete", "ID", 1, 1, "", command_delete, "Delete it",
     .examples = "  parni delete $JOB\n"},

    {"dashboard", "", 0, 0, "", command_dashboard, "The dashboard's address",
     .examples = "  parni dashboard\n"},
    {"health", "", 0, 0, "", command_status, "The daemon's version and workers",
     "  parni health --url https://parni.example.org\n", .collection = "/v1/health"},
    {"whoami", "", 0, 0, "", command_status, "Your user, role and storage", "  parni whoami\n",
     .collection = "/v1/me"},
    {"metrics", "", 0, 0, "", command_copy, "The daemon's Prometheus metrics", "  parni metrics\n",
     .collection = "/metrics"},
    {"openapi", "", 0, 0, "", command_copy, "The description of the REST API",
     "  parni openapi > openapi.json\n", .collection = "/v1/openapi.json"},
    {0}
};
/* clang-format on */
