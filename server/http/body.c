#include <string.h>

#include "http/transport.h"

enum { DEEPEST = 32 };

static bool is_too_deep(json_t *value, int depth)
{
    if (!json_is_object(value) && !json_is_array(value))
        return false;
    bool deep = depth > DEEPEST;
    for (size_t i = 0; !deep && i < json_array_size(value); i++)
        deep = is_too_deep(json_array_get(value, i), depth + 1);
    for (void *at = json_object_iter(value); !deep && at; at = json_object_iter_next(value, at))
        deep = is_too_deep(json_object_iter_value(at), depth + 1);
    return deep;
}

bool body_parse(request *call, const output *text, failure *why)
{
    if (text->failed)
        return failure_no_memory(why);
    if (!text->size)
        return failure_set(why, 400, "invalid_json", "%s needs a JSON object as its body.",
                           call->route->path);
    if (memchr(text->bytes, 0, text->size < 4 ? text->size : 4))
        return failure_set(why, 400, "invalid_json",
                           "The body is UTF-16, or not text. Send UTF-8.");
    size_t mark = strncmp(text->bytes, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    json_error_t error;
    call->body = json_loadb(text->bytes + mark, text->size - mark,
                            JSON_REJECT_DUPLICATES | JSON_DECODE_ANY, &error);
    if (call->body ? is_too_deep(call->body, 1)
                   : json_error_code(&error) == json_error_stack_overflow)
        return failure_set(why, 422, "json_too_deep", "JSON may be nested at most %d deep.",
                           DEEPEST);
    if (!call->body)
        return failure_set(why, 400, "invalid_json",
                           "The body is not valid JSON at line %d, column %d: %s.", error.line,
                           error.column, error.text);
    return json_is_object(call->body) ||
           failure_set(why, 400, "invalid_json", "The body must be a JSON object, in braces.");
}
