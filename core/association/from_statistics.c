#include "from_statistics.h"

#include "../evidence/summary_evidence.h"
#include "tails.h"

parni_status parni_statistics_associations(const parni_data *data, const size_t *columns,
                                           size_t count, parni_association *out)
{
    const parni_statistics *given = data->statistics;
    for (size_t i = 0; i < count; i++) {
        size_t j = columns ? columns[i] : i;
        if (j >= data->candidates)
            return PARNI_INVALID;
        double z = given->z[j], error = 1 / sqrt(z * z + (double)given->samples - 2);
        error = given->standard_errors ? given->standard_errors[j] : error;
        out[i] = (parni_association){.mean = given->frequencies ? 2 * given->frequencies[j] : NAN,
                                     .effect = z * error,
                                     .standard_error = error,
                                     .z = z,
                                     .log_p = parni_normal_log_p(z)};
    }
    return PARNI_OK;
}

void parni_statistics_correlations(const parni_data *data, size_t column, double *out)
{
    const parni_statistics *given = data->statistics;
    for (size_t j = 0; j < data->candidates; j++) {
        double value = given->panel ? out[j] : parni_matrix_correlation(given, column, j);
        out[j] = given->turned && given->turned[j] != given->turned[column] ? -value : value;
    }
}
