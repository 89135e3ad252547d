#include "posterior.h"

#include <math.h>

#include "../../marginal/augmentation.h"
#include "../../marginal/particles.h"

static const double particle_acceptance = 0.4;
/* With a count sketch, how often a proposal draws all its coefficients anew. */
static const double renewal_rate = 0.4;

static void state_init(parni_state *state, const parni_problem *problem, parni_arena *arena)
{
    parni_model_init(&state->model, problem->prior.max_size, arena);
    parni_fit_init(&state->fit, problem, arena);
}

void parni_posterior_init(parni_posterior *posterior, parni_evaluator *evaluator,
                          parni_random *random, parni_arena *arena)
{
    const parni_problem *problem = evaluator->problem;
    *posterior = (parni_posterior){
        .problem = problem,
        .evaluator = evaluator,
        .random = random,
        .coefficients = PARNI_TAKE(arena, double, problem->capacity),
    };
    state_init(&posterior->current, problem, arena);
    state_init(&posterior->proposed, problem, arena);
}

static size_t particle_count(const parni_problem *problem)
{
    return (size_t)problem->settings.sampler.particles;
}

void parni_posterior_evaluate(parni_posterior *posterior, parni_state *state)
{
    const parni_problem *problem = posterior->problem;
    state->log_prior = parni_prior_log(&problem->prior, &state->model);
    state->log_marginal =
        parni_marginal_estimate(problem->marginal, posterior->evaluator, &state->fit);
}

static double probability(double log_ratio)
{
    return log_ratio >= 0 ? 1 : log_ratio < 0 ? exp(log_ratio) : 0;
}

void parni_posterior_accept(parni_posterior *posterior)
{
    parni_state left = posterior->current;
    posterior->current = posterior->proposed;
    posterior->proposed = left;
}

double parni_posterior_decide(parni_posterior *posterior, double log_correction)
{
    const parni_problem *problem = posterior->problem;
    parni_state *current = &posterior->current, *proposed = &posterior->proposed;
    parni_fit_lay_out(&proposed->fit, problem, &proposed->model);
    double correlation = problem->settings.sampler.correlation;
    if (problem->marginal->has_particles && posterior->evaluator->uses_sketch)
        log_correction += parni_particle_propose(
            problem, &current->fit, &proposed->fit,
            parni_random_uniform(posterior->random) < renewal_rate ? 0 : correlation,
            posterior->random);
    else if (problem->marginal->has_particles)
        parni_particles_carry(problem, &current->fit, &proposed->fit, correlation,
                              posterior->random);
    parni_posterior_evaluate(posterior, proposed);
    double acceptance = probability(proposed->log_marginal + proposed->log_prior -
                                    current->log_marginal - current->log_prior + log_correction);
    if (parni_random_uniform(posterior->random) < acceptance)
        parni_posterior_accept(posterior);
    return acceptance;
}

void parni_posterior_assume(parni_posterior *posterior, const parni_model *model)
{
    const parni_problem *problem = posterior->problem;
    parni_state *current = &posterior->current;
    parni_model_copy(&current->model, model);
    parni_fit_lay_out(&current->fit, problem, model);
    current->log_prior = parni_prior_log(&problem->prior, model);
    current->log_marginal =
        parni_evaluator_fit(posterior->evaluator, PARNI_SKETCHED, &current->fit);
    if (problem->marginal->has_particles) {
        parni_random_normals(posterior->random, current->fit.normals, current->fit.count);
        current->fit.log_weights[0] = current->log_marginal;
    }
}

/* A preconditioned Crank-Nicolson step of the normals alone, u' = sqrt(1 - s^2) u + s e, which
 * needs no new fit. It is accepted with probability min(1, m' / m). */
static void refresh_particles(parni_posterior *posterior)
{
    parni_state *current = &posterior->current;
    parni_fit *spare = &posterior->proposed.fit, trial = current->fit;
    parni_tuning *tuning = &posterior->particles;
    parni_random *random = posterior->random;
    trial.normals = spare->normals;
    trial.log_weights = spare->log_weights;
    /* From far out in a tail only a short step is ever accepted. */
    bool is_short = parni_random_uniform(random) < 0.25;
    double step = exp(tuning->log_step) * (is_short ? parni_random_uniform(random) / 2 : 1);
    parni_particles_carry(posterior->problem, &current->fit, &trial, sqrt(1 - step * step), random);
    double log_marginal = parni_particles_weigh(posterior->evaluator, &trial);
    double acceptance = probability(log_marginal - current->log_marginal);
    if (parni_random_uniform(random) < acceptance) {
        spare->normals = current->fit.normals;
        spare->log_weights = current->fit.log_weights;
        current->fit = trial;
        current->log_marginal = log_marginal;
    }
    if (!is_short)
        parni_tuning_adapt(tuning, acceptance, particle_acceptance);
    tuning->log_step = fmin(tuning->log_step, 0);
}

