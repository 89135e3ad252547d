/* Checks on the shape of JSON values. `path` names the value in a refusal, as in "recode[0].as". */
#ifndef SERVER_SPEC_SHAPES_H
#define SERVER_SPEC_SHAPES_H

#include "failure.h"

enum { PATH_SIZE = 160 };

/* Refuses `value`, saying what `path` must be and what it is. */
void shape_explain(const json_t *value, const char *path, const char *expected, failure *why);
#define shape_refuse(value, path, expected, why)                                                   \
    (shape_explain(value, path, expected, why), failure_false())

/* A string that is not empty and holds no NUL. */
bool shape_is_name(const json_t *value);

/* A whole number within 2^53 of 0, which may be written as 1e6 or 4.0. */
bool shape_is_whole(const json_t *value);

/* An object with no member outside `names`, which ends with NULL. */
bool shape_check_members(const json_t *object, const char *path, const char *const *names,
                         failure *why);

/* One of `names`, which ends with NULL. */
bool shape_check_choice(const json_t *value, const char *path, const char *const *names,
                        failure *why);

/* Where a list is expected, a single item stands for a list of one. These two read both forms. */
size_t list_size(const json_t *list);
json_t *list_get(const json_t *list, size_t index);

typedef bool shape_check(const json_t *value, const char *path, failure *why);

/* Each takes a list. */
shape_check shape_check_cells;
shape_check shape_check_selectors;
shape_check shape_check_recodes;
shape_check shape_check_row_rules;

/* An object from names to positive numbers. */
shape_check shape_check_odds;

#endif
