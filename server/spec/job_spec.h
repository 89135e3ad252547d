/* A job spec in memory. docs/jobs.md defines the members. */
#ifndef SERVER_SPEC_JOB_SPEC_H
#define SERVER_SPEC_JOB_SPEC_H

#include <jansson.h>

#include "parni/settings.h"
#include "table/summary_names.h"

/* A job has its data set, then its tables of phenotypes, then that of its kinship or LD, and last
 * that of its prior weights. */
enum { MOST_JOINS = 7, MOST_TABLES = 3 + MOST_JOINS };

enum { DEFAULT_FOLDS = 5, MOST_FOLDS = 20 };

/* The rules by which tables and a spec become a design. Draws and checkpoints belong to the rows
 * that they came from, so a stored job keeps its version. A change that gives a spec which already
 * ran other rows or values needs a new one. */
enum {
    DESIGN_FIRST = 1, /* of stored specs that do not name a version */
    /* Joins on FID with IID, and on rewritten ids; unknown outcomes; 23 is X. */
    DESIGN_KNOWS_PEOPLE = 2,
    DESIGN_LATEST = DESIGN_KNOWS_PEOPLE
};

/* A table of phenotypes, and how its rows meet those of the data set. */
typedef struct spec_join {
    const char *dataset; /* NULL if there is no such table */
    const char *id_column;
    const char *match;
    int64_t id_length; /* PARNI_UNSET compares whole ids */
} spec_join;

/* Strings and JSON values are owned by the spec, and are NULL when the member was left out. The
 * JSON members have been checked for shape. */
typedef struct job_spec {
    const char *dataset;
    const char *name;

    /* `seed` is chosen on reading if it was left out. design_build resolves the rest, after which
     * these go to parni_problem_create as they are. */
    parni_settings settings;
    const parni_family_traits *family;

    /* With settings.iterations set, `max_mcse` only judges convergence, and `max_seconds` does
     * not apply. */
    struct {
        double max_mcse;
        double max_seconds;
    } stop;

    struct {
        const char *column;
        const char *time;
        const char *event;
        const char *entry;
        const char *time_fallback;
        const char *start;
        const char *time_unit;
        const char *date_order;
        json_t *positive; /* a value or a list of values */
    } response;

    spec_join joins[MOST_JOINS]; /* `phenotypes`, and then `more_phenotypes` */
    int64_t design_version;

    /* With `ld.dataset`, the data set holds summary statistics. design_build fills in the
     * shrinkage, the effective size, the suspects and the columns. */
    struct {
        const char *dataset;
        int64_t samples, panel_size, effective_size; /* or PARNI_UNSET */
        const char *match;
        double shrinkage;
        json_t *suspects;
    } ld;
    const char *summary_columns[SUMMARY_NAMED_ROLES];
    bool is_stored; /* it has been completed before */

    const char *offset;
    const char *exposure;
    const char *weights;
    json_t *strata; /* this and the next three are lists of selectors */
    json_t *fixed;
    json_t *candidates;
    json_t *exclude;
    json_t *exclude_rows;
    json_t *recode;
    json_t *odds_multipliers;
    double max_missing;

    const char *kinship;               /* the id of its data set */
    int64_t principal_components;      /* PARNI_UNSET without any */
    double min_maf, min_mac, min_info; /* NaN filters nothing */

    struct {
        int64_t folds; /* PARNI_UNSET without cross-validation */
        const char *group;
    } cross_validation;

    struct {
        const char *column, *dataset, *id_column;
        double reference; /* NaN takes the mean */
    } prior_weights;

    json_t *owned;         /* all JSON that the members point into */
    double *owned_odds;    /* behind settings.prior.odds_multipliers */
    double requested_size; /* prior.inclusion.expected_size as it was given, or NaN */
} job_spec;

/* The id of the job's table at this index, from 0 for its data set. NULL after the last. */
const char *spec_table_id(const job_spec *spec, size_t index);

/* How many of those tables are joined side by side: all but the kinship's or the LD's. */
size_t spec_joined_tables(const job_spec *spec);

/* The member that names a joined table, such as "phenotypes" or "more_phenotypes[0]". */
const char *spec_table_path(size_t index);

#endif
