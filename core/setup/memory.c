/* What a problem and its chains keep resident. Workspaces are sized for the largest model, but only
 * the pages that the models visited need are ever touched. */
#include "../design/cache.h"
#include "../evidence/count_sketch.h"
#include "../misfit/checked_fit.h"
#include "../sampler/methods/methods.h"
#include "../summary/record.h"
#include "parni/statistics.h"

/* Bytes that the arrays of the problem and of a chain take for each column and each row. */
enum { SHARED_COLUMN = 120, CHAIN_COLUMN = 420, CHAIN_ROW = 340, CHAIN_REST = 8 << 20 };
/* The default prior gives larger models a probability below 1e-5. */
enum { PLANNED_SIZE = 64 };
/* Square matrices of a model's columns: three Cholesky factors and two inverses. */
enum { MATRICES = 5 };
/* Of the draws: the chain's own, a checkpoint, and that on its way to the store. */
enum { COPIES_OF_DRAWS = 3 };

static size_t shared_bytes(const parni_data *data, size_t length, size_t columns)
{
    size_t dense = parni_data_dense_columns(data);
    return columns * SHARED_COLUMN + 12 * length * sizeof(double) +
           data->fixed_columns * length * (sizeof(double) + sizeof(float)) +
           parni_min_size(columns * (length / 4), PARNI_MOST_PACKED_BYTES) +
           parni_min_size(dense * length * sizeof(float), PARNI_MOST_SINGLE_BYTES);
}

/* The count sketch's residuals and tables, and the vectors of its pass and of the pilot run. */
static size_t sketch_bytes(const parni_data *data, const parni_settings *settings, size_t columns)
{
    size_t buckets =
        parni_method_takes_sketch(settings) ? parni_count_sketch_buckets(data, false) : 0;
    size_t base = parni_stride(data->fixed_columns + 2);
    size_t rows =
        data->row_index != NULL ? parni_max_size(data->rows, data->source_rows) : data->rows;
    return buckets == 0 ? 0
                        : columns * (buckets * sizeof(int16_t) +
                                     (3 * base + PARNI_TABULATED_CANDIDATES) * sizeof(double) +
                                     SHARED_COLUMN) +
                              rows * (CHAIN_ROW + base * sizeof(double));
}

static size_t planned_columns(const parni_data *data, const parni_settings *settings)
{
    size_t size = parni_min_size((size_t)settings->prior.max_size, PLANNED_SIZE);
    return data->fixed_columns + 1 + parni_data_widest(data, size);
}

static size_t chain_bytes(const parni_data *data, const parni_settings *settings, size_t length,
                          size_t columns)
{
    const parni_method *method = parni_method_find(settings->sampler.method);
    size_t planned = planned_columns(data, settings);
    size_t capacity =
        data->fixed_columns + 1 + parni_data_widest(data, (size_t)settings->prior.max_size);
    size_t vectors = parni_max_size(parni_cache_budget(length, columns + data->fixed_columns),
                                    parni_min_size(2 * planned, capacity));
    /* Cox keeps each column's means in the risk sets, for the cache and for Newton's method. */
    if (parni_family_describe(settings->family)->has_risk_sets)
        vectors = 2 * vectors + planned;
    size_t values = parni_record_value_room(data->fixed_columns, capacity);
    return CHAIN_REST + (method->bytes ? method->bytes(settings, data->candidates) : 0) +
           columns * CHAIN_COLUMN + length * (CHAIN_ROW + vectors * sizeof(double)) +
           MATRICES * planned * planned * sizeof(double) +
           COPIES_OF_DRAWS * values * (sizeof(double) + sizeof(uint32_t));
}

size_t parni_memory_estimate(const parni_data *data, const parni_settings *settings,
                             size_t live_chains)
{
    /* A matrix is the caller's, and a panel costs what rows of data do. */
    const parni_data few_rows = {.rows = 1, .candidates = data->candidates};
    if (data->statistics != NULL)
        data = data->statistics->panel ? data->statistics->panel : &few_rows;
    size_t length = parni_padded(data->rows), columns = parni_data_columns(data) + 1;
    size_t checked = 2 * parni_checked_fit_room(length, planned_columns(data, settings));
    return shared_bytes(data, length, columns) + sketch_bytes(data, settings, columns) +
           checked * length * sizeof(double) +
           live_chains * chain_bytes(data, settings, length, columns);
}
