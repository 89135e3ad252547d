#include "method.h"

#include <string.h>

static const parni_method *const methods[] = {&parni_auto, &parni_published, &parni_ads,
                                              &parni_enumerate};

const parni_method *parni_method_at(size_t index)
{
    return index < PARNI_COUNT_OF(methods) ? methods[index] : NULL;
}

const parni_method *parni_method_find(const char *name)
{
    for (size_t i = 0; name != NULL && i < PARNI_COUNT_OF(methods); i++)
        if (strcmp(methods[i]->name, name) == 0)
            return methods[i];
    return NULL;
}
