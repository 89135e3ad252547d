/* The inside of a design, for the files of this folder. */
#ifndef SERVER_DESIGN_PARTS_H
#define SERVER_DESIGN_PARTS_H

#include "design/coding.h"
#include "design/panel.h"
#include "parni/problem.h"
#include "spec/spec.h"

enum {
    MOST_GUESSED_LEVELS = 50, /* in a text column that the spec does not call a factor */
    MOST_LEVELS = 500,
    MOST_FIXED_COLUMNS = 1000
};

typedef struct variable {
    size_t column; /* in the frame */
    const coding *code;
} variable;

/* The variables with a single place in the spec. */
typedef enum single_role {
    RESPONSE,
    EVENT,
    ENTRY,
    OFFSET,
    EXPOSURE,
    START,
    FALLBACK,
    WEIGHT,
    SINGLE_ROLES
} single_role;

typedef struct variable_list {
    size_t count;
    variable *items;
} variable_list;

/* A candidate of a job on summary statistics. */
typedef struct listed_variant {
    const char *name, *chromosome; /* these four as in design_variable */
    int64_t position;
    const char *allele;
    const char *other_allele;
    size_t row; /* in the data set */
} listed_variant;

typedef struct design {
    job_spec *spec;
    frame view;
    parni_data data;

    variable
        single[SINGLE_ROLES]; /* RESPONSE is the time in survival families; no `code` if unused */
    variable_list strata;
    variable_list fixed;
    variable_list candidates; /* by ascending column */
    listed_variant *variants; /* in place of their items, for summary statistics */
    uint32_t *by_name;        /* those candidates in the order of their names */
    size_t library_count;
    struct library *libraries; /* one for each log-cpm entry */
    bool has_loci;
    bool *unbounded; /* for each fixed column */
    bool unbounded_intercept;
    relatedness related;
    uint32_t *groups; /* this and the next are for each row, with cross_validation */
    uint8_t *fold_of;

    json_t *negatives;  /* the texts that count as a control or as censored, with their counts */
    json_t *stratum_of; /* from a stratum's key to its code */
    json_t *report;     /* the members of design_to_json */
    json_t *factors;    /* in the report */
    json_t *dropped_columns; /* in the report */
} design;

#endif
