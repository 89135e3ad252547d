/* The route table and schema/openapi.json say the same. */
#include "unit.h"

#include <ctype.h>
#include <string.h>

#include "api/handlers.h"

static int load(void **state)
{
    *state = json_load_file("schema/openapi.json", JSON_REJECT_DUPLICATES, NULL);
    return *state ? 0 : -1;
}

static int unload(void **state)
{
    json_decref(*state);
    return 0;
}

static const char *text_of(const json_t *object, const char *name)
{
    const char *text = json_string_value(json_object_get(object, name));
    return text ? text : "";
}

static json_t *operation_of(const json_t *document, const route *row)
{
    char method[16] = "";
    for (size_t i = 0; row->method[i]; i++)
        method[i] = (char)tolower(row->method[i]);
    json_t *operation =
        json_object_get(json_object_get(json_object_get(document, "paths"), row->path), method);
    if (!operation)
        fail_msg("%s %s is not described", row->method, row->path);
    return operation;
}

static void the_routes_and_their_roles_match(void **state)
{
    size_t routes = 0;
    for (const route *row = api_routes; row->path; row++, routes++)
        assert_int_equal(role_named(text_of(operation_of(*state, row), "x-role")), row->role);
    size_t operations = 0;
    json_t *paths = json_object_get(*state, "paths");
    for (void *at = json_object_iter(paths); at; at = json_object_iter_next(paths, at))
        operations += json_object_size(json_object_iter_value(at));
    assert_int_equal(operations, routes);
}

static json_t *described_options(const json_t *document, const route *row)
{
    json_t *names = json_object();
    json_t *shared = json_object_get(json_object_get(document, "components"), "parameters");
    json_t *parameters = json_object_get(operation_of(document, row), "parameters");
    for (size_t i = 0; i < json_array_size(parameters); i++) {
        const json_t *parameter = json_array_get(parameters, i);
        const char *name = strrchr(text_of(parameter, "$ref"), '/');
        parameter = name ? json_object_get(shared, name + 1) : parameter;
        if (strcmp(text_of(parameter, "in"), "query") == 0)
            json_object_set_new(names, text_of(parameter, "name"), json_true());
    }
    return names;
}

static void the_query_options_match(void **state)
{
    for (const route *row = api_routes; row->path; row++) {
        json_t *names = described_options(*state, row);
        for (const char *at = row->options; at && *at; at += strspn(at, " ")) {
            size_t length = strcspn(at, " ");
            if (json_object_deln(names, at, length) != 0)
                fail_msg("%s: %.*s is not described", row->path, (int)length, at);
            at += length;
        }
        for (size_t i = 0; row->more_options && row->more_options(i); i++)
            if (json_object_del(names, row->more_options(i)) != 0)
                fail_msg("%s: %s is not described", row->path, row->more_options(i));
        if (json_object_size(names))
            fail_msg("%s does not take %s", row->path,
                     json_object_iter_key(json_object_iter(names)));
        json_decref(names);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_routes_and_their_roles_match),
                                       cmocka_unit_test(the_query_options_match)};
    return cmocka_run_group_tests(tests, load, unload);
}
