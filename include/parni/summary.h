/* Inclusion probabilities, their errors and the stop rule. */
#ifndef PARNI_SUMMARY_H
#define PARNI_SUMMARY_H

#include "parni/chain.h"

/* The records of one problem's chains, which may differ in length. */
typedef struct parni_records {
    const parni_record *const *items;
    size_t count;
} parni_records;

/* `rhat` and `ess` are NaN for a quantity with one value in all chains, and `rhat` is infinite
 * when chains are stuck at different values. With too few iterations to tell, `mcse` is NaN too. */
typedef struct parni_estimate {
    double mean;
    double mcse; /* Monte Carlo standard error of the mean */
    double rhat; /* split R-hat */
    double ess;  /* effective sample size */
} parni_estimate;

#define PARNI_MAX_RHAT 1.05
#define PARNI_MIN_ESS 400

typedef struct parni_summary {
    uint64_t iterations; /* that the estimates rest on, over all chains; with 0 there are none */
    bool burning_in;     /* no chain has finished its burn-in, so the estimates come from it */
    bool converged;      /* errors within max_mcse, chains agree, and enough effective draws */
    double largest_mcse;
    double largest_rhat; /* NaN if none is defined */
    parni_estimate log_posterior;
    parni_estimate size;
    parni_estimate log_slab_variance;
    parni_estimate log_shape; /* 0 in a family without a shape */
} parni_summary;

/* Fills `summary`, and `inclusion` with one estimate for each candidate. */
PARNI_API parni_status parni_summarize(parni_records records, double max_mcse,
                                       parni_summary *summary, parni_estimate *inclusion);

/* One chain's estimate of one candidate's probability, to show how chains disagree. */
PARNI_API double parni_record_inclusion(const parni_record *record, size_t candidate);

#endif
