#include "warm_start.h"

#include <math.h>

/* A score statistic above this earns the full Bayes factor when screening: 5% of noise does. */
static const double promising = 3.84;

static const parni_problem *problem_of(const parni_warm_start *warm)
{
    return warm->surrogate->evaluator->problem;
}

void parni_warm_start_init(parni_warm_start *warm, parni_surrogate *surrogate, parni_arena *arena)
{
    const parni_evaluator *evaluator = surrogate->evaluator;
    size_t candidates = evaluator->problem->layout.candidates;
    *warm = (parni_warm_start){
        .surrogate = surrogate,
        .log_odds = PARNI_TAKE(arena, double, candidates),
        .sum = PARNI_TAKE(arena, double, candidates),
    };
    if (evaluator->access.rows != NULL)
        parni_screening_init(&warm->screening, evaluator->access.rows, arena);
}

/* What screening needs of the model's fit. */
typedef struct screened_model {
    double slab_precision;
    double residual_variance;
} screened_model;

static screened_model begin_screening(parni_warm_start *warm, const parni_model *model)
{
    const parni_problem *problem = problem_of(warm);
    parni_evaluator *evaluator = warm->surrogate->evaluator;
    parni_point point = warm->surrogate->marginal->point;
    parni_fit *fit = &warm->surrogate->fit;
    parni_fit_lay_out(fit, problem, model);
    (void)parni_evaluator_fit(evaluator, point, fit);
    (void)parni_evaluator_predict(evaluator, fit, fit->mode);
    parni_screening_begin(&warm->screening, point, fit->terms);
    double squares = parni_quadratic_squares(problem, fit->peak);
    return (screened_model){fit->slab_precision, parni_problem_learns_variance(problem)
                                                     ? squares / parni_problem_cases(problem)
                                                     : 1};
}

/* The log Bayes factor of a column, were it unrelated to the model's; NaN if it is promising. */
static double screen_column(parni_warm_start *warm, screened_model model, size_t column)
{
    parni_screened found = parni_screening_column(&warm->screening, column);
    double precision = found.information + model.slab_precision;
    double statistic = found.score * found.score / (precision * model.residual_variance);
    return statistic < promising ? (statistic - log(precision / model.slab_precision)) / 2 : NAN;
}

void parni_warm_start_measure(parni_warm_start *warm, const parni_marginal *marginal,
                              const parni_model *model, bool screen)
{
    const parni_problem *problem = problem_of(warm);
    const parni_layout *layout = &problem->layout;
    parni_surrogate *surrogate = warm->surrogate;
    parni_surrogate_begin(surrogate, marginal, model);
    screen = screen && warm->screening.rows != NULL && !surrogate->evaluator->uses_sketch &&
             isfinite(surrogate->now.log_marginal);
    screened_model screened = screen ? begin_screening(warm, model) : (screened_model){0};
    for (size_t j = 0; j < layout->candidates; j++) {
        if (parni_work_poll(&surrogate->evaluator->work) == PARNI_ABANDON)
            return;
        parni_change flip = parni_flip(model, j);
        double gain = NAN;
        if (screen && flip.added && parni_layout_width(layout, j) == 1)
            gain = screen_column(warm, screened, parni_layout_first(layout, j)) +
                   parni_prior_change(&problem->prior, model, &flip);
        if (isnan(gain))
            gain = parni_surrogate_try(surrogate, &flip);
        warm->log_odds[j] = flip.added ? gain : -gain;
    }
}

void parni_warm_start_keep(parni_warm_start *warm, double work)
{
    for (size_t j = 0; j < problem_of(warm)->layout.candidates; j++)
        warm->sum[j] += 1 / (1 + exp(-warm->log_odds[j]));
    warm->count++;
    warm->done_at = warm->surrogate->evaluator->work.done;
    warm->work = work;
}

void parni_warm_start_add(parni_warm_start *warm, const parni_marginal *marginal,
                          const parni_model *model, bool screen)
{
    const parni_work *work = &warm->surrogate->evaluator->work;
    double before = work->done;
    parni_warm_start_measure(warm, marginal, model, screen);
    if (!parni_work_is_abandoned(work))
        parni_warm_start_keep(warm, work->done - before);
}

/* The further models are spread over the first half of the burn-in. */
bool parni_warm_start_is_due(const parni_warm_start *warm, uint64_t iteration)
{
    const parni_settings *settings = &problem_of(warm)->settings;
    double wanted = (double)settings->sampler.warm_starts;
    return warm->count < wanted &&
           (double)iteration >= warm->count / wanted * (double)settings->burn_in / 2;
}

void parni_warm_start_archive(parni_warm_start *warm, parni_archive *archive)
{
    if (!parni_archive_open(archive, "warm start", 1))
        return;
    PARNI_ARCHIVE(archive, warm->count);
    PARNI_ARCHIVE(archive, warm->done_at);
    PARNI_ARCHIVE(archive, warm->work);
    PARNI_ARCHIVE_ARRAY(archive, warm->sum, problem_of(warm)->layout.candidates);
    (void)parni_archive_close(archive);
}
