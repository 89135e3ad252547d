#include "methods.h"

#include <string.h>

#include "../../marginal/marginals.h"

const parni_method *parni_method_at(size_t index)
{
    static const parni_method *const methods[] = {PARNI_EACH_METHOD(PARNI_ADDRESS_OF)};
    return index < PARNI_COUNT_OF(methods) ? methods[index] : NULL;
}

const parni_method *parni_method_find(const char *name)
{
    for (size_t i = 0; name != NULL && parni_method_at(i) != NULL; i++)
        if (strcmp(parni_method_at(i)->name, name) == 0)
            return parni_method_at(i);
    return NULL;
}

bool parni_method_takes_sketch(const parni_settings *settings)
{
    const parni_marginal *marginal = parni_marginal_find(settings->sampler.marginal);
    return parni_method_find(settings->sampler.method)->takes_sketch &&
           (marginal == &parni_closed_form ||
            (settings->sampler.particles == 1 && settings->sampler.informed == NULL));
}
