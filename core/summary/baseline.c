/* A stratum's events are in order of falling time. The step that sums those from e on has the
 * number e + stratum, which leaves each stratum one more step for the empty sum. */
#include "baseline.h"

#include <math.h>
#include <string.h>

#include "../design/weights.h"

enum { STEPS_IN_A_BATCH = 2048 };

/* An event at 0.1 + 0.2 has happened by the time 0.3. */
static const double rounding_slack = 1e-12;

void parni_baselines_init(parni_baselines *all, const parni_data *training,
                          const parni_family *family, const parni_prediction_request *request,
                          const parni_draws *draws, parni_arena *arena)
{
    *all = (parni_baselines){training, family, request, .draws = draws};
    parni_response_init(&all->response, family, training, &(parni_settings){.ties = "breslow"},
                        arena);
    if (arena->failed)
        return;
    const parni_risk_sets *risk = all->response.risk_sets;
    size_t times = request->time_count;
    parni_expansion_init(&all->expansion, &all->response, arena);
    all->z = PARNI_TAKE(arena, double, all->response.length);
    all->column = PARNI_TAKE(arena, double, all->response.length);
    all->first_event = PARNI_TAKE(arena, size_t, risk->strata + 1);
    all->room = parni_max_size(parni_min_size(risk->strata * times, STEPS_IN_A_BATCH), times);
    all->batch = PARNI_TAKE(arena, size_t, all->room);
    all->place_of = PARNI_TAKE(arena, uint32_t, risk->events + risk->strata);
    all->log_hazards = PARNI_TAKE(arena, double, parni_padded(draws->count) * all->room);
    for (size_t s = 0, e = 0; !arena->failed && s <= risk->strata; s++) {
        while (e < risk->events && risk->sets[e].row < risk->stratum_start[s])
            e++;
        all->first_event[s] = e;
    }
}

size_t parni_baselines_stratum(const parni_baselines *all, size_t row)
{
    const parni_risk_sets *risk = all->response.risk_sets;
    const uint32_t *known = all->training->strata, *wanted = all->request->data->strata;
    if (known == NULL)
        return 0;
    size_t at = risk->strata;
    if (wanted != NULL)
        PARNI_BISECT(at, 0, risk->strata,
                     known[risk->order[risk->stratum_start[at]]] < wanted[row]);
    bool found = at < risk->strata && known[risk->order[risk->stratum_start[at]]] == wanted[row];
    return found ? at : SIZE_MAX;
}

static size_t step_at(const parni_baselines *all, size_t stratum, size_t time)
{
    const parni_risk_sets *risk = all->response.risk_sets;
    double latest = all->request->times[time] * (1 + rounding_slack);
    size_t event = 0;
    PARNI_BISECT(event, all->first_event[stratum], all->first_event[stratum + 1],
                 risk->times[risk->order[risk->sets[event].row]] > latest);
    return event + stratum;
}

bool parni_baselines_add(parni_baselines *all, size_t stratum)
{
    size_t times = all->request->time_count;
    if (all->step_count + times > all->room)
        return false;
    all->batch[all->batch_count++] = stratum;
    for (size_t t = 0; t < times; t++) {
        uint32_t *place = &all->place_of[step_at(all, stratum, t)];
        if (*place == 0)
            *place = (uint32_t)++all->step_count;
    }
    return true;
}

/* Sets `z` to a draw's training predictors, up to a constant. Returns their mean. */
static double predict_training(parni_baselines *all, const parni_design *design,
                               const parni_draw *draw)
{
    const double *values = all->column;
    double *z = all->z;
    memcpy(z, all->response.offset, design->length * sizeof *z);
    for (size_t i = 0; i < design->layout.base + draw->column_count; i++) {
        bool fixed = i < design->layout.base;
        parni_design_load(design,
                          fixed ? i : design->layout.base + draw->columns[i - design->layout.base],
                          all->column);
        design->kernels->combine(
            &values, fixed ? &draw->fixed[i] : &draw->coefficients[i - design->layout.base], 1, 1,
            z, design->length, z);
    }
    return design->weights ? parni_weighted_mean(z, design->weights, design->rows)
                           : design->kernels->mean(z, design->rows);
}

static void sum_steps(parni_baselines *all, size_t stratum, size_t draw, double shift)
{
    size_t length = parni_padded(all->draws->count);
    double sum = 0;
    for (size_t e = all->first_event[stratum + 1];; sum += all->expansion.inverse_risk[--e]) {
        size_t place = all->place_of[e + stratum];
        if (place > 0)
            all->log_hazards[(place - 1) * length + draw] = log(sum) + shift;
        if (e == all->first_event[stratum])
            return;
    }
}

bool parni_baselines_fit(parni_baselines *all, const parni_design *design,
                         const parni_interrupt *interrupt)
{
    for (size_t d = 0; all->batch_count > 0 && d < all->draws->count; d++) {
        if (parni_poll(interrupt) == PARNI_ABANDON)
            return false;
        /* The expansion's risks are relative to the largest row's. */
        double shift = predict_training(all, design, &all->draws->items[d]);
        shift -= design->kernels->largest(all->z, design->length);
        (void)all->family->expand(&all->response, 1, all->z, true, &all->expansion);
        for (size_t i = 0; i < all->batch_count; i++)
            sum_steps(all, all->batch[i], d, shift);
    }
    all->batch_count = all->step_count = 0;
    return true;
}

const double *parni_baselines_at(const parni_baselines *all, size_t stratum, size_t time)
{
    size_t place = all->place_of[step_at(all, stratum, time)];
    return all->log_hazards + (place - 1) * parni_padded(all->draws->count);
}
