#include "risk_sets.h"

#include <stdlib.h>
#include <string.h>

typedef struct sort_key {
    uint32_t stratum, row;
    double time, event;
} sort_key;

static int compare_keys(const void *left, const void *right)
{
    const sort_key *a = left, *b = right;
    if (a->stratum != b->stratum)
        return a->stratum < b->stratum ? -1 : 1;
    if (a->time != b->time)
        return a->time > b->time ? -1 : 1;
    if (a->event != b->event)
        return a->event < b->event ? -1 : 1;
    return (a->row > b->row) - (a->row < b->row);
}

static void list_stratum(parni_risk_sets *risk, const sort_key *keys, const sort_key *entries,
                         size_t start, size_t end, bool efron)
{
    size_t late = start;
    for (size_t first = start, last; first < end; first = last) {
        last = first + 1;
        if (keys[first].event == 0)
            continue;
        while (last < end && keys[last].time == keys[first].time)
            last++;
        while (entries != NULL && late < end && entries[late].time >= keys[first].time)
            late++;
        for (size_t row = first; row < last; row++)
            risk->sets[risk->events++] = (parni_risk_set){
                .through = (uint32_t)last,
                .before = first == start ? 0 : (uint32_t)first,
                .late = late == start ? 0 : (uint32_t)late,
                .row = (uint32_t)row,
                .share = efron ? (double)(row - first) / (double)(last - first) : 0,
            };
    }
}

const parni_risk_sets *parni_risk_sets_create(const parni_data *data, bool efron,
                                              parni_arena *arena)
{
    size_t rows = data->rows;
    parni_risk_sets *risk = PARNI_TAKE(arena, parni_risk_sets, 1);
    sort_key *keys = PARNI_TAKE(arena, sort_key, rows);
    sort_key *entries = data->entry ? PARNI_TAKE(arena, sort_key, rows) : NULL;
    if (arena->failed)
        return NULL;
    risk->rows = rows;
    risk->order = PARNI_TAKE(arena, uint32_t, rows);
    risk->stratum_start = PARNI_TAKE(arena, uint32_t, rows + 1);
    risk->by_entry = entries ? PARNI_TAKE(arena, uint32_t, rows) : NULL;
    risk->sets = PARNI_TAKE(arena, parni_risk_set, rows);
    if (arena->failed)
        return NULL;

    for (size_t i = 0; i < rows; i++)
        keys[i] = (sort_key){data->strata ? data->strata[i] : 0, (uint32_t)i, data->response[i],
                             data->event[i]};
    qsort(keys, rows, sizeof *keys, compare_keys);
    for (size_t i = 0; i < rows; i++) {
        risk->order[i] = keys[i].row;
        if (i == 0 || keys[i].stratum != keys[i - 1].stratum)
            risk->stratum_start[risk->strata++] = (uint32_t)i;
    }
    risk->stratum_start[risk->strata] = (uint32_t)rows;
    if (entries != NULL) {
        for (size_t i = 0; i < rows; i++)
            entries[i] = (sort_key){keys[i].stratum, (uint32_t)i, data->entry[keys[i].row], 0};
        qsort(entries, rows, sizeof *entries, compare_keys);
        for (size_t i = 0; i < rows; i++)
            risk->by_entry[i] = entries[i].row;
    }
    for (size_t s = 0; s < risk->strata; s++)
        list_stratum(risk, keys, entries, risk->stratum_start[s], risk->stratum_start[s + 1],
                     efron);
    return risk;
}

static void running_sums(const parni_response *response, const double *a, const double *b,
                         double *sums)
{
    const parni_risk_sets *risk = response->risk_sets;
    sums[0] = 0;
    for (size_t s = 0; s < risk->strata; s++) {
        size_t start = risk->stratum_start[s];
        response->kernels->running_sum(a + start, b + start, risk->stratum_start[s + 1] - start,
                                       sums + start + 1);
    }
}

void parni_risk_sets_gather(const parni_response *response, const double *a, const double *b,
                            double *scratch, double *out)
{
    const parni_risk_sets *risk = response->risk_sets;
    double *sums = scratch;
    running_sums(response, a, b, sums);
    for (size_t e = 0; e < risk->events; e++) {
        const parni_risk_set *set = &risk->sets[e];
        out[e] = sums[set->through] + set->share * (sums[set->before] - sums[set->through]);
    }
    if (risk->by_entry == NULL)
        return;
    double *sorted = scratch + response->length + PARNI_PADDING;
    for (size_t i = 0; i < risk->rows; i++)
        sorted[i] = a[risk->by_entry[i]] * b[risk->by_entry[i]];
    running_sums(response, sorted, response->exposed, sums);
    for (size_t e = 0; e < risk->events; e++)
        out[e] -= sums[risk->sets[e].late];
}

/* out[i] = the sum of `marks` from place i + 1 to the end of row i's stratum. */
static void sums_from_end(const parni_risk_sets *risk, const double *marks, double *out)
{
    for (size_t s = 0; s < risk->strata; s++) {
        double sum = 0;
        for (size_t i = risk->stratum_start[s + 1]; i > risk->stratum_start[s]; i--)
            out[i - 1] = sum += marks[i];
    }
}

void parni_risk_sets_scatter(const parni_response *response, const double *values, double *scratch,
                             double *out)
{
    const parni_risk_sets *risk = response->risk_sets;
    double *marks = scratch, *late = scratch + response->length + PARNI_PADDING;
    memset(marks, 0, (risk->rows + 1) * sizeof *marks);
    for (size_t e = 0; e < risk->events; e++) {
        const parni_risk_set *set = &risk->sets[e];
        marks[set->through] += (1 - set->share) * values[e];
        marks[set->before] += set->share * values[e];
    }
    sums_from_end(risk, marks, out);
    if (risk->by_entry == NULL)
        return;
    memset(marks, 0, (risk->rows + 1) * sizeof *marks);
    for (size_t e = 0; e < risk->events; e++)
        marks[risk->sets[e].late] += values[e];
    sums_from_end(risk, marks, late);
    for (size_t i = 0; i < risk->rows; i++)
        out[risk->by_entry[i]] -= late[i];
}