/* A Gibbs step: coefficients given the Polya-gamma variables, and those given the coefficients. */
static void refresh_augmentation(parni_posterior *posterior)
{
    (void)parni_posterior_draw(posterior);
    const double *z = parni_evaluator_predict(posterior->evaluator, &posterior->current.fit,
                                              posterior->coefficients);
    parni_augmentation_draw(posterior->evaluator, z, posterior->random);
    parni_posterior_evaluate(posterior, &posterior->current);
}

void parni_posterior_refresh(parni_posterior *posterior)
{
    if (posterior->problem->marginal->has_particles)
        refresh_particles(posterior);
    else if (posterior->problem->marginal->point == PARNI_AUGMENTED)
        refresh_augmentation(posterior);
}

double parni_posterior_draw(parni_posterior *posterior)
{
    return parni_marginal_draw(posterior->problem->marginal, posterior->problem,
                               &posterior->current.fit, posterior->random, posterior->coefficients);
}

/* Evaluates a state with one of its particles moved to the `coefficients`. */
static bool evaluate_at_coefficients(parni_posterior *posterior, parni_state *state,
                                     size_t particle)
{
    if (!parni_particles_centre(posterior->evaluator, &state->fit))
        return false;
    parni_particle_locate(posterior->problem, &state->fit, particle, posterior->coefficients);
    state->log_prior = parni_prior_log(&posterior->problem->prior, &state->model);
    state->log_marginal = parni_particles_weigh(posterior->evaluator, &state->fit);
    return isfinite(state->log_marginal);
}

bool parni_posterior_marginalise(parni_posterior *posterior, const parni_model *model)
{
    parni_state *proposed = &posterior->proposed;
    parni_fit *fit = &proposed->fit;
    parni_model_copy(&proposed->model, model);
    parni_fit_lay_out(fit, posterior->problem, model);
    parni_work_add(&posterior->evaluator->work, &parni_costs.quadratic_fit, fit->count);
    parni_random_normals(posterior->random, fit->normals + fit->count,
                         (particle_count(posterior->problem) - 1) * fit->count);
    return evaluate_at_coefficients(posterior, proposed, 0);
}

size_t parni_posterior_hold(parni_posterior *posterior)
{
    const parni_problem *problem = posterior->problem;
    const parni_fit *fit = &posterior->current.fit;
    if (!problem->marginal->has_particles)
        return 0;
    size_t held = parni_random_choice(posterior->random, fit->log_weights, particle_count(problem));
    (void)parni_particle_place(problem, fit, held, posterior->coefficients);
    return held;
}

bool parni_posterior_refit(parni_posterior *posterior, size_t held)
{
    if (posterior->problem->marginal->has_particles)
        return evaluate_at_coefficients(posterior, &posterior->current, held);
    parni_posterior_evaluate(posterior, &posterior->current);
    return isfinite(posterior->current.log_marginal);
}

static void archive_state(parni_state *state, const parni_problem *problem, parni_archive *archive)
{
    parni_model *model = &state->model;
    parni_archive_size(archive, &model->size, problem->prior.max_size);
    parni_archive_indices(archive, model->variables, model->size, problem->layout.candidates);
    PARNI_ARCHIVE(archive, model->slab_variance);
    PARNI_ARCHIVE(archive, model->shape);
    parni_archive_require(archive, isfinite(log(model->slab_variance) + log(model->shape)));
    for (size_t i = 1; i < model->size; i++)
        parni_archive_require(archive, model->variables[i - 1] < model->variables[i]);
    if (archive->status != PARNI_OK)
        return;
    if (archive->reading)
        parni_fit_lay_out(&state->fit, problem, model);
    if (problem->marginal->has_particles)
        PARNI_ARCHIVE_ARRAY(archive, state->fit.normals,
                            state->fit.count * particle_count(problem));
}

void parni_posterior_archive(parni_posterior *posterior, parni_archive *archive)
{
    parni_evaluator_archive(posterior->evaluator, archive);
    if (posterior->problem->marginal->point == PARNI_AUGMENTED)
        parni_augmentation_archive(posterior->evaluator, archive);
    parni_tuning_archive(&posterior->proposals, "proposal", archive);
    parni_tuning_archive(&posterior->particles, "particles", archive);
    if (!parni_archive_open(archive, "state", 1))
        return;
    archive_state(&posterior->current, posterior->problem, archive);
    if (parni_archive_close(archive))
        parni_posterior_evaluate(posterior, &posterior->current);
}

void parni_posterior_report(const parni_posterior *posterior, parni_report *report)
{
    parni_tuning_report(&posterior->proposals, "acceptance_rate", NULL, report);
    parni_tuning_report(&posterior->particles, "particle_acceptance_rate", "particle_step", report);
}
