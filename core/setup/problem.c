#include <stdlib.h>

#include "../design/data.h"
#include "../evidence/sources.h"
#include "../family/families.h"
#include "../marginal/marginals.h"
#include "../sampler/adapt/pilot.h"
#include "../sampler/methods/methods.h"
#include "fingerprint.h"
#include "whitening.h"

enum { MOST_MODEL_COLUMNS = 10000 };

static parni_status check_layout(const parni_data *data, parni_error *error)
{
    for (size_t j = 0; data->first_column != NULL && j < data->candidates; j++)
        if (data->first_column[0] != 0 || data->first_column[j + 1] <= data->first_column[j])
            return parni_refuse(error, "candidates", "first_column must rise from 0");
    size_t most = (size_t)1 << PARNI_COLUMN_BITS;
    if (parni_data_columns(data) + data->fixed_columns >= most)
        return parni_refuse(error, "candidates", "a job takes fewer than %zu columns", most);
    return PARNI_OK;
}

static parni_status choose_evidence(parni_problem *problem, const parni_data *data,
                                    parni_error *error)
{
    problem->evidence = parni_evidence_for(data);
    if (problem->evidence == NULL)
        return parni_refuse(error, "candidates", "there are no candidates");
    if (!problem->evidence->has_rows && !problem->family->conjugate)
        return parni_refuse(error, "family", "the %s family needs a row for each observation",
                            problem->settings.family);
    if (data->weights != NULL && problem->marginal->point == PARNI_AUGMENTED)
        return parni_refuse(error, "sampler.marginal",
                            "\"da\" takes no weights; \"cpm\" gives the same posterior");
    return check_layout(data, error);
}

static parni_status fill(parni_problem *problem, const parni_data *data,
                         const parni_interrupt *interrupt, parni_error *error)
{
    parni_settings *settings = &problem->settings;
    parni_status status = parni_settings_resolve(settings, data->candidates, error);
    if (status != PARNI_OK)
        return status;
    problem->kernels = parni_kernels_available(0);
    problem->family = parni_family_find(settings->family);
    problem->method = parni_method_find(settings->sampler.method);
    problem->tail_weight = problem->method->tail_weight;
    problem->marginal = parni_marginal_find(settings->sampler.marginal);
    problem->informed = parni_marginal_find(settings->sampler.informed);
    status = choose_evidence(problem, data, error);
    if (status != PARNI_OK)
        return status;

    parni_prior_init(&problem->prior, &settings->prior, data->candidates, &problem->arena);
    problem->capacity = problem->family->traits.has_intercept + data->fixed_columns +
                        parni_data_widest(data, problem->prior.max_size);
    if (problem->capacity > MOST_MODEL_COLUMNS)
        return parni_refuse(error, "prior.max_size",
                            "a model could hold %zu columns, and the limit is %d; lower max_size",
                            problem->capacity, MOST_MODEL_COLUMNS);
    problem->takes_sketch = data->whitened == NULL && parni_method_takes_sketch(settings);
    status = data->whitened
                 ? parni_whitening_prepare(problem, data, interrupt, error)
                 : problem->evidence->prepare(problem, data, problem->method->needs_correlations,
                                              interrupt, error);
    if (status == PARNI_OK && problem->sketch != NULL)
        status = parni_pilot_run(problem, interrupt);
    if (status == PARNI_OK)
        problem->fingerprint = parni_fingerprint(problem, data);
    return status;
}

parni_status parni_problem_create(const parni_data *data, const parni_settings *settings,
                                  const parni_interrupt *interrupt, parni_problem **problem,
                                  parni_error *error)
{
    *problem = calloc(1, sizeof **problem);
    if (*problem == NULL)
        return PARNI_NO_MEMORY;
    (*problem)->settings = *settings;
    parni_status status = fill(*problem, data, interrupt, error);
    if (status != PARNI_OK) {
        parni_problem_free(*problem);
        *problem = NULL;
    }
    return status;
}

void parni_problem_free(parni_problem *problem)
{
    if (problem != NULL)
        parni_arena_free(&problem->arena);
    free(problem);
}

const parni_settings *parni_problem_settings(const parni_problem *problem)
{
    return &problem->settings;
}
