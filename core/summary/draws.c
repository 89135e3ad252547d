#include "draws.h"

#include <math.h>
#include <stdlib.h>

#include "../design/design.h"
#include "record.h"

static bool belongs(const parni_draws *draws, const parni_data *data)
{
    if (data->candidates != draws->candidates || data->fixed_columns != draws->fixed_columns)
        return false;
    for (const parni_draw *draw = draws->items; draw < draws->items + draws->count; draw++)
        for (size_t i = 0; i < draw->column_count; i++)
            if (draw->columns[i] >= parni_data_columns(data))
                return false;
    return true;
}

parni_status parni_draws_pool(parni_draws *draws, parni_records records, const parni_data *data,
                              size_t most, parni_arena *arena)
{
    size_t total = 0, seen = 0;
    for (size_t c = 0; c < records.count; c++) {
        if (records.items[c]->candidates != records.items[0]->candidates ||
            records.items[c]->fixed_columns != records.items[0]->fixed_columns)
            return PARNI_INVALID;
        total += records.items[c]->draw_count;
    }
    if (total == 0)
        return PARNI_INVALID;
    size_t kept = parni_min_size(total, most);
    *draws = (parni_draws){.items = PARNI_TAKE(arena, parni_draw, kept),
                           .candidates = records.items[0]->candidates,
                           .fixed_columns = records.items[0]->fixed_columns};
    if (draws->items == NULL)
        return PARNI_NO_MEMORY;
    for (size_t c = 0; c < records.count; c++) {
        for (size_t i = 0; i < records.items[c]->draw_count; i++) {
            if (++seen * kept / total == draws->count)
                continue;
            draws->items[draws->count] = parni_record_draw(records.items[c], i);
            draws->entries += draws->items[draws->count++].column_count;
        }
    }
    return data == NULL || belongs(draws, data) ? PARNI_OK : PARNI_INVALID;
}

typedef struct sample {
    const double *sorted;
    size_t negatives, zeros, total;
} sample;

static double value_at(const sample *all, size_t rank)
{
    if (rank < all->negatives)
        return all->sorted[rank];
    return rank < all->negatives + all->zeros ? 0 : all->sorted[rank - all->zeros];
}

/* Linear between order statistics, as R's default is. */
static double quantile(const sample *all, double share)
{
    double place = share * (double)(all->total - 1);
    size_t below = (size_t)place;
    double low = value_at(all, below),
           high = value_at(all, parni_min_size(below + 1, all->total - 1));
    return low + (place - (double)below) * (high - low);
}

parni_interval parni_interval_of(double *values, size_t count, size_t zeros, double level)
{
    sample all = {.sorted = values, .zeros = zeros, .total = count + zeros};
    double mean = 0;
    for (size_t i = 0; i < count; i++) {
        mean += values[i];
        all.negatives += values[i] < 0;
    }
    mean /= (double)all.total;
    if (isnan(mean))
        return (parni_interval){NAN, NAN, NAN, NAN, NAN};
    qsort(values, count, sizeof *values, parni_compare_doubles);
    if (zeros == 0 && values[0] == values[count - 1])
        mean = values[0];
    double squares = (double)zeros * mean * mean;
    for (size_t i = 0; i < count; i++)
        squares += (values[i] - mean) * (values[i] - mean);
    return (parni_interval){
        .mean = mean,
        .sd = sqrt(squares / (double)(all.total - 1)),
        .lower = quantile(&all, (1 - level) / 2),
        .median = quantile(&all, 0.5),
        .upper = quantile(&all, (1 + level) / 2),
    };
}

double parni_bounded_exp(double x)
{
    return exp(parni_clamp(x, -300, 300));
}
