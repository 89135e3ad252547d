#include "tree.h"

#include <math.h>
#include <string.h>

#include "console.h"

json_t *tree_get(const json_t *root, const char *path)
{
    size_t length = strcspn(path, ".");
    json_t *member = json_object_getn(root, path, length);
    return path[length] ? tree_get(member, path + length + 1) : member;
}

const char *tree_text(const json_t *root, const char *path, const char *fallback)
{
    const char *text = json_string_value(tree_get(root, path));
    return text ? text : fallback;
}

double tree_number(const json_t *root, const char *path)
{
    const json_t *value = tree_get(root, path);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

void tree_set(json_t *root, const char *path, json_t *value)
{
    size_t length = strcspn(path, ".");
    json_t *child = json_object_getn(root, path, length);
    if (!path[length] || !json_is_object(child)) {
        child = allocated(path[length] ? json_object() : value);
        if (json_object_setn_new(root, path, length, child) != 0)
            fail(EXIT_USAGE, "\"%s\" is not UTF-8 text.", path);
    }
    if (path[length])
        tree_set(child, path + length + 1, value);
}

void tree_append(json_t *root, const char *path, json_t *value)
{
    if (!json_is_array(tree_get(root, path)))
        tree_set(root, path, json_array());
    json_array_append_new(tree_get(root, path), allocated(value));
}
