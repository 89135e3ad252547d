#include "report/template.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "report/filters.h"

enum { TAG_SIZE = 160 };

typedef struct scope {
    const json_t *value;
    const struct scope *outer;
} scope;

typedef struct filling {
    const char *at;
    char tag[TAG_SIZE]; /* the latest; empty at the end of the template */
    template_command *command;
    void *context;
    output *page;
} filling;

static const json_t *child_of(const json_t *parent, const char *name, size_t length)
{
    return json_is_array(parent) && length > 0 && strspn(name, "0123456789") >= length
               ? json_array_get(parent, strtoul(name, NULL, 10))
               : json_object_getn(parent, name, length);
}

static const json_t *look_up(const scope *within, const char *path)
{
    if (strcmp(path, ".") == 0)
        return within->value;
    const json_t *value = NULL;
    for (; within && !value; within = within->outer)
        value = child_of(within->value, path, strcspn(path, "."));
    for (path = strchr(path, '.'); path; path = strchr(path + 1, '.'))
        value = child_of(value, path + 1, strcspn(path + 1, "."));
    return value;
}

static bool is_true(const json_t *value)
{
    return json_is_true(value) || json_number_value(value) != 0 || json_string_length(value) ||
           json_array_size(value) || json_object_size(value);
}

static bool holds(const scope *within, char *condition)
{
    char *operand = condition + strcspn(condition, "=<>");
    char relation = *operand;
    *operand = '\0';
    const json_t *value = look_up(within, condition);
    if (!relation)
        return is_true(value);
    if (json_is_string(value))
        return relation == '=' && strcmp(json_string_value(value), operand + 1) == 0;
    double excess = json_number_value(value) - strtod(operand + 1, NULL);
    return json_is_number(value) && relation == (excess < 0 ? '<' : excess > 0 ? '>' : '=');
}

static bool all_hold(const scope *within, char *conditions)
{
    char *rest;
    for (char *one = strtok_r(conditions, " ", &rest); one; one = strtok_r(NULL, " ", &rest))
        if (holds(within, one + (*one == '!')) == (*one == '!'))
            return false;
    return true;
}

/* What follows the keyword in the latest tag, or NULL if it starts otherwise. */
static char *after(filling *work, const char *keyword)
{
    size_t length = strlen(keyword);
    return strncmp(work->tag, keyword, length) == 0 ? work->tag + length : NULL;
}

/* Ends `text` at the separator, and gives the rest. */
static char *split(char *text, char separator)
{
    char *rest = strchrnul(text, separator);
    if (*rest)
        *rest++ = '\0';
    return rest;
}

static bool write_tag(filling *work, const scope *within)
{
    char tag[TAG_SIZE];
    memcpy(tag, work->tag, sizeof tag);
    char *name = *tag == '!' ? tag + 1 : split(tag, '|');
    const char *argument = split(name, ' ');
    return *tag == '!' ? work->command(work->context, name, argument, work->page)
                       : filter_apply(name, argument, look_up(within, tag), work->page);
}

static bool fill_block(filling *work, const scope *within);

static bool fill_if(filling *work, const scope *within)
{
    bool is_open = within != NULL;
    char *conditions = after(work, "if ");
    while (conditions) {
        bool is_taken = is_open && all_hold(within, conditions);
        is_open = is_open && !is_taken;
        if (!fill_block(work, is_taken ? within : NULL))
            return false;
        conditions = strcmp(work->tag, "else") == 0 ? after(work, "else") : after(work, "elif ");
    }
    return strcmp(work->tag, "end") == 0;
}

static bool fill_each(filling *work, const scope *within)
{
    const json_t *items = within ? look_up(within, after(work, "each ")) : NULL;
    const char *start = work->at;
    for (size_t i = 0; i < json_array_size(items); i++) {
        if (!fill_block(work, &(scope){json_array_get(items, i), within}))
            return false;
        work->at = start;
    }
    return fill_block(work, NULL) && strcmp(work->tag, "end") == 0;
}

/* Up to the tag that ends the block. Without a scope it only reads, and writes nothing. */
static bool fill_block(filling *work, const scope *within)
{
    for (;;) {
        const char *open = strstr(work->at, "{{");
        if (within)
            output_bytes(work->page, work->at, open ? (size_t)(open - work->at) : strlen(work->at));
        work->tag[0] = '\0';
        if (!open)
            return true;
        const char *close = strstr(open, "}}");
        if (!close || close - open >= TAG_SIZE)
            return false;
        snprintf(work->tag, sizeof work->tag, "%.*s", (int)(close - open - 2), open + 2);
        work->at = close + 2;
        if (strcmp(work->tag, "end") == 0 || strcmp(work->tag, "else") == 0 || after(work, "elif "))
            return true;
        bool ok = after(work, "if ")     ? fill_if(work, within)
                  : after(work, "each ") ? fill_each(work, within)
                                         : !within || write_tag(work, within);
        if (!ok)
            return false;
    }
}

bool template_fill(const char *template, const json_t *values, template_command *command,
                   void *context, output *page, failure *why)
{
    filling work = {.at = template, .command = command, .context = context, .page = page};
    return (fill_block(&work, &(scope){.value = values}) && !work.tag[0]) ||
           failure_set(why, 500, "bad_template",
                       "The report's template has a fault at {{%s}}, before byte %td.", work.tag,
                       work.at - template);
}
