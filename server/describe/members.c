#include "describe/members.h"

#include <stdio.h>
#include <stdlib.h>

#include "spec/families.h"
#include "spec/spec.h"

#define JSON(...) #__VA_ARGS__

/* clang-format off */
#define REFERENCE(name) "{\"$ref\": \"#/components/schemas/" #name "\"}"
#define ONE_OR_MORE(name) \
    "{\"anyOf\": [{\"type\": \"array\", \"items\": " REFERENCE(name) "}, " REFERENCE(name) "]}"

static const appearance appearances[OPTION_TYPES] = {
    [OPTION_GROUP] = {JSON({"type": "object"})},
    [OPTION_TEXT] = {JSON({"type": "string"}), "TEXT", "TEXT", "text"},
    [OPTION_COLUMN] = {JSON({"type": "string"}), "TEXT", "COLUMN", "column"},
    [OPTION_LABEL] = {JSON({"type": "string"}), "TEXT", "TEXT", "text"},
    [OPTION_CHOICE] = {JSON({"type": "string"}), "TEXT", "NAME", "choice"},
    [OPTION_WORD] = {JSON({"type": "string"}), "TEXT", "NAME", "choice"},
    [OPTION_VERSION] = {JSON({"type": "integer", "minimum": 1})},
    [OPTION_JOINS] = {ONE_OR_MORE(Phenotypes)},
    [OPTION_BOOLEAN] = {JSON({"type": "boolean"}), "SWITCH_ON", NULL, "boolean"},
    [OPTION_NUMBER] = {JSON({"type": "number"}), "NUMBER", "X", "number"},
    [OPTION_POSITIVE] = {JSON({"type": "number", "exclusiveMinimum": 0}), "NUMBER", "X", "number"},
    [OPTION_SHARE] = {JSON({"type": "number", "minimum": 0, "maximum": 1}), "NUMBER", "P",
                      "number"},
    [OPTION_COUNT] = {JSON({"type": "integer", "minimum": 0}), "NUMBER", "N", "number"},
    [OPTION_POSITIVE_COUNT] = {JSON({"type": "integer", "minimum": 1}), "NUMBER", "N", "number"},
    [OPTION_SEED] = {JSON({"type": "integer", "minimum": 0, "maximum": 9007199254740991}),
                     "NUMBER", "N", "number"},
    [OPTION_CELLS] = {REFERENCE(Cells), "TEXTS", "VALUE"},
    [OPTION_SELECTORS] = {ONE_OR_MORE(Selector), "SELECTORS", "A,B", "columns"},
    [OPTION_STRATA] = {ONE_OR_MORE(Selector), "NAMES", "A,B", "columns"},
    [OPTION_NAMES] = {JSON({"type": ["array", "string"], "items": {"type": "string"}})},
    [OPTION_ROW_RULES] = {ONE_OR_MORE(RowRule), "NAMES", "ID,ID"},
    [OPTION_RECODES] = {ONE_OR_MORE(Recode)},
    [OPTION_ODDS] = {JSON({"type": "object",
                           "additionalProperties": {"type": "number", "exclusiveMinimum": 0}})},
    [OPTION_SLAB] = {JSON({"type": "number", "exclusiveMinimum": 0}), "NUMBER_OR_TEXT", "G",
                     "number"},
    [OPTION_INCLUSION] = {JSON({"anyOf": [
        {"type": "number", "minimum": 0, "maximum": 1},
        {"type": "object", "required": ["a", "b"],
         "properties": {"a": {"type": "number", "exclusiveMinimum": 0},
                        "b": {"type": "number", "exclusiveMinimum": 0}}},
        {"type": "object", "required": ["expected_size"],
         "properties": {"expected_size": {"type": "number", "exclusiveMinimum": 0}}}]})},
    [OPTION_ZETA] = {JSON({"type": "number", "minimum": 0, "maximum": 1}), "NUMBER_OR_TEXT", "X",
                     "number"},
};
/* clang-format on */

void require(bool condition, const char *subject, const char *fault)
{
    if (condition)
        return;
    fprintf(stderr, "describe: %s: %s\n", subject, fault);
    exit(1);
}

const appearance *member_appearance(const option *row)
{
    const appearance *found = &appearances[row->type];
    require(found->schema, row->name, "its type has no row in server/describe/members.c");
    require(!row->flag || found->flag_kind, row->name, "its type cannot have a flag");
    require(!row->label || found->input, row->name, "its type cannot have a label");
    require(row->section != SECTION_NONE || !(row->flag || row->label), row->name,
            "a flag or a label needs a section");
    return found;
}

const char *section_name(option_section section)
{
    static const char *const names[OPTION_SECTIONS] = {
        [SECTION_OUTCOME] = "outcome", [SECTION_COLUMNS] = "columns", [SECTION_PRIOR] = "prior",
        [SECTION_SAMPLER] = "sampler", [SECTION_RUN] = "run",         [SECTION_LENGTH] = "length",
        [SECTION_JOIN] = "join",       [SECTION_SUMMARY] = "summary"};
    return names[section];
}

size_t member_choices(const option *row, const char *names[MOST_CHOICES + 1])
{
    size_t count = 0;
    while ((names[count] = option_choice(row, count)))
        require(++count <= MOST_CHOICES, row->name, "raise MOST_CHOICES");
    return count;
}

/* The shortest spec of this family, as the daemon completes it. */
static json_t *completed_spec(const char *family)
{
    enum { CANDIDATES = 1000 };
    json_t *response = family_is_survival(parni_family_describe(family))
                           ? json_pack("{ssss}", "time", "t", "event", "e")
                           : json_pack("{ss}", "column", "y");
    json_t *least = json_pack("{ssssso}", "dataset", "d", "family", family, "response", response);
    job_spec *spec = NULL;
    failure why = {0};
    parni_error error = {0};
    require(spec_read(least, &spec, &why), family, why.detail);
    require(parni_settings_resolve(&spec->settings, CANDIDATES, &error) == PARNI_OK, family,
            error.detail);
    json_t *completed = spec_to_json(spec);
    spec_free(spec);
    json_decref(least);
    return completed;
}

/* A member may apply to some families only, but must have the same default in those. */
json_t *member_default(const option *row)
{
    if (!row->has_fixed_default)
        return NULL;
    json_t *found = NULL;
    for (size_t i = 0; parni_choice(PARNI_FAMILIES, i); i++) {
        json_t *spec = completed_spec(parni_choice(PARNI_FAMILIES, i));
        json_t *value =
            json_object_get(row->group ? json_object_get(spec, row->group) : spec, row->name);
        require(!value || !found || row->later_families_differ || json_equal(value, found),
                row->name, "its default depends on the family, so it is not fixed");
        found = found ? found : json_incref(value);
        json_decref(spec);
    }
    require(found, row->name, "it has no default");
    return found;
}
