#include "family.h"

#include <math.h>

#include "../design/data.h"
#include "../design/weights.h"

/* What is wrong with a row's response, or NULL. */
static const char *row_fault(const parni_family_traits *traits, const parni_data *data, size_t row)
{
    double value = data->response[row];
    if (!isfinite(value))
        return "is not finite";
    switch (traits->response) {
    case PARNI_BINARY:
        return value == 0 || value == 1 ? NULL : "is not 0 or 1";
    case PARNI_COUNT:
        return value >= 0 && value == floor(value) ? NULL : "is not a count";
    case PARNI_POSITIVE:
        return value > 0 ? NULL : "is not positive";
    case PARNI_REAL:
        return NULL;
    case PARNI_SURVIVAL:
        break;
    }
    if (data->event[row] != 0 && data->event[row] != 1)
        return "has an event that is not 0 or 1";
    if (value < 0)
        return "is a negative time";
    if (value == 0 && data->event[row] == 1 && !traits->has_risk_sets)
        return "is an event at time 0";
    if (data->entry != NULL && !(data->entry[row] < value))
        return "does not come after its entry time";
    return NULL;
}

parni_status parni_response_check(const parni_family *family, const parni_data *data,
                                  parni_error *error)
{
    const parni_family_traits *traits = &family->traits;
    bool survival = traits->response == PARNI_SURVIVAL, varies = false, has_event = false;
    if (data->response == NULL || (survival && data->event == NULL))
        return parni_refuse(error, "response", "%s needs %s", traits->name,
                            survival ? "times and events" : "a response");
    if (!traits->has_risk_sets && (data->entry != NULL || data->strata != NULL))
        return parni_refuse(error, data->entry ? "response.entry" : "strata",
                            "only cox takes strata and delayed entry");
    for (size_t row = 0; row < data->rows; row++) {
        const char *fault = row_fault(traits, data, row);
        if (fault != NULL)
            return parni_refuse(error, "response", "the response in row %zu %s", row + 1, fault);
        if (data->offset != NULL && !isfinite(data->offset[row]))
            return parni_refuse(error, "offset", "the offset in row %zu is not finite", row + 1);
        if (!(parni_data_weight(data, row) > 0 && isfinite(parni_data_weight(data, row))))
            return parni_refuse(error, "weights", "the weight of row %zu is not above 0", row + 1);
        varies = varies || data->response[row] != data->response[0];
        has_event = has_event || (survival && data->event[row] == 1);
    }
    if (data->weights != NULL && !(parni_data_cases(data) >= 2 && parni_data_cases(data) < 1e12))
        return parni_refuse(error, "weights", "the weights must sum to between 2 and 1e12");
    if (survival && !has_event)
        return parni_refuse(error, "response", "no row has an event");
    if (!survival && !varies)
        return parni_refuse(error, "response", "the response has one value in all rows");
    return PARNI_OK;
}

void parni_response_init(parni_response *response, const parni_family *family,
                         const parni_data *data, const parni_settings *settings, parni_arena *arena)
{
    size_t length = parni_padded(data->rows);
    const double *outcome =
        family->traits.response == PARNI_SURVIVAL ? data->event : data->response;
    *response = (parni_response){
        .kernels = parni_kernels_available(0),
        .rows = data->rows,
        .length = length,
        .outcome = PARNI_TAKE(arena, double, length),
        .exposed = PARNI_TAKE(arena, double, length),
        .log_exposed = PARNI_TAKE(arena, double, length),
        .single_outcome = PARNI_TAKE(arena, float, length),
        .offset = PARNI_TAKE(arena, double, length),
        .weights = parni_weights_copy(data, NULL, arena),
        .cases = parni_data_cases(data),
        .spread = 1,
    };
    if (arena->failed)
        return;
    for (size_t i = 0; i < data->rows; i++) {
        response->exposed[i] = parni_data_weight(data, i);
        response->outcome[i] = response->exposed[i] * outcome[i];
        response->offset[i] = data->offset ? data->offset[i] : 0;
        response->total += response->outcome[i];
    }
    family->prepare(data, settings, response, arena);
    response->kernels->log(response->exposed, PARNI_LOG_ZERO, length, response->log_exposed);
    response->kernels->to_single(response->outcome, 0, 1, length, response->single_outcome);
}

void parni_expansion_init(parni_expansion *expansion, const parni_response *response,
                          parni_arena *arena)
{
    expansion->score = PARNI_TAKE(arena, double, response->length);
    expansion->weight = PARNI_TAKE(arena, double, response->length);
    if (response->risk_sets != NULL) {
        expansion->risk = PARNI_TAKE(arena, double, response->length);
        expansion->inverse_risk = PARNI_TAKE(arena, double, response->rank_length);
        expansion->scratch = PARNI_TAKE(arena, double, 4 * (response->length + PARNI_PADDING));
    }
}

parni_shape_terms parni_family_terms(const parni_family *family, const parni_response *response,
                                     double shape)
{
    parni_shape_terms terms = {.scale = 1, .multiplier = 1, .constant = 0};
    if (family->shape_terms != NULL)
        terms = family->shape_terms(response, shape);
    terms.shape = shape;
    return terms;
}

void parni_family_curve(const parni_family *family, const parni_response *response,
                        const parni_expansion *expansion, const double *x, double *out)
{
    for (size_t i = 0; i < response->length; i++)
        out[i] = expansion->weight[i] * x[i];
    if (family->uncurve != NULL)
        family->uncurve(response, expansion, x, out);
}
