#include "model.h"

#include <math.h>
#include <string.h>

void parni_model_init(parni_model *model, size_t max_size, parni_arena *arena)
{
    *model = (parni_model){
        .variables = PARNI_TAKE(arena, uint32_t, max_size), .slab_variance = 1, .shape = 1};
}

void parni_model_copy(parni_model *to, const parni_model *from)
{
    to->size = from->size;
    to->slab_variance = from->slab_variance;
    to->shape = from->shape;
    memcpy(to->variables, from->variables, from->size * sizeof *from->variables);
}

bool parni_model_equal(const parni_model *a, const parni_model *b)
{
    return a->size == b->size && a->slab_variance == b->slab_variance && a->shape == b->shape &&
           memcmp(a->variables, b->variables, a->size * sizeof *a->variables) == 0;
}

size_t parni_model_distance(const parni_model *a, const parni_model *b)
{
    size_t shared = 0;
    for (size_t i = 0, j = 0; i < a->size && j < b->size;) {
        uint32_t left = a->variables[i], right = b->variables[j];
        shared += left == right;
        i += left <= right;
        j += right <= left;
    }
    return a->size + b->size - 2 * shared;
}

void parni_model_change(parni_model *model, const parni_change *change)
{
    uint32_t *variables = model->variables;
    for (size_t k = 0; k < change->removed; k++) {
        size_t kept = 0;
        for (size_t i = 0; i < model->size; i++) {
            variables[kept] = variables[i];
            kept += variables[i] != change->remove[k];
        }
        model->size = kept;
    }
    for (size_t k = 0; k < change->added; k++) {
        size_t at = model->size++;
        for (; at > 0 && variables[at - 1] > change->add[k]; at--)
            variables[at] = variables[at - 1];
        variables[at] = change->add[k];
    }
    if (change->log_slab_step != 0)
        model->slab_variance *= exp(change->log_slab_step);
    if (change->log_shape_step != 0)
        model->shape *= exp(change->log_shape_step);
}
