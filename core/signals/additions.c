#include "additions.h"

#include <math.h>

#include "../marginal/newton.h"

enum { MOST_REFINED = 64 };

/* A log factor this far below the largest has no say in where the signal is. */
static const double negligible = 12;
static const double newton_tolerance = 1e-4;

void parni_additions_init(parni_additions *additions, parni_evaluator *evaluator,
                          parni_tabulated *products, parni_arena *arena)
{
    const parni_problem *problem = evaluator->problem;
    *additions = (parni_additions){.evaluator = evaluator,
                                   .quadratic = &products->form,
                                   .leading = PARNI_TAKE(arena, parni_ranked, MOST_REFINED)};
    parni_fit_init(&additions->fit, problem, arena);
    parni_incremental_init(&additions->incremental, problem, arena);
    parni_model_init(&additions->larger, problem->prior.max_size, arena);
}

static parni_fit *lay_out_with(parni_additions *additions, const parni_model *model, size_t added)
{
    parni_change change = parni_flip(model, added);
    parni_model_copy(&additions->larger, model);
    parni_model_change(&additions->larger, &change);
    parni_fit_lay_out(&additions->fit, additions->evaluator->problem, &additions->larger);
    return &additions->fit;
}

static double quadratic_with(parni_additions *additions, const parni_model *model, size_t added)
{
    const parni_problem *problem = additions->evaluator->problem;
    if (parni_layout_width(&problem->layout, added) > 1)
        return parni_quadratic_fit(problem, additions->quadratic,
                                   lay_out_with(additions, model, added));
    return parni_incremental_try(&additions->incremental, additions->quadratic, PARNI_NO_COLUMN,
                                 parni_layout_first(&problem->layout, added));
}

static double laplace(parni_additions *additions, parni_refinement *refinement)
{
    refinement->fits--;
    return parni_newton_fit(additions->evaluator, &additions->fit, newton_tolerance);
}

static void refine(parni_additions *additions, const parni_model *model,
                   parni_refinement *refinement, double *out)
{
    const parni_problem *problem = additions->evaluator->problem;
    parni_ranked *leading = additions->leading;
    size_t count = 0, refined = 0;
    if (refinement->fits >= 2) {
        for (size_t j = 0; j < problem->layout.candidates; j++)
            if (!parni_model_has(model, j))
                count = parni_keep_best(leading, count, MOST_REFINED, (parni_ranked){out[j], j});
        parni_fit_lay_out(&additions->fit, problem, model);
        double without = laplace(additions, refinement), largest = leading[0].score;
        while (refined < count && refinement->fits >= 1 &&
               leading[refined].score > largest - negligible) {
            (void)lay_out_with(additions, model, leading[refined].index);
            leading[refined++].score = laplace(additions, refinement) - without;
        }
        /* The ratio of two small logs says nothing about the quadratic. */
        if (largest > 1 && leading[0].score > 1 && isfinite(leading[0].score))
            refinement->scale = leading[0].score / largest;
    }
    for (size_t j = 0; j < problem->layout.candidates; j++)
        out[j] *= out[j] > 0 ? refinement->scale : 1;
    for (size_t i = 0; i < refined; i++)
        if (isfinite(leading[i].score))
            out[leading[i].index] = leading[i].score;
}

bool parni_additions_score(parni_additions *additions, const parni_model *model,
                           parni_refinement *refinement, double *out)
{
    const parni_problem *problem = additions->evaluator->problem;
    parni_fit_lay_out(&additions->fit, problem, model);
    double without = parni_quadratic_fit(problem, additions->quadratic, &additions->fit);
    if (!isfinite(without))
        return false;
    parni_incremental_start(&additions->incremental, &additions->fit);
    for (size_t j = 0; j < problem->layout.candidates; j++) {
        double gain = parni_model_has(model, j) ? 0 : quadratic_with(additions, model, j) - without;
        out[j] = isfinite(gain) ? gain : 0;
    }
    if (!problem->family->conjugate)
        refine(additions, model, refinement, out);
    return true;
}
