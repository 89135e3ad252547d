#include <errno.h>
#include <inttypes.h>
#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>

#include "http/transport.h"
#include "text.h"

enum { DEFAULT_LIMIT = 100, MOST_NAMES = 64 };

#define refuse(why, ...) failure_set(why, 400, "invalid_query", __VA_ARGS__)

const char *request_header(const request *call, const char *name)
{
    return MHD_lookup_connection_value(call->connection, MHD_HEADER_KIND, name);
}

int request_socket(const request *call)
{
    return MHD_get_connection_info(call->connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

const char *query_text(const request *call, const char *name)
{
    if (call->inner_query) {
        const char *const *pair = call->inner_query;
        while (*pair && strcmp(*pair, name) != 0)
            pair += 2;
        return *pair ? pair[1] : NULL;
    }
    const char *value = NULL;
    if (MHD_lookup_connection_value_n(call->connection, MHD_GET_ARGUMENT_KIND, name, strlen(name),
                                      &value, NULL) != MHD_YES)
        return NULL;
    return value ? value : "";
}

bool query_integer(const request *call, const char *name, int64_t least, int64_t most,
                   int64_t *value, failure *why)
{
    const char *text = query_text(call, name);
    if (!text)
        return true;
    /* Read as a real, since R writes 100000 as 1e+05. */
    char *end;
    long double number = strtold(text, &end);
    if (end != text && !*end && number >= least && number <= most && number == (int64_t)number) {
        *value = (int64_t)number;
        return true;
    }
    if (most == INT64_MAX)
        return refuse(why, "%s must be a whole number from %" PRId64 ", not \"%s\".", name, least,
                      text);
    return refuse(why, "%s must be a whole number from %" PRId64 " to %" PRId64 ", not \"%s\".",
                  name, least, most, text);
}

bool query_number(const request *call, const char *name, double least, double most, double *value,
                  failure *why)
{
    const char *text = query_text(call, name);
    if (!text)
        return true;
    char *end;
    double number = strtod(text, &end);
    if (end == text || *end || !(number >= least && number <= most))
        return refuse(why, "%s must be a number from %g to %g, not \"%s\".", name, least, most,
                      text);
    *value = number;
    return true;
}

bool query_flag(const request *call, const char *name, bool *value, failure *why)
{
    const char *text = query_text(call, name);
    if (!text)
        return true;
    *value = !*text || strcasecmp(text, "true") == 0 || strcmp(text, "1") == 0;
    return *value || strcasecmp(text, "false") == 0 || strcmp(text, "0") == 0 ||
           refuse(why, "%s must be true or false, not \"%s\".", name, text);
}

bool query_choice(const request *call, const char *name, const char *const *choices, size_t *value,
                  failure *why)
{
    const char *text = query_text(call, name);
    if (!text)
        return true;
    for (size_t i = 0; choices[i]; i++) {
        if (strcmp(text, choices[i]) == 0) {
            *value = i;
            return true;
        }
    }
    output list = {0};
    for (size_t i = 0; choices[i]; i++)
        output_format(&list, "%s%s", !i ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
    refuse(why, "%s must be %s, not \"%s\".", name, list.bytes ? list.bytes : "another", text);
    free(list.bytes);
    return false;
}

bool query_page(const request *call, page *asked, failure *why)
{
    static const char *const formats[] = {"json", "csv", NULL};
    size_t format = 0;
    int64_t offset = 0;
    if (!query_choice(call, "format", formats, &format, why) ||
        !query_integer(call, "offset", 0, INT64_MAX, &offset, why))
        return false;
    const char *text = query_text(call, "limit");
    int64_t limit = format || text ? INT64_MAX : DEFAULT_LIMIT;
    if (text && strcmp(text, "all") != 0 &&
        !query_integer(call, "limit", 0, INT64_MAX, &limit, why))
        return refuse(why, "limit must be a whole number from 0 or \"all\", not \"%s\".", text);
    *asked = (page){(size_t)offset, (size_t)limit, format == 1};
    return true;
}

page page_within(page asked, size_t total)
{
    size_t first = asked.offset < total ? asked.offset : total;
    return (page){first, asked.limit < total - first ? asked.limit : total - first, asked.csv};
}

/* The names that a request may use. */
typedef struct vocabulary {
    char text[512];
    const char *names[MOST_NAMES];
    size_t count;
} vocabulary;

static void learn(vocabulary *known, const char *names, const char *(*more)(size_t index))
{
    char *rest = NULL;
    known->count = 0;
    snprintf(known->text, sizeof known->text, "%s", names ? names : "");
    for (const char *name = strtok_r(known->text, " ", &rest); name && known->count < MOST_NAMES;
         name = strtok_r(NULL, " ", &rest))
        known->names[known->count++] = name;
    for (size_t i = 0; more && more(i) && known->count < MOST_NAMES; i++)
        known->names[known->count++] = more(i);
}

static size_t find_name(const vocabulary *known, const char *name)
{
    size_t index = 0;
    while (index < known->count && strcmp(name, known->names[index]) != 0)
        index++;
    return index;
}

static bool refuse_unknown(const vocabulary *known, const char *name, bool in_body, failure *why)
{
    suggestion guess = suggestion_start(name);
    output list = {0};
    for (size_t i = 0; i < known->count; i++) {
        suggestion_offer(&guess, known->names[i]);
        output_format(&list, "%s%s", i ? ", " : "", known->names[i]);
    }
    failure_set(why, in_body ? 422 : 400, in_body ? "unknown_member" : "unknown_option",
                "There is no %s \"%s\" here.%s This route takes: %s.",
                in_body ? "member" : "query option", name, suggestion_text(&guess),
                list.bytes ? list.bytes : "none");
    free(list.bytes);
    return false;
}

bool request_check_members(const request *call, const char *names, failure *why)
{
    vocabulary known;
    learn(&known, names, NULL);
    for (void *at = json_object_iter(call->body); at; at = json_object_iter_next(call->body, at))
        if (find_name(&known, json_object_iter_key(at)) == known.count)
            return refuse_unknown(&known, json_object_iter_key(at), true, why);
    return true;
}

typedef struct option_check {
    vocabulary known;
    bool seen[MOST_NAMES];
    failure *why;
    bool ok;
} option_check;

static enum MHD_Result check_option(void *context, enum MHD_ValueKind kind, const char *name,
                                    const char *value)
{
    (void)kind;
    option_check *check = context;
    if (!*name && !value)
        return MHD_YES;
    size_t index = find_name(&check->known, name);
    if (index == check->known.count)
        check->ok = refuse_unknown(&check->known, name, false, check->why);
    else if (check->seen[index])
        check->ok = refuse(check->why, "The query option %s is given twice.", name);
    else if (value && !text_is_utf8(value, strlen(value)))
        check->ok = refuse(check->why, "The query option %s is not valid UTF-8.", name);
    else
        check->seen[index] = true;
    return check->ok ? MHD_YES : MHD_NO;
}

bool query_check(const request *call, failure *why)
{
    option_check check = {.why = why, .ok = true};
    learn(&check.known, call->route->options, call->route->more_options);
    MHD_get_connection_values(call->connection, MHD_GET_ARGUMENT_KIND, check_option, &check);
    return check.ok;
}
