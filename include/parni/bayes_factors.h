/* For each signal of a job, how well each candidate would serve as its cause. */
#ifndef PARNI_BAYES_FACTORS_H
#define PARNI_BAYES_FACTORS_H

#include "parni/results.h"

/* The natural log of the Bayes factor for "signal s is candidate j" against "there is no such
 * signal", given the other signals, goes to out[s * data->candidates + j]. Every value is finite,
 * and the prior's odds multipliers are not part of it.
 *
 * `signals` are credible sets of these records, and the data and the settings are those that the
 * chains ran on. Large data use only some of the draws, and *draws says how many. It reads every
 * candidate, and PARNI_ABANDON ends it with PARNI_INTERRUPTED. */
PARNI_API parni_status parni_bayes_factors_compute(
    const parni_data *data, const parni_settings *settings, parni_records records,
    const parni_credible_set *signals, size_t signal_count, const parni_interrupt *interrupt,
    double *out, size_t *draws);

#endif
