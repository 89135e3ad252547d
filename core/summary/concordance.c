/* Harrell's index in O(n log n): among pairs of one stratum in which one row has its event while
 * the other is still at risk, the share in which that row has the higher score, with ties as a
 * half. With cases as events at time 0 and controls censored then, it is the AUC. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../design/data.h"
#include "../family/ties.h"
#include "parni/results.h"

typedef struct scored_row {
    uint32_t stratum;
    bool event;
    double time;
    double score;
    double weight; /* a pair counts with the product of its rows' weights */
    size_t place;  /* in `influence` */
} scored_row;

static int compare_rows(const void *left, const void *right)
{
    const scored_row *a = left, *b = right;
    if (a->stratum != b->stratum)
        return a->stratum < b->stratum ? -1 : 1;
    if (a->time != b->time)
        return a->time > b->time ? -1 : 1;
    return a->event - b->event;
}

/* How many of the sorted scores are below this one. */
static size_t rank_of(const double *sorted, size_t count, double score)
{
    size_t rank = 0;
    PARNI_BISECT(rank, 0, count, sorted[rank] < score);
    return rank;
}

/* A Fenwick tree counts the rows at risk by the rank of their score. */
static void mark(double *tree, size_t count, size_t rank, double change)
{
    for (size_t at = rank + 1; at <= count; at += at & (~at + 1))
        tree[at] += change;
}

static double marked_below(const double *tree, size_t rank)
{
    double sum = 0;
    for (size_t at = rank; at > 0; at &= at - 1)
        sum += tree[at];
    return sum;
}

/* The weight of a row's partners, and of those with which it is in the right order. */
typedef struct partners {
    double all, agreeing;
} partners;

typedef struct ranking {
    const scored_row *rows;
    size_t count;
    double *sorted, *tree;
    partners *found; /* for each row */
} ranking;

static double mark_row(const ranking *all, const scored_row *row, double change)
{
    mark(all->tree, all->count, rank_of(all->sorted, all->count, row->score), change);
    return change;
}

/* With ties as a half. */
static double weight_below(const ranking *all, const scored_row *row)
{
    size_t rank = rank_of(all->sorted, all->count, row->score);
    return (marked_below(all->tree, rank) + marked_below(all->tree, rank + 1)) / 2;
}

/* Pairs each event with the rows that are at risk then. */
static void pair_events(const ranking *all)
{
    const scored_row *rows = all->rows;
    double total = 0;
    for (size_t i = 0, oldest = 0, marked = 0; i < all->count; i++) {
        for (; marked < i && compare_rows(&rows[marked], &rows[i]) < 0; marked++)
            total += mark_row(all, &rows[marked], rows[marked].weight);
        for (; rows[oldest].stratum != rows[i].stratum; oldest++)
            total += mark_row(all, &rows[oldest], -rows[oldest].weight);
        if (rows[i].event && marked > oldest)
            all->found[i] = (partners){total, weight_below(all, &rows[i])};
    }
}

/* Adds the same pairs from the other side: each row with the events that it outlived. */
static void pair_survivors(const ranking *all)
{
    const scored_row *rows = all->rows;
    double total = 0;
    memset(all->tree, 0, (all->count + 1) * sizeof *all->tree);
    for (size_t i = all->count, oldest = i - 1, marked = i - 1; i-- > 0;) {
        for (; marked > i && compare_rows(&rows[marked], &rows[i]) > 0; marked--)
            total += mark_row(all, &rows[marked], rows[marked].event * rows[marked].weight);
        for (; rows[oldest].stratum != rows[i].stratum; oldest--)
            total += mark_row(all, &rows[oldest], -rows[oldest].event * rows[oldest].weight);
        all->found[i].all += total;
        all->found[i].agreeing += total - weight_below(all, &rows[i]);
    }
}

static double concordance_of(scored_row *rows, size_t count, double *influence, parni_arena *arena)
{
    double *sorted = PARNI_TAKE(arena, double, count), agreeing = 0, pairs = 0;
    ranking all = {rows, count, sorted, PARNI_TAKE(arena, double, count + 1),
                   PARNI_TAKE(arena, partners, count)};
    if (arena->failed)
        return NAN;
    for (size_t i = 0; i < count; i++)
        sorted[i] = rows[i].time;
    parni_ties_merge(sorted, count, arena);
    for (size_t i = 0; i < count; i++)
        rows[i].time = sorted[i];
    qsort(rows, count, sizeof *rows, compare_rows);
    for (size_t i = 0; i < count; i++)
        sorted[i] = rows[i].score;
    qsort(sorted, count, sizeof *sorted, parni_compare_doubles);
    pair_events(&all);
    for (size_t i = 0; i < count; i++) {
        agreeing += rows[i].weight * all.found[i].agreeing;
        pairs += rows[i].weight * all.found[i].all;
    }
    double index = pairs > 0 ? agreeing / pairs : NAN;
    if (influence != NULL)
        pair_survivors(&all);
    for (size_t i = 0; influence != NULL && i < count; i++)
        influence[rows[i].place] =
            rows[i].weight * (all.found[i].agreeing - index * all.found[i].all) / pairs;
    return index;
}

parni_status parni_concordance_compute(const parni_data *outcomes, const double *scores,
                                       double *concordance, double *influence)
{
    parni_arena arena = {0};
    scored_row *rows = PARNI_TAKE(&arena, scored_row, outcomes->rows);
    const double *events = outcomes->event ? outcomes->event : outcomes->response;
    size_t count = 0;
    for (size_t i = 0; rows != NULL && i < outcomes->rows; i++) {
        if (influence != NULL)
            influence[i] = 0;
        if (!isnan(events[i] + outcomes->response[i] + scores[i]) &&
            parni_data_weight(outcomes, i) > 0)
            rows[count++] = (scored_row){
                .stratum = outcomes->strata ? outcomes->strata[i] : 0,
                .event = events[i] == 1,
                .time = outcomes->event ? outcomes->response[i] : 0,
                .score = scores[i],
                .weight = parni_data_weight(outcomes, i),
                .place = i,
            };
    }
    *concordance = rows ? concordance_of(rows, count, influence, &arena) : NAN;
    parni_status status = arena.failed ? PARNI_NO_MEMORY : PARNI_OK;
    parni_arena_free(&arena);
    return status;
}
