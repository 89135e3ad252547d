/* The routes that read a job's draws, and what they share. docs/results.md describes them. */
#ifndef SERVER_API_POSTERIOR_H
#define SERVER_API_POSTERIOR_H

#include "api/lend.h"
#include "parni/kinship.h"
#include "parni/results.h"

bool api_models(request *call, failure *why);
bool api_coefficients(request *call, failure *why);
bool api_credible_sets(request *call, failure *why);
bool api_bayes_factors(request *call, failure *why);
bool api_draws(request *call, failure *why);
bool api_principal_components(request *call, failure *why);
bool api_predict(request *call, failure *why);

/* A job's draws, with the inclusion probabilities of the same iterations. */
typedef struct posterior {
    job_plan *plan;
    const job_spec *spec;
    const design *design;
    const parni_data *data;
    parni_records records;
    size_t draws;
    parni_summary summary;
    parni_estimate *inclusion; /* one for each candidate */
    lent_job lent;
} posterior;

typedef bool posterior_reply(request *call, const posterior *job, failure *why);

/* Lends the job in the path to `reply`. 409 no_results while it has no draw. */
bool posterior_answer(request *call, posterior_reply *reply, failure *why);

/* The same in two steps, for the job in the path or one derived from it. After success the caller
 * closes it, which fails if the data were damaged. */
bool posterior_open(request *call, const char *id, posterior *job, failure *why);
bool posterior_close(posterior *job, failure *why);

/* For each candidate, the share of the draws that hold it. A factor counts once for each column.
 * The caller frees it. */
float *posterior_shares(const posterior *job);

/* With kinship a request may whiten the candidates again, which a client must be able to wait for.
 */
enum { MOST_ROWS_TO_WHITEN = 5000 };

/* The job's data and priors as a problem, without what only a sampler needs. The caller frees it.
 * With NULL for `whitened` it leaves any kinship out. */
parni_status posterior_problem(const posterior *job, const parni_whitened *whitened,
                               const parni_interrupt *interrupt, parni_problem **problem);

/* True for PARNI_OK. PARNI_INTERRUPTED is taken to come from request_interrupt. */
bool posterior_check(parni_status status, failure *why);

/* A new object with `draws` and `converged`, which every reply carries, and the members of `more`,
 * which is taken over. */
json_t *posterior_extra(const posterior *job, json_t *more);

/* A new object with a candidate's name, locus and `pip`. */
json_t *posterior_candidate(const posterior *job, size_t candidate);

/* A new array of such objects. */
json_t *posterior_candidates(const posterior *job, const size_t *candidates, size_t count);

/* The candidates whose probability is above 0, the most probable first. The caller frees it. */
size_t *posterior_rank(const posterior *job, size_t *count);

/* A new object, or null for an interval without draws. */
json_t *interval_to_json(const parni_interval *interval);

#define DEFAULT_COVERAGE 0.95
#define DEFAULT_PURITY 0.5
#define DEFAULT_LEVEL 0.95
#define LEAST_LEVEL 0.01
#define GREATEST_LEVEL 0.9999

/* Each takes over `value`, and frees the container if it cannot be added. Both give NULL if either
 * is NULL, so that calls can follow each other and be checked once. */
json_t *with_member(json_t *object, const char *name, json_t *value);
json_t *with_item(json_t *array, json_t *value);

/* CSV columns that are only known at run time. A zeroed value is empty. */
typedef struct headings {
    json_t *names;
    bool failed;
} headings;

void headings_add(headings *list, const char *format, ...) PRINTF_LIKE(2, 3);
void headings_add_words(headings *list, const char *words); /* separated by spaces */
void headings_add_interval(headings *list, const char *name, char separator);
void headings_add_variable(headings *list, const posterior *job);

/* reply_listing with these columns, which it frees. A NULL `extra` means that memory ran out. */
bool reply_headed(request *call, listing list, headings *names, failure *why);

#endif
