/* A problem with a polygenic effect is the Gaussian problem of its whitened data. */
#ifndef PARNI_CORE_WHITENING_H
#define PARNI_CORE_WHITENING_H

#include "../problem.h"

/* Takes the place of the evidence's `prepare`, and replaces the problem's family and marginals. */
parni_status parni_whitening_prepare(parni_problem *problem, const parni_data *data,
                                     const parni_interrupt *interrupt, parni_error *error);

#endif
