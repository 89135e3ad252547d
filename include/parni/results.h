/* What the thinned draws say beyond inclusion probabilities. These take the data and the settings
 * that the chains ran on, but no problem, and read only the columns that were drawn. They return
 * PARNI_INVALID when the records hold no draw. */
#ifndef PARNI_RESULTS_H
#define PARNI_RESULTS_H

#include "parni/summary.h"

/* A posterior distribution, with a central interval. All NaN when there is no draw. */
typedef struct parni_interval {
    double mean;
    double sd;
    double lower;
    double median;
    double upper;
} parni_interval;

typedef struct parni_effect {
    size_t column;           /* among the candidate columns, or among the fixed ones */
    size_t draws;            /* that include it */
    parni_interval averaged; /* over all models, with 0 where it is left out */
    parni_interval included; /* given inclusion */
    /* The family's ratio for one unit, given inclusion: exp(coefficient), and for Weibull
     * exp(shape x coefficient). */
    parni_interval ratio;
} parni_effect;

typedef struct parni_effects {
    size_t draws;
    parni_interval intercept;
    parni_interval size;
    parni_interval slab_variance;
    parni_interval shape;
    size_t fixed_count;
    parni_effect *fixed;
    size_t candidate_count;
    parni_effect *candidates; /* the columns that were drawn, ascending */
} parni_effects;

/* `level` is the intervals' probability, such as 0.95. */
PARNI_API parni_status parni_effects_compute(const parni_settings *settings, parni_records records,
                                             double level, parni_effects *effects);
PARNI_API void parni_effects_free(parni_effects *effects);

typedef struct parni_model_share {
    double probability;
    size_t size;
    const size_t *candidates; /* ascending */
} parni_model_share;

typedef struct parni_models {
    size_t draws;
    size_t count;
    parni_model_share *items; /* every model drawn, the most probable first */
    size_t *storage;
} parni_models;

PARNI_API parni_status parni_models_compute(const parni_data *data, parni_records records,
                                            parni_models *models);
PARNI_API void parni_models_free(parni_models *models);

typedef enum parni_set_verdict {
    PARNI_SET_CREDIBLE,
    PARNI_SET_LOW_COVERAGE, /* a signal whose correlated candidates do not reach the coverage */
    PARNI_SET_LOW_PURITY    /* one that reaches it only with less correlated candidates */
} parni_set_verdict;

typedef struct parni_credible_set {
    parni_set_verdict verdict;
    double coverage; /* the share of draws that hold at least one member */
    double purity;   /* the least absolute correlation between members */
    size_t size;
    const size_t *candidates; /* by falling probability */
} parni_credible_set;

typedef struct parni_credible_sets {
    size_t draws;
    size_t count;
    parni_credible_set *items; /* disjoint: the credible sets, then the near misses */
    size_t *storage;
} parni_credible_sets;

PARNI_API parni_status parni_credible_sets_compute(const parni_data *data, parni_records records,
                                                   double coverage, double purity,
                                                   parni_credible_sets *sets);
/* The same, but PARNI_ABANDON ends it with PARNI_INTERRUPTED. */
PARNI_API parni_status parni_credible_sets_compute_interruptible(const parni_data *data,
                                                                 parni_records records,
                                                                 double coverage, double purity,
                                                                 const parni_interrupt *interrupt,
                                                                 parni_credible_sets *sets);
PARNI_API void parni_credible_sets_free(parni_credible_sets *sets);

typedef struct parni_prediction_request {
    /* New rows, with the training data's columns in the same order. A candidate column with
     * neither member set is wholly missing. Missing values, in fixed columns too, get the training
     * mean. `response` and `event` are optional, and a NaN there leaves the row out of the score.
     * `strata` uses the training codes. */
    const parni_data *data;
    double level;
    size_t time_count; /* survival families */
    const double *times;
} parni_prediction_request;

typedef struct parni_predictions {
    /* For each row. For Cox it is the log hazard ratio against the mean training row. */
    parni_interval *linear_predictor;
    /* For each row: the probability or the mean; in survival families the risk score, which is the
     * log hazard ratio against the mean training row. */
    parni_interval *response;
    parni_interval *survival; /* row r at time t is at r * time_count + t */
    double concordance;       /* the AUC or Harrell's index; NaN without such outcomes */
} parni_predictions;

PARNI_API parni_status parni_predictions_compute(const parni_data *training,
                                                 const parni_settings *settings,
                                                 parni_records records,
                                                 const parni_prediction_request *request,
                                                 parni_predictions *predictions);
/* The same for `row_count` rows from `first_row`, which must all exist. The arrays hold only those
 * rows, and `concordance` still covers all. PARNI_ABANDON ends it with PARNI_INTERRUPTED. */
PARNI_API parni_status parni_predictions_compute_rows(
    const parni_data *training, const parni_settings *settings, parni_records records,
    const parni_prediction_request *request, size_t first_row, size_t row_count,
    const parni_interrupt *interrupt, parni_predictions *predictions);
PARNI_API void parni_predictions_free(parni_predictions *predictions);

/* Harrell's index of any scores, or their AUC if `outcomes` has no `event`. It reads only `rows`,
 * `response`, `event`, `strata` and `weights`, and leaves out a row with a NaN. The index is NaN
 * without a pair to compare. `influence` may be NULL. It gets each row's part of the index's error
 * (the infinitesimal jackknife): for independent rows, their squares sum to its variance. */
PARNI_API parni_status parni_concordance_compute(const parni_data *outcomes, const double *scores,
                                                 double *concordance, double *influence);

#endif
