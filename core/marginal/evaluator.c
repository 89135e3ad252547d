#include "evaluator.h"

#include "../evidence/count_sketch.h"
#include "../evidence/rows.h"

void parni_evaluator_init(parni_evaluator *evaluator, const parni_problem *problem, unsigned points,
                          parni_arena *arena)
{
    size_t most = parni_stride(problem->capacity);
    *evaluator = (parni_evaluator){
        .problem = problem,
        .point = PARNI_TAKE(arena, double, most),
        .step = PARNI_TAKE(arena, double, most),
        .trial = PARNI_TAKE(arena, double, most),
    };
    evaluator->access =
        problem->evidence->open(problem, points | 1U << PARNI_AVERAGED, &evaluator->work, arena);
    parni_fit_init(&evaluator->empty, problem, arena);
}

void parni_evaluator_use_sketch(parni_evaluator *evaluator, bool uses)
{
    parni_access *access = &evaluator->access;
    parni_row_quadratic *own = &access->rows->quadratics[PARNI_AVERAGED];
    bool conjugate = evaluator->problem->family->conjugate;
    evaluator->uses_sketch = uses;
    if (!uses && conjugate)
        (void)parni_row_quadratic_expand(own);
    if (!uses)
        access->quadratics[PARNI_AVERAGED] = &own->form;
    else if (!conjugate)
        access->quadratics[PARNI_AVERAGED] = access->quadratics[PARNI_SKETCHED];
}

/* The sketch is made again with the problem. A chain saved without one goes on without it. */
static void archive_sketch(parni_evaluator *evaluator, parni_archive *archive)
{
    const parni_count_sketch *sketch = evaluator->problem->sketch;
    bool uses = !archive->reading && evaluator->uses_sketch;
    if ((uses || archive->reading) && parni_archive_open_optional(archive, "count sketch", 1)) {
        PARNI_ARCHIVE(archive, evaluator->tolerance);
        uses = parni_archive_require(archive, sketch != NULL && sketch->epoch > 0);
        (void)parni_archive_close(archive);
    }
    if (archive->reading && sketch != NULL)
        parni_evaluator_use_sketch(evaluator, uses);
}

void parni_evaluator_archive(parni_evaluator *evaluator, parni_archive *archive)
{
    archive_sketch(evaluator, archive);
    if (evaluator->problem->family->conjugate || evaluator->uses_sketch ||
        !parni_archive_open(archive, "expansion", 1))
        return;
    parni_row_quadratic *averaged = &evaluator->access.rows->quadratics[PARNI_AVERAGED];
    PARNI_ARCHIVE_ARRAY(archive, averaged->centre, evaluator->problem->observations);
    PARNI_ARCHIVE(archive, evaluator->tolerance);
    PARNI_ARCHIVE(archive, averaged->shape);
    if (parni_archive_close(archive))
        (void)parni_row_quadratic_expand(averaged);
}

void parni_evaluator_bind(parni_evaluator *evaluator, const parni_fit *fit)
{
    parni_rows_bind(evaluator->access.rows, fit->columns, fit->count);
}

const double *parni_evaluator_predict(parni_evaluator *evaluator, const parni_fit *fit,
                                      const double *coefficients)
{
    parni_evaluator_bind(evaluator, fit);
    parni_rows_predict(evaluator->access.rows, fit->terms, coefficients);
    return evaluator->access.rows->z;
}

double parni_evaluator_density(parni_evaluator *evaluator, const parni_fit *fit,
                               const double *coefficients, bool derivatives)
{
    return parni_rows_likelihood(evaluator->access.rows, fit->terms, coefficients, derivatives) -
           parni_fit_penalty(fit, coefficients);
}

void parni_evaluator_differentiate(parni_evaluator *evaluator, parni_fit *fit,
                                   const double *coefficients, double *gradient)
{
    parni_rows_differentiate(evaluator->access.rows, fit->terms, gradient, fit->factor,
                             fit->stride);
    for (size_t i = 0; i < fit->count; i++)
        gradient[i] -= parni_fit_precision(fit, i) * coefficients[i];
}

bool parni_evaluator_centre(parni_evaluator *evaluator, parni_point point, const parni_fit *fit)
{
    return parni_rows_centre(evaluator->access.rows, point,
                             parni_evaluator_predict(evaluator, fit, fit->mode), fit->terms.shape);
}
