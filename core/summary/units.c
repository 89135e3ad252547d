#include "units.h"

#include <math.h>
#include <stdlib.h>

#include "../evidence/summary_evidence.h"
#include "../random.h"

/* The least probable candidates are left out when their columns would take more than this. */
enum { MOST_BYTES = 256 << 20, FEWEST_UNITS = 512, MOST_UNITS = 5000 };
static const double identical = 1 - 1e-10;

static size_t first_column(const parni_units *units, const parni_unit *unit)
{
    return parni_layout_first(&units->design.layout, units->visited[unit->first_member].index);
}

static void load_column(const parni_design *design, size_t column, double *out)
{
    parni_design_load(design, column, out);
    parni_design_weigh(design, out);
}

/* Most units are never compared, and long columns cost more to store than to compare. */
static bool load(const parni_units *units, parni_unit *unit)
{
    size_t length = units->design.length;
    if (unit->values != NULL)
        return true;
    unit->values = PARNI_TAKE(units->arena, double, length * unit->width);
    for (size_t i = 0; unit->values != NULL && i < unit->width; i++)
        load_column(&units->design, first_column(units, unit) + i, unit->values + i * length);
    return unit->values != NULL;
}

double parni_units_correlation(const parni_units *units, parni_unit *a, parni_unit *b)
{
    const parni_design *design = &units->design;
    double largest = 0;
    if (units->matrix != NULL)
        return fabs(parni_matrix_correlation(units->matrix, units->visited[a->first_member].index,
                                             units->visited[b->first_member].index));
    if (!load(units, a) || !load(units, b))
        return 0;
    for (size_t i = 0; i < a->width; i++)
        for (size_t j = 0; j < b->width; j++)
            largest = fmax(largest, fabs(design->kernels->dot(a->values + i * design->length,
                                                              b->values + j * design->length,
                                                              design->length)));
    largest /= (double)(design->rows - 1);
    return largest > identical ? 1 : largest;
}

static bool are_identical(const parni_units *units, parni_unit *a, parni_unit *b)
{
    if (units->matrix != NULL)
        return parni_units_correlation(units, a, b) == 1;
    if (a->width != b->width || !load(units, a) || !load(units, b))
        return false;
    for (size_t i = 0; i < a->width; i++) {
        size_t at = i * units->design.length;
        parni_unit left = {.width = 1, .values = a->values + at};
        parni_unit right = {.width = 1, .values = b->values + at};
        if (parni_units_correlation(units, &left, &right) < 1)
            return false;
    }
    return true;
}

static void list_visited(parni_units *units, parni_records records)
{
    size_t most = units->matrix ? MOST_UNITS : MOST_BYTES / (units->design.length * sizeof(double));
    for (size_t j = 0; j < units->design.layout.candidates; j++) {
        double sum = 0;
        for (size_t c = 0; c < records.count; c++)
            sum += fmax(parni_record_inclusion(records.items[c], j), 0);
        if (sum > 0)
            units->visited[units->visited_count++] = (parni_ranked){sum, j};
    }
    parni_rank(units->visited, units->visited_count);
    units->visited_count = parni_min_size(
        units->visited_count, parni_max_size(parni_min_size(most, MOST_UNITS), FEWEST_UNITS));
}

static parni_unit measure_unit(parni_units *units, size_t place, double *scratch)
{
    parni_design *design = &units->design;
    parni_unit unit = {.first_member = place,
                       .width = parni_layout_width(&design->layout, units->visited[place].index),
                       .draws = PARNI_TAKE(units->arena, uint64_t, units->words)};
    for (size_t i = 0; units->matrix == NULL && i < unit.width; i++)
        (void)parni_design_measure(design, first_column(units, &unit) + i, scratch);
    return unit;
}

/* About equal for identical candidates, which spares nearly all comparisons of whole columns: the
 * projection on one random direction, or the correlation with the most probable candidate. */
static double mark_of(const parni_units *units, parni_unit *unit, const double *direction,
                      double *scratch)
{
    if (units->matrix != NULL)
        return parni_units_correlation(units, &(parni_unit){.first_member = 0}, unit);
    load_column(&units->design, first_column(units, unit), scratch);
    return fabs(units->design.kernels->dot(scratch, direction, units->design.length));
}

static void join_identical(parni_units *units, uint32_t *unit_of, parni_arena *arena)
{
    const parni_design *design = &units->design;
    double *direction = PARNI_TAKE(arena, double, design->length);
    double *scratch = PARNI_TAKE(arena, double, design->length);
    double *marks = PARNI_TAKE(arena, double, units->visited_count);
    double tolerance = units->matrix ? 1e-3 : 1e-4 * sqrt((double)design->rows);
    parni_random random;
    parni_random_seed(&random, 0, 0);
    if (arena->failed)
        return;
    parni_random_normals(&random, direction, design->rows);
    for (size_t place = 0; place < units->visited_count; place++) {
        parni_unit unit = measure_unit(units, place, scratch);
        if (arena->failed)
            return;
        double mark = mark_of(units, &unit, direction, scratch);
        size_t u = 0;
        while (u < units->count && !(fabs(marks[u] - mark) < tolerance &&
                                     are_identical(units, &units->items[u], &unit)))
            u++;
        unit_of[units->visited[place].index] = (uint32_t)u + 1;
        if (u == units->count) {
            marks[units->count] = mark;
            units->items[units->count++] = unit;
        } else {
            size_t *link = &units->next_member[units->items[u].first_member];
            units->next_member[place] = *link;
            *link = place;
        }
    }
}

static int compare_units(const void *left, const void *right)
{
    const parni_unit *a = left, *b = right;
    if (a->held != b->held)
        return a->held > b->held ? -1 : 1;
    return (a->first_member > b->first_member) - (a->first_member < b->first_member);
}

parni_status parni_units_build(parni_units *units, const parni_data *data, parni_records records,
                               const parni_draws *draws, parni_arena *arena)
{
    size_t most = parni_min_size(data->candidates, MOST_UNITS);
    *units = (parni_units){
        .arena = arena,
        .words = (draws->count + 63) / 64,
        .items = PARNI_TAKE(arena, parni_unit, most),
        .visited = PARNI_TAKE(arena, parni_ranked, data->candidates),
        .next_member = PARNI_TAKE(arena, size_t, most),
    };
    uint32_t *unit_of = PARNI_TAKE(arena, uint32_t, data->candidates);
    const parni_statistics *statistics = data->statistics;
    if (statistics != NULL && statistics->panel == NULL) {
        units->matrix = statistics;
        units->design.layout.candidates = data->candidates;
    } else {
        parni_design_init(&units->design, statistics ? statistics->panel : data, NULL, false, true,
                          arena);
    }
    if (arena->failed)
        return PARNI_NO_MEMORY;
    list_visited(units, records);
    join_identical(units, unit_of, arena);
    if (arena->failed)
        return PARNI_NO_MEMORY;
    for (size_t d = 0; d < draws->count; d++) {
        uint64_t bit = (uint64_t)1 << d % 64;
        for (size_t i = 0; i < draws->items[d].column_count; i++) {
            uint32_t u = unit_of[parni_data_owner(data, draws->items[d].columns[i])];
            if (u > 0 && !(units->items[u - 1].draws[d / 64] & bit)) {
                units->items[u - 1].draws[d / 64] |= bit;
                units->items[u - 1].held++;
            }
        }
    }
    qsort(units->items, units->count, sizeof(parni_unit), compare_units);
    while (units->count > 0 && units->items[units->count - 1].held == 0)
        units->count--;
    return PARNI_OK;
}
