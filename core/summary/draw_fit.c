#include "draw_fit.h"

#include "../evidence/rows.h"

parni_status parni_draws_of_problem(parni_draws *draws, const parni_problem *problem,
                                    parni_records records, size_t most, parni_arena *arena)
{
    const parni_layout *layout = &problem->layout;
    parni_status status = parni_draws_pool(draws, records, NULL, most, arena);
    if (status != PARNI_OK)
        return status;
    bool fits = draws->candidates == layout->candidates;
    for (const parni_draw *draw = draws->items; draw < draws->items + draws->count; draw++) {
        fits = fits && layout->base + draw->column_count <= problem->capacity &&
               draw->point.size >= 0 && draw->point.size <= (double)problem->prior.max_size;
        for (size_t i = 0; i < draw->column_count; i++)
            fits = fits && layout->base + draw->columns[i] < layout->columns;
    }
    return fits ? PARNI_OK : PARNI_INVALID;
}

bool parni_draw_fit_init(parni_draw_fit *state, const parni_problem *problem, double shape,
                         parni_arena *arena)
{
    *state = (parni_draw_fit){.problem = problem};
    state->access = problem->evidence->open(problem, 1U << PARNI_AVERAGED, &state->work, arena);
    state->quadratic = state->access.quadratics[PARNI_AVERAGED];
    parni_fit_init(&state->fit, problem, arena);
    if (arena->failed || problem->family->conjugate)
        return !arena->failed;
    double *centre = PARNI_TAKE(arena, double, problem->response.length);
    if (centre == NULL)
        return false;
    for (size_t i = 0; i < problem->response.rows; i++)
        centre[i] = problem->response.level;
    (void)parni_rows_centre(state->access.rows, PARNI_AVERAGED, centre, shape);
    return true;
}

double parni_draw_fit_run(parni_draw_fit *state, const parni_draw *draw, double slab_variance)
{
    parni_fit *fit = &state->fit;
    parni_fit_lay_out(fit, state->problem,
                      &(parni_model){.slab_variance = slab_variance, .shape = 1});
    for (size_t i = 0; i < draw->column_count; i++)
        fit->columns[fit->count++] = (uint32_t)fit->base + draw->columns[i];
    fit->stride = parni_stride(fit->count);
    return parni_quadratic_fit(state->problem, state->quadratic, fit);
}
