#include "risk_sets.h"

#include <math.h>
#include <string.h>

#include "radix_sort.h"
#include "ties.h"

typedef struct sort_key {
    uint32_t stratum, row;
    double time, event;
} sort_key;

static int compare_keys(const sort_key *a, const sort_key *b)
{
    if (a->stratum != b->stratum)
        return a->stratum < b->stratum ? -1 : 1;
    if (a->time != b->time)
        return a->time > b->time ? -1 : 1;
    if (a->event != b->event)
        return a->event < b->event ? -1 : 1;
    return (a->row > b->row) - (a->row < b->row);
}

static void list_events(parni_risk_sets *risk, const sort_key *keys, size_t start, size_t end,
                        bool efron)
{
    for (size_t first = start, last; first < end; first = last) {
        last = first + 1;
        if (keys[first].event == 0)
            continue;
        while (last < end && keys[last].time == keys[first].time)
            last++;
        for (size_t row = first; row < last; row++)
            risk->sets[risk->events++] = (parni_risk_set){
                .through = (uint32_t)last,
                .before = first == start ? 0 : (uint32_t)first,
                .row = (uint32_t)row,
                .share = efron ? (double)(row - first) / (double)(last - first) : 0,
            };
    }
}

/* The first event that does not sort before `key`. */
static uint32_t event_from(const parni_risk_sets *risk, const sort_key *keys, sort_key key)
{
    size_t event = 0;
    PARNI_BISECT(event, 0, risk->events, compare_keys(&keys[risk->sets[event].row], &key) < 0);
    return (uint32_t)event;
}

/* A key's `event` of 0 sorts before the events at its time, and one of 2 after them. */
static void list_ranges(parni_risk_sets *risk, const sort_key *keys, const double *entry)
{
    for (size_t i = 0; i < risk->rows; i++) {
        sort_key departure = {keys[i].stratum, 0, keys[i].time, 2 * keys[i].event};
        sort_key arrival = {keys[i].stratum, 0, entry[keys[i].row], 0};
        risk->ranges[i] =
            (parni_event_range){event_from(risk, keys, departure), event_from(risk, keys, arrival)};
    }
}

static double *merged_times(const parni_data *data, parni_arena *arena, parni_arena *scratch)
{
    size_t rows = data->rows, count = data->entry ? 2 * rows : rows;
    double *times = PARNI_TAKE(arena, double, count);
    if (times == NULL)
        return NULL;
    for (size_t i = 0; i < count; i++)
        times[i] = i < rows ? data->response[i] : data->entry[i - rows];
    parni_ties_merge(times, count, scratch);
    /* A row whose entry is tied with its own time is still at risk at that time. */
    for (size_t i = rows; i < count; i++)
        times[i] = fmin(times[i], nextafter(times[i - rows], -INFINITY));
    return times;
}

/* In the order of compare_keys, by one stable sort for each member from the last to the first. */
static sort_key *sorted_keys(const parni_data *data, const double *times, parni_arena *arena)
{
    size_t rows = data->rows, count = 0;
    sort_key *keys = PARNI_TAKE(arena, sort_key, rows);
    parni_ranked *order = PARNI_TAKE(arena, parni_ranked, 2 * rows);
    if (arena->failed)
        return NULL;
    for (int events = 0; events < 2; events++)
        for (size_t row = 0; row < rows; row++)
            if ((data->event[row] != 0) == events)
                order[count++] = (parni_ranked){times[row], row};
    parni_radix_sort(order, rows, order + rows);
    if (data->strata != NULL) {
        for (size_t i = 0; i < rows; i++)
            order[i].score = -(double)data->strata[order[i].index];
        parni_radix_sort(order, rows, order + rows);
    }
    for (size_t i = 0; i < rows; i++) {
        size_t row = order[i].index;
        keys[i] = (sort_key){data->strata ? data->strata[row] : 0, (uint32_t)row, times[row],
                             data->event[row]};
    }
    return keys;
}

static const parni_risk_sets *create(const parni_data *data, bool efron, parni_arena *arena,
                                     parni_arena *scratch)
{
    size_t rows = data->rows;
    parni_risk_sets *risk = PARNI_TAKE(arena, parni_risk_sets, 1);
    if (arena->failed)
        return NULL;
    risk->rows = rows;
    risk->times = merged_times(data, arena, scratch);
    risk->order = PARNI_TAKE(arena, uint32_t, rows);
    risk->stratum_start = PARNI_TAKE(arena, uint32_t, rows + 1);
    risk->ranges = data->entry ? PARNI_TAKE(arena, parni_event_range, rows) : NULL;
    risk->sets = PARNI_TAKE(arena, parni_risk_set, rows);
    const sort_key *keys = arena->failed ? NULL : sorted_keys(data, risk->times, scratch);
    if (keys == NULL)
        return NULL;

    for (size_t i = 0; i < rows; i++) {
        risk->order[i] = keys[i].row;
        if (i == 0 || keys[i].stratum != keys[i - 1].stratum)
            risk->stratum_start[risk->strata++] = (uint32_t)i;
    }
    risk->stratum_start[risk->strata] = (uint32_t)rows;
    for (size_t s = 0; s < risk->strata; s++)
        list_events(risk, keys, risk->stratum_start[s], risk->stratum_start[s + 1], efron);
    if (data->entry != NULL)
        list_ranges(risk, keys, risk->times + rows);
    return risk;
}

const parni_risk_sets *parni_risk_sets_create(const parni_data *data, bool efron,
                                              parni_arena *arena)
{
    parni_arena scratch = {0};
    const parni_risk_sets *risk = create(data, efron, arena, &scratch);
    arena->failed |= scratch.failed;
    parni_arena_free(&scratch);
    return risk;
}

