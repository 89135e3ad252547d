#include "whitening.h"

#include <math.h>

#include "../design/data.h"
#include "../evidence/evidence.h"
#include "../family/families.h"
#include "../kinship/whitened.h"
#include "../marginal/marginals.h"
#include "../sampler/method.h"

static void take_closed_form(parni_problem *problem)
{
    parni_sampler *sampler = &problem->settings.sampler;
    problem->marginal = &parni_closed_form;
    problem->informed = problem->method->informed ? &parni_quadratic_surrogate : NULL;
    sampler->marginal = problem->marginal->name;
    sampler->informed = problem->informed ? problem->informed->name : NULL;
    sampler->particles = PARNI_UNSET;
    sampler->correlation = NAN;
}

parni_status parni_whitening_prepare(parni_problem *problem, const parni_data *data,
                                     const parni_interrupt *interrupt, parni_error *error)
{
    const parni_whitened *whitened = data->whitened;
    if (whitened->family != problem->family || whitened->data.rows != data->rows ||
        whitened->standardize != problem->settings.standardize ||
        whitened->data.fixed_columns != data->fixed_columns ||
        whitened->data.candidates != data->candidates ||
        parni_data_columns(&whitened->data) != parni_data_columns(data))
        return parni_refuse(error, "kinship", "`whitened` was made for other data or settings");
    if (data->weights != NULL)
        return parni_refuse(error, "weights", "a problem with kinship takes no weights");
    parni_family *family = PARNI_TAKE(&problem->arena, parni_family, 1);
    if (family == NULL)
        return PARNI_NO_MEMORY;
    *family = parni_gaussian;
    family->traits.has_intercept = problem->family->traits.has_intercept;
    problem->has_known_variance = !problem->family->conjugate;
    problem->family = family;
    take_closed_form(problem);

    problem->settings.standardize = false;
    parni_status status = problem->evidence->prepare(
        problem, &whitened->data, problem->method->needs_correlations, interrupt, error);
    problem->settings.standardize = whitened->standardize;
    problem->layout.scaling = whitened->scaling;
    problem->response.centre = whitened->centre;
    problem->response.spread = whitened->spread;
    return status;
}
