/* What is said about a job. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include <jansson.h>

#define TEST_COLUMNS "other_allele=other frequency effect standard_error=se z p_value"
#define PIP_COLUMNS                                                                                \
    "variable chromosome position allele " TEST_COLUMNS " pip mcse rhat ess response job"

/* The warnings of a job, a data set or a prediction, apart from those that `earlier` had. */
void report_warnings(const json_t *resource, const json_t *earlier);

/* Which columns were joined, from a list of joins or from the design of a job. */
void report_joins(const json_t *joins);
void report_design_joins(const json_t *job);

/* One warning of each kind that a list of jobs has, with the number of jobs that have it. */
void report_common_warnings(const json_t *jobs);

/* A note of what a job or a dry run analyses. */
void report_design(const json_t *job);

void report_progress(const json_t *job);

/* Prints whether a job that has ended can be trusted. */
void report_verdict(const json_t *job);

/* Prints how each job of a batch stands. */
void report_batch(const json_t *batch);

/* Prints the reply of /credible-sets, with its near misses. */
void report_sets(const json_t *reply);

/* Prints a list's items, and notes how many more there are. */
void report_list(const json_t *reply, const char *columns);

/* The id alone, for a script to keep. */
void report_id(const json_t *resource);

#endif
