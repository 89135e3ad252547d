#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "http/transport.h"
#include "text.h"

/* A slash at the end of the path makes no difference. */
static bool matches(const char *pattern, const char *path, char *id, size_t id_size)
{
    id[0] = '\0';
    while (*pattern) {
        if (*pattern == '{') {
            size_t length = strcspn(path, "/");
            if (!length)
                return false;
            snprintf(id, id_size, "%.*s", (int)(length < id_size ? length : id_size - 1), path);
            path += length;
            pattern += strcspn(pattern, "/");
        } else if (*pattern++ != *path++) {
            return false;
        }
    }
    return !*path || strcmp(path, "/") == 0;
}

void router_list_methods(request *call, const route *routes, const char *path, const char *name)
{
    output methods = {0};
    char id[sizeof call->id];
    for (const route *row = routes; row->path; row++)
        if (matches(row->path, path, id, sizeof id))
            output_format(&methods, "%s%s", methods.size ? ", " : "", row->method);
    if (methods.bytes)
        reply_header(call, name, methods.bytes);
    free(methods.bytes);
}

static bool refuse_path(const route *routes, const char *path, failure *why)
{
    /* With the id taken out, a mistyped path is near its pattern. */
    char shape[256];
    const char *id = strncmp(path, "/v1/", 4) == 0 ? strchr(path + 4, '/') : NULL;
    const char *tail = id ? strchr(id + 1, '/') : NULL;
    snprintf(shape, sizeof shape, "%.*s%s%s", id ? (int)(id - path) : (int)strlen(path), path,
             id ? "/{id}" : "", tail ? tail : "");
    suggestion guess = suggestion_start(shape);
    guess.distance = 4; /* the paths are much alike */
    for (const route *row = routes; row->path; row++)
        suggestion_offer(&guess, row->path);
    return failure_set(why, 404, "route_not_found",
                       "There is no route %s.%s GET /v1/openapi.json describes them all.", path,
                       suggestion_text(&guess));
}

bool router_match(request *call, const route *routes, const char *method, const char *path,
                  failure *why)
{
    const char *wanted = strcmp(method, "HEAD") == 0 ? "GET" : method;
    const route *other = NULL;
    for (const route *row = routes; row->path; row++) {
        if (!matches(row->path, path, call->id, sizeof call->id))
            continue;
        if (strcmp(row->method, wanted) == 0) {
            call->route = row;
            return true;
        }
        other = other ? other : row;
    }
    if (!other)
        return refuse_path(routes, path, why);
    return failure_set(why, 405, "method_not_allowed", "%s does not take %s. Try %s.", other->path,
                       method, other->method);
}
