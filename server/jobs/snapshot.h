/* The blobs that hold a job's results. Their forms are part of the database's format. Numbers are
 * little-endian IEEE 754, and each blob starts with a byte that tells its form.
 *
 *     variables   0, then each candidate's name; or 1, then its name, chromosome, position in
 *                 decimal and allele. Each string ends with a zero, and is empty if unknown.
 *     estimates   the width of a number (4 or 8), then mean, mcse, rhat and ess of each candidate
 *     trace       8, then iteration, log posterior, size, slab variance and shape of each point
 *
 * The encoders give a blob without bytes when memory runs out. */
#ifndef SERVER_JOBS_SNAPSHOT_H
#define SERVER_JOBS_SNAPSHOT_H

#include "design/design.h"
#include "parni/summary.h"
#include "store/database.h"

blob snapshot_encode_variables(const design *built);

typedef struct variable_names {
    size_t count;
    bool has_loci;
    const char **starts; /* each points at a name inside the blob; the caller frees the array */
} variable_names;

/* False if memory ran out. */
bool snapshot_index_variables(blob variables, variable_names *list);

/* A new object with `variable`, and `chromosome`, `position` and `allele` if there are loci. */
json_t *snapshot_describe_variable(const variable_names *list, size_t candidate);

/* Without `exact` the numbers keep seven digits, in half the space. */
blob snapshot_encode_estimates(const parni_estimate *estimates, size_t count, bool exact);
size_t snapshot_estimate_count(blob estimates);

/* The probability alone, and quickly. */
double snapshot_mean(blob estimates, size_t candidate);
parni_estimate snapshot_estimate(blob estimates, size_t candidate);

blob snapshot_encode_trace(const parni_record *record);
size_t snapshot_trace_length(blob trace);
parni_trace_point snapshot_trace_point(blob trace, size_t index);

/* A new object of the point's members. */
json_t *snapshot_describe_point(parni_trace_point point);

/* Null where it is undefined. JSON has no infinity, so chains that are stuck apart get 1e6. */
json_t *snapshot_describe_rhat(double rhat);

/* Sets the mean under `mean_name`, with `mcse`, `rhat` and `ess`. Gives back `object`, or releases
 * it and gives NULL if memory ran out. */
json_t *snapshot_add_estimate(json_t *object, const char *mean_name, parni_estimate estimate);

#endif
