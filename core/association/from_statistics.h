/* The marginal tests and the correlations of a problem that has only summary statistics. */
#ifndef PARNI_CORE_FROM_STATISTICS_H
#define PARNI_CORE_FROM_STATISTICS_H

#include "parni/associations.h"

/* As parni_associations_compute and parni_correlations_compute. */
parni_status parni_statistics_associations(const parni_data *data, const size_t *columns,
                                           size_t count, parni_association *out);

/* With a panel, `out` must hold that panel's correlations. */
void parni_statistics_correlations(const parni_data *data, size_t column, double *out);

#endif
