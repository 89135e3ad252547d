/* Members of nested JSON objects, by paths such as "progress.fraction". */
#ifndef CLI_TREE_H
#define CLI_TREE_H

#include <jansson.h>

/* Borrowed, or NULL. */
json_t *tree_get(const json_t *root, const char *path);

/* The fallback stands for anything but text, and NaN for anything but a number. */
const char *tree_text(const json_t *root, const char *path, const char *fallback);
double tree_number(const json_t *root, const char *path);

/* Takes the value, and makes the objects on the way. */
void tree_set(json_t *root, const char *path, json_t *value);

/* Takes the value, and adds it to the list at the path, which it makes if need be. */
void tree_append(json_t *root, const char *path, json_t *value);

#endif
