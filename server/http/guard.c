#include <arpa/inet.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "http/transport.h"
#include "store/owners.h"
#include "store/tokens.h"

/* Who owns what is made while there are no tokens. */
static const caller local_caller = {"local", ROLE_ADMIN};

const char *guard_listed_origin(const request *call)
{
    const char *origin = request_header(call, "Origin");
    const char *list = call->service->settings->cors_origins;
    while (origin && list && *list) {
        list += strspn(list, ", ");
        size_t length = strcspn(list, ", ");
        size_t compared = length - (length && list[length - 1] == '/');
        if (compared && strlen(origin) == compared && strncasecmp(origin, list, compared) == 0)
            return origin;
        list += length;
    }
    return NULL;
}

/* Any port will do, since a tunnel may change it. */
static bool names_loopback(const char *host)
{
    char name[INET6_ADDRSTRLEN + 2];
    size_t length = host[0] == '[' ? strcspn(host, "]") : strcspn(host, ":");
    const char *port = host + length + (host[length] == ']');
    if (length >= sizeof name ||
        (*port && (*port != ':' || port[1 + strspn(port + 1, "0123456789")])))
        return false;
    snprintf(name, sizeof name, "%.*s", (int)length, host);
    struct in_addr address;
    return strcasecmp(name, "localhost") == 0 || strcmp(name, "[::1") == 0 ||
           (inet_pton(AF_INET, name, &address) == 1 && ntohl(address.s_addr) >> 24 == 127);
}

static bool is_own_origin(const char *origin, const char *host)
{
    const char *rest = strstr(origin, "://");
    return host && rest && strcasecmp(rest + 3, host) == 0;
}

/* A page from elsewhere reaches loopback either under its own name, by rebinding DNS, or under
 * ours, and then the browser says where it came from. */
static bool check_local(const request *call, failure *why)
{
    const char *host = request_header(call, "Host");
    const char *origin = request_header(call, "Origin");
    const char *site = request_header(call, "Sec-Fetch-Site");
    if ((host && !names_loopback(host)) || request_header(call, "Forwarded") ||
        request_header(call, "X-Forwarded-For"))
        return failure_set(why, 403, "forbidden_host",
                           "Without tokens the daemon answers only to localhost and 127.0.0.1, and "
                           "not through a proxy. To share it, run: parnid token create NAME");
    if (guard_listed_origin(call))
        return true;
    /* A link from elsewhere may open what is public, such as the dashboard. */
    bool foreign = origin ? !is_own_origin(origin, host)
                          : site && strcmp(site, "same-origin") != 0 && strcmp(site, "none") != 0 &&
                                call->route->role != ROLE_NONE;
    return !foreign ||
           failure_set(why, 403, "forbidden_origin",
                       "A page from %s may not call this daemon. To allow it, add its origin to "
                       "the setting cors_origins.",
                       origin ? origin : "another site");
}

const char *request_token(const request *call)
{
    const char *header = request_header(call, "Authorization");
    if (!header || strncasecmp(header, "Bearer ", 7) != 0)
        return NULL;
    return header + 7 + strspn(header + 7, " ");
}

static void identify_owner(request *call, transaction *work)
{
    const char *own = call->service->private_token;
    const char *token = request_token(call);
    if (token && strlen(token) == strlen(own) && sodium_memcmp(token, own, strlen(own)) == 0)
        call->caller = local_caller;
    else if (call->route->role != ROLE_NONE)
        failure_set(db_refusal(work), 401, token ? "invalid_token" : "token_required",
                    "This is a private daemon, which has a new token each time that it starts. "
                    "Its owner can open the address that \"parni dashboard\" prints.");
}

static void identify(request *call, transaction *work)
{
    failure why;
    const char *token = request_token(call);
    if (call->service->private_token) {
        identify_owner(call, work);
    } else if (!tokens_required(work)) {
        call->caller = local_caller;
        if (!check_local(call, &why))
            *db_refusal(work) = why;
    } else if (call->route->role == ROLE_NONE) {
        return;
    } else if (!token) {
        failure_set(db_refusal(work), 401, "token_required",
                    "This daemon needs a token. Send the header \"Authorization: Bearer TOKEN\".");
    } else if (!tokens_find(work, token, &call->caller)) {
        failure_set(db_refusal(work), 401, "invalid_token",
                    "The token is unknown or has been revoked. Ask the daemon's admin for one.");
    }
}

static bool is_about(const route *row, resource_kind kind)
{
    size_t length = strlen(owners_route(kind));
    return strncmp(row->path, owners_route(kind), length) == 0 &&
           strncmp(row->path + length, "/{id}", 5) == 0;
}

bool guard_admit(request *call, failure *why)
{
    const route *row = call->route;
    transaction *work = db_read(call->service->database);
    identify(call, work);
    if (db_ok(work) && call->caller.role < row->role)
        failure_set(db_refusal(work), 403, "forbidden_role",
                    "%s %s needs the role %s, and your token has %s.", row->method, row->path,
                    role_name(row->role), role_name(call->caller.role));
    for (resource_kind kind = 0; kind < RESOURCE_KINDS; kind++)
        if (is_about(row, kind))
            owners_check(work, &call->caller, kind, call->id, row->changes);
    return db_finish(work, why);
}
