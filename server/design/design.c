#include "design/design.h"

#include <stdlib.h>
#include <string.h>

#include "design/parts.h"
#include "text.h"

void design_free(design *built)
{
    if (built)
        frame_free(&built->view);
    free(built);
}

const parni_data *design_data(const design *built)
{
    return &built->data;
}

json_t *design_to_json(const design *built)
{
    return json_deep_copy(built->report);
}

const warning_list *design_warnings(const design *built)
{
    return &built->view.warnings;
}

size_t design_memory(const design *built)
{
    return sizeof *built + built->view.memory.bytes;
}

static design_variable describe_variable(const design *built, const variable *item)
{
    table_column column = frame_whole_column(&built->view, item->column).column;
    return (design_variable){column.name, column.chromosome, column.position,
                             column.counted_allele};
}

design_variable design_candidate(const design *built, size_t candidate)
{
    if (!built->variants)
        return describe_variable(built, &built->candidates.items[candidate]);
    const listed_variant *listed = &built->variants[candidate];
    return (design_variable){listed->name, listed->chromosome, listed->position, listed->allele};
}

design_variable design_fixed(const design *built, size_t fixed)
{
    if (fixed >= built->fixed.count)
        return (design_variable){built->related.names[fixed - built->fixed.count], .position = -1};
    return describe_variable(built, &built->fixed.items[fixed]);
}

bool design_has_loci(const design *built)
{
    return built->has_loci;
}

static int compare_columns(const void *left, const void *right)
{
    size_t a = ((const variable *)left)->column;
    size_t b = ((const variable *)right)->column;
    return (a > b) - (a < b);
}

static bool find_variant(const design *built, const char *name, size_t *candidate)
{
    for (size_t low = 0, high = built->candidates.count; low < high;) {
        size_t middle = low + ((high - low) / 2);
        int order = strcmp(built->variants[built->by_name[middle]].name, name);
        if (order == 0) {
            *candidate = built->by_name[middle];
            return true;
        }
        low = order < 0 ? middle + 1 : low;
        high = order < 0 ? high : middle;
    }
    return false;
}

bool design_find_candidate(const design *built, const char *name, size_t *candidate)
{
    if (built->variants)
        return find_variant(built, name, candidate);
    variable key = {.column = frame_find(&built->view, DATASET, name)};
    const variable *found = bsearch(&key, built->candidates.items, built->candidates.count,
                                    sizeof key, compare_columns);
    if (found)
        *candidate = (size_t)(found - built->candidates.items);
    return found != NULL;
}

bool design_describe(const design *built, design_variable described, json_t *item)
{
    if (json_object_set_new(item, "variable", json_text(described.name)) != 0)
        return false;
    return !built->has_loci ||
           (json_object_set_new(item, "chromosome", json_text(described.chromosome)) == 0 &&
            json_object_set_new(item, "position",
                                described.position < 0 ? json_null()
                                                       : json_integer(described.position)) == 0 &&
            json_object_set_new(item, "allele", json_text(described.allele)) == 0);
}

bool design_describe_candidate(const design *built, size_t candidate, json_t *item)
{
    return design_describe(built, design_candidate(built, candidate), item);
}

static design_term describe_term(const design *built, const variable *items, size_t index,
                                 size_t part)
{
    const variable *item = &items[index];
    return (design_term){
        .variable = index,
        .name = frame_name(&built->view, item->column),
        .level = json_string_value(json_array_get(item->code->levels, part + 1)),
        .reference = json_string_value(json_array_get(item->code->levels, 0)),
        .shared_level = json_string_value(json_array_get(item->code->shared_levels, part + 1)),
        .shared_reference = json_string_value(json_array_get(item->code->shared_levels, 0)),
    };
}

design_term design_candidate_term(const design *built, size_t column)
{
    const size_t *first = built->data.first_column;
    if (built->variants)
        return (design_term){column, .name = built->variants[column].name};
    if (!first)
        return describe_term(built, built->candidates.items, column, 0);
    size_t low = 0;
    size_t high = built->candidates.count;
    while (high - low > 1) {
        size_t middle = low + ((high - low) / 2);
        if (first[middle] <= column)
            low = middle;
        else
            high = middle;
    }
    return describe_term(built, built->candidates.items, low, column - first[low]);
}

design_term design_fixed_term(const design *built, size_t column)
{
    size_t index = 0, own = built->data.fixed_columns - built->related.components;
    if (column >= own)
        return (design_term){built->fixed.count + column - own,
                             .name = built->related.names[column - own]};
    while (column >= coding_width(built->fixed.items[index].code))
        column -= coding_width(built->fixed.items[index++].code);
    return describe_term(built, built->fixed.items, index, column);
}
