/* libparni: Bayesian variable selection by adaptive MCMC.
 *
 * Describe the data and the settings, make a problem of them, advance some chains on it, and
 * summarise the chains' records. The library starts no threads, touches no files, prints nothing
 * and keeps no mutable globals. Different chains may advance on different threads at once.
 *
 * Later releases may add members at the end of any struct: start from a zeroed value or from the
 * struct's init function, and set members by name. */
#ifndef PARNI_PARNI_H
#define PARNI_PARNI_H

#include "parni/associations.h"
#include "parni/base.h"
#include "parni/bayes_factors.h"
#include "parni/chain.h"
#include "parni/kinship.h"
#include "parni/misfits.h"
#include "parni/priors.h"
#include "parni/problem.h"
#include "parni/results.h"
#include "parni/settings.h"
#include "parni/statistics.h"
#include "parni/summary.h"

#endif
