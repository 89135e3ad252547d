#include "describe/openapi.h"

#include <string.h>

#include "describe/members.h"
#include "ingest/option_table.h"
#include "text.h"

/* A prediction takes this group too, so it has a schema of its own. */
#define SHARED_GROUP "phenotypes"
#define SHARED_SCHEMA "Phenotypes"

/* Takes the value. */
static void set(json_t *object, const char *key, json_t *value)
{
    require(json_object_set_new(object, key, value) == 0, key, "cannot be set");
}

static void append(json_t *list, json_t *value)
{
    require(json_array_append_new(list, value) == 0, "a list", "cannot be added to");
}

static const char *response_name(parni_response_kind kind)
{
    switch (kind) {
    case PARNI_BINARY:
        return "binary";
    case PARNI_SURVIVAL:
        return "survival";
    case PARNI_REAL:
        return "real";
    case PARNI_COUNT:
        return "count";
    case PARNI_POSITIVE:
        return "positive";
    }
    return NULL;
}

static json_t *describe_families(void)
{
    json_t *all = json_object();
    for (size_t i = 0; parni_choice(PARNI_FAMILIES, i); i++) {
        const parni_family_traits *one = parni_family_describe(parni_choice(PARNI_FAMILIES, i));
        set(all, one->name,
            json_pack("{sssbsbsbss?}", "response", response_name(one->response), "has_intercept",
                      one->has_intercept, "has_shape", one->has_shape, "has_risk_sets",
                      one->has_risk_sets, "ratio", one->ratio));
    }
    return all;
}

/* Takes the schema, and gives one that also allows the member's names. */
static json_t *add_choices(const option *row, json_t *schema)
{
    const char *names[MOST_CHOICES + 1];
    if (member_choices(row, names) == 0)
        return schema;
    json_t *list = json_array();
    for (size_t i = 0; names[i]; i++)
        append(list, json_string(names[i]));
    if (row->type != OPTION_CHOICE && row->type != OPTION_WORD)
        return json_pack("{s[o{ssso}]}", "anyOf", schema, "type", "string", "enum", list);
    set(schema, "enum", list);
    if (row->type == OPTION_CHOICE && row->choices == PARNI_FAMILIES)
        set(schema, "x-traits", describe_families());
    return schema;
}

static json_t *describe_member(const option *row)
{
    const appearance *look = member_appearance(row);
    json_t *schema = add_choices(row, json_loads(look->schema, 0, NULL));
    if (row->label)
        set(schema, "title", json_string(row->label));
    set(schema, "description", json_string(row->help));
    if (row->has_fixed_default)
        set(schema, "default", member_default(row));
    if (row->otherwise)
        set(schema, "x-default", json_string(row->otherwise));
    if (row->flag)
        set(schema, "x-flag", json_string(row->flag));
    if (row->label)
        set(schema, "x-field",
            json_pack("{ssss}", "section", section_name(row->section), "input", look->input));
    return schema;
}

static void describe_group(const char *group, json_t *target, json_t *schemas)
{
    json_t *required = json_array();
    json_t *properties = json_object();
    for (const option *row = option_table; row->name; row++) {
        if (!option_is_in(row, group))
            continue;
        json_t *member = describe_member(row);
        if (row->type == OPTION_GROUP)
            describe_group(row->name, member, schemas);
        if (row->type == OPTION_GROUP && strcmp(row->name, SHARED_GROUP) == 0) {
            set(schemas, SHARED_SCHEMA, member);
            member = json_pack("{ss}", "$ref", "#/components/schemas/" SHARED_SCHEMA);
        }
        set(properties, row->name, member);
        if (row->is_required)
            append(required, json_string(row->name));
    }
    if (json_array_size(required))
        set(target, "required", json_incref(required));
    json_decref(required);
    set(target, "properties", properties);
}

static void describe_spec(json_t *schemas)
{
    /* These are no part of the analysis, so the table lacks them and the file's own text stays. */
    static const char *const kept[] = {"withheld", "executor"};
    json_t *spec = json_object_get(schemas, "JobSpec");
    json_t *earlier = json_incref(json_object_get(spec, "properties"));
    describe_group(NULL, spec, schemas);
    for (size_t i = 0; i < COUNT_OF(kept); i++)
        set(json_object_get(spec, "properties"), kept[i],
            json_incref(json_object_get(earlier, kept[i])));
    json_decref(earlier);
}

static json_t *upload_schema(const ingest_option *about)
{
    if (!about->choices)
        return json_pack("{ss}", "type", about->is_number ? "integer" : "string");
    if (option_is(about->choices, "true|false"))
        return json_pack("{ss}", "type", "boolean");
    json_t *names = json_array();
    for (const char *name = about->choices; *name; name += *name == '|') {
        size_t length = strcspn(name, "|");
        append(names, json_stringn(name, length));
        name += length;
    }
    return json_pack("{so}", "enum", names);
}

/* Replaces the parameters after `name`. */
static void describe_upload(json_t *operation)
{
    json_t *parameters = json_object_get(operation, "parameters");
    for (size_t last = json_array_size(parameters); last-- > 0;) {
        const json_t *name = json_object_get(json_array_get(parameters, last), "name");
        if (option_is(json_string_value(name), "name"))
            break;
        json_array_remove(parameters, last);
    }
    require(json_array_size(parameters), "an upload or an import",
            "the parameter `name` is missing");
    for (size_t i = 0; ingest_option_at(i); i++) {
        const ingest_option *about = ingest_option_at(i);
        append(parameters, json_pack("{ssssssso}", "name", about->name, "in", "query",
                                     "description", about->help, "schema", upload_schema(about)));
    }
}

void openapi_print(const char *path)
{
    json_error_t error = {0};
    json_t *document = json_load_file(path, JSON_REJECT_DUPLICATES, &error);
    char place[JSON_ERROR_SOURCE_LENGTH + 32];
    snprintf(place, sizeof place, "%s:%d", error.source, error.line);
    require(document, place, error.text);
    json_t *schemas = NULL;
    json_t *upload = NULL;
    require(json_unpack(document, "{s{so}s{s{so}}}", "components", "schemas", &schemas, "paths",
                        "/v1/datasets", "post", &upload) == 0,
            path, "it lacks the schemas or POST /v1/datasets");
    describe_spec(schemas);
    describe_upload(upload);
    describe_upload(json_object_get(
        json_object_get(json_object_get(document, "paths"), "/v1/imports"), "post"));
    require(json_dumpf(document, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(15)) == 0, "output",
            "cannot be written");
    putchar('\n');
    json_decref(document);
}