/* The end of the events that are tied with this first one. */
static size_t ties_end(const parni_risk_sets *risk, size_t first)
{
    return first + risk->sets[first].through - risk->sets[first].row;
}

/* Node k of the tree has the children 2k and 2k + 1, and event e is the leaf events + e. */
static void gather_by_tree(const parni_risk_sets *risk, const double *a, const double *b,
                           double *tree, double *out)
{
    size_t events = risk->events;
    memset(tree, 0, 2 * events * sizeof *tree);
    for (size_t i = 0; i < risk->rows; i++) {
        size_t low = events + risk->ranges[i].first, high = events + risk->ranges[i].end;
        for (; low < high; low /= 2, high /= 2) {
            if (low % 2 == 1)
                tree[low++] += a[i] * b[i];
            if (high % 2 == 1)
                tree[--high] += a[i] * b[i];
        }
    }
    for (size_t node = 2; node < 2 * events; node++)
        tree[node] += tree[node / 2];
    for (size_t first = 0; first < events; first = ties_end(risk, first)) {
        double tied = 0;
        for (size_t row = risk->sets[first].row; row < risk->sets[first].through; row++)
            tied += a[row] * b[row];
        for (size_t e = first; e < ties_end(risk, first); e++)
            out[e] = tree[events + e] + (1 - risk->sets[e].share) * tied;
    }
}

static void scatter_by_tree(const parni_risk_sets *risk, const double *values, double *tree,
                            double *out)
{
    size_t events = risk->events;
    memcpy(tree + events, values, events * sizeof *tree);
    for (size_t node = events; node-- > 1;)
        tree[node] = tree[2 * node] + tree[2 * node + 1];
    for (size_t i = 0; i < risk->rows; i++) {
        size_t low = events + risk->ranges[i].first, high = events + risk->ranges[i].end;
        for (out[i] = 0; low < high; low /= 2, high /= 2) {
            if (low % 2 == 1)
                out[i] += tree[low++];
            if (high % 2 == 1)
                out[i] += tree[--high];
        }
    }
    for (size_t first = 0; first < events; first = ties_end(risk, first)) {
        double tied = 0;
        for (size_t e = first; e < ties_end(risk, first); e++)
            tied += (1 - risk->sets[e].share) * values[e];
        for (size_t row = risk->sets[first].row; row < risk->sets[first].through; row++)
            out[row] += tied;
    }
}

void parni_risk_sets_gather(const parni_response *response, const double *a, const double *b,
                            double *scratch, double *out)
{
    const parni_risk_sets *risk = response->risk_sets;
    if (risk->ranges != NULL) {
        gather_by_tree(risk, a, b, scratch, out);
        return;
    }
    double *sums = scratch;
    sums[0] = 0;
    for (size_t s = 0; s < risk->strata; s++) {
        size_t start = risk->stratum_start[s];
        response->kernels->running_sum(a + start, b + start, risk->stratum_start[s + 1] - start,
                                       sums + start + 1);
    }
    for (size_t e = 0; e < risk->events; e++) {
        const parni_risk_set *set = &risk->sets[e];
        out[e] = sums[set->through] + set->share * (sums[set->before] - sums[set->through]);
    }
}

/* The sum of the first `count` rows, from `sum_in_eights`. */
static inline double sum_of_first(const float *sums, const double *before, size_t count)
{
    return count > 0 ? before[(count - 1) / 8] + (double)sums[count - 1] : 0;
}

void parni_risk_sets_gather_singles(const parni_response *response, float *x, double *scratch,
                                    double *out)
{
    const parni_risk_sets *risk = response->risk_sets;
    double *before = scratch, *leaving = scratch + response->length / 8, gone = 0;
    if (risk->ranges != NULL) {
        memset(leaving, 0, (risk->events + 1) * sizeof *leaving);
        for (size_t i = 0; i < risk->rows; i++)
            leaving[risk->ranges[i].end] += (double)x[i];
    }
    response->kernels->sum_in_eights(x, response->length, before);
    for (size_t s = 0, e = 0; s < risk->strata; s++) {
        size_t start = risk->stratum_start[s];
        gone = risk->ranges != NULL ? gone : sum_of_first(x, before, start);
        for (; e < risk->events && risk->sets[e].row < risk->stratum_start[s + 1]; e++) {
            const parni_risk_set *set = &risk->sets[e];
            double sum = sum_of_first(x, before, set->through);
            if (set->share != 0)
                sum += set->share *
                       (sum_of_first(x, before, parni_max_size(set->before, start)) - sum);
            gone += risk->ranges != NULL ? leaving[e] : 0;
            out[e] = sum - gone;
        }
    }
}

void parni_risk_sets_scatter(const parni_response *response, const double *values, double *scratch,
                             double *out)
{
    const parni_risk_sets *risk = response->risk_sets;
    if (risk->ranges != NULL) {
        scatter_by_tree(risk, values, scratch, out);
        return;
    }
    double *marks = scratch;
    memset(marks, 0, (risk->rows + 1) * sizeof *marks);
    for (size_t e = 0; e < risk->events; e++) {
        const parni_risk_set *set = &risk->sets[e];
        marks[set->through] += (1 - set->share) * values[e];
        marks[set->before] += set->share * values[e];
    }
    for (size_t s = 0; s < risk->strata; s++) {
        double sum = 0;
        for (size_t i = risk->stratum_start[s + 1]; i > risk->stratum_start[s]; i--)
            out[i - 1] = sum += marks[i];
    }
}
