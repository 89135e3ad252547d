#include "http/server.h"

#include <errno.h>
#include <math.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "http/exchange.h"
#include "http/socket_owner.h"
#include "http/traffic.h"
#include "log.h"

/* Connections beyond the limit are accepted, up to SPARE_CONNECTIONS, to be told so. */
enum { SPARE_CONNECTIONS = 256, SPARE_FILES = 128, CONNECTION_BYTES = 128 << 10 };

struct http_server {
    site place;
    struct MHD_Daemon *daemon;
    int socket;
    uint16_t port;
    char url[NI_MAXHOST + NI_MAXSERV + 16];
    char *certificate;
    char *key;
};

static bool resolve(const char *listen, struct addrinfo **found, failure *why)
{
    char host[NI_MAXHOST];
    const char *colon = strrchr(listen, ':');
    const char *port = colon ? colon + 1 : listen;
    size_t digits = strspn(port, "0123456789");
    if (!digits || port[digits] || digits > 5 || strtol(port, NULL, 10) > 65535)
        return failure_set(why, 400, "invalid_setting",
                           "listen must be HOST:PORT, such as 127.0.0.1:8470, not \"%s\".", listen);
    int length = colon ? (int)(colon - listen) : 0;
    int bracket = length >= 2 && listen[0] == '[' && listen[length - 1] == ']';
    snprintf(host, sizeof host, "%.*s", length - 2 * bracket, listen + bracket);
    bool local = !*host || strcmp(host, "localhost") == 0;
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int status = getaddrinfo(local ? "127.0.0.1" : host, port, &hints, found);
    return status == 0 || failure_set(why, 400, "invalid_setting", "Cannot listen on %s: %s.",
                                      listen, gai_strerror(status));
}

static bool is_loopback(const struct addrinfo *address)
{
    const void *place = address->ai_addr;
    if (address->ai_family == AF_INET)
        return ntohl(((const struct sockaddr_in *)place)->sin_addr.s_addr) >> 24 == 127;
    return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)place)->sin6_addr);
}

static bool bind_address(http_server *server, const struct addrinfo *address, const char *name,
                         failure *why)
{
    const int on = 1;
    struct sockaddr_storage bound;
    socklen_t size = sizeof bound;
    char host[NI_MAXHOST];
    char port[NI_MAXSERV];
    server->socket = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (server->socket < 0 ||
        setsockopt(server->socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        bind(server->socket, address->ai_addr, address->ai_addrlen) != 0 ||
        listen(server->socket, SOMAXCONN) != 0 ||
        getsockname(server->socket, (struct sockaddr *)&bound, &size) != 0 ||
        getnameinfo((struct sockaddr *)&bound, size, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        return failure_errno(why, errno, "Cannot listen on %s", name);
    server->port = (uint16_t)strtol(port, NULL, 10);
    bool six = address->ai_family == AF_INET6;
    snprintf(server->url, sizeof server->url, "%s://%s%s%s:%s", server->key ? "https" : "http",
             six ? "[" : "", host, six ? "]" : "", port);
    return true;
}

static bool read_pem(const char *name, char **text, failure *why)
{
    if (!name)
        return true;
    size_t capacity = 0;
    FILE *file = fopen(name, "re");
    errno = file ? ENODATA : errno;
    bool ok = (file && getdelim(text, &capacity, '\0', file) > 0) ||
              failure_errno(why, errno, "Cannot read %s", name);
    if (file)
        fclose(file);
    return ok;
}

/* Each connection may hold its socket and an upload's file. */
static bool allow_files(const config *settings, failure *why)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return failure_errno(why, errno, "Cannot read the limit on open files");
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
    if (limit.rlim_max < 2 * settings->max_connections + SPARE_CONNECTIONS + SPARE_FILES)
        log_event("warning", "detail",
                  "The limit on open files is too low for max_connections. Raise it (ulimit -n).");
    return true;
}

http_server *http_listen(const config *settings, bool has_tokens, failure *why)
{
    http_server *server = calloc(1, sizeof *server);
    if (!server) {
        failure_no_memory(why);
        return NULL;
    }
    server->socket = -1;
    struct addrinfo *address = NULL;
    bool ok = resolve(settings->listen, &address, why);
    if (ok && !has_tokens && !is_loopback(address))
        ok = failure_set(why, 400, "tokens_required",
                         "Listening on %s would open every data set to the network. Make a token "
                         "first: parnid token create NAME --role admin --data-dir %s",
                         settings->listen, settings->data_dir);
    ok = ok && read_pem(settings->tls_certificate, &server->certificate, why) &&
         read_pem(settings->tls_key, &server->key, why) && allow_files(settings, why) &&
         bind_address(server, address, settings->listen, why);
    if (ok && !server->key && !is_loopback(address))
        log_event("warning", "detail",
                  "Tokens and data cross the network in clear. Set tls_certificate and tls_key.");
    if (address)
        freeaddrinfo(address);
    if (!ok)
        http_close(server);
    return ok ? server : NULL;
}

static void note_connection(void *closure, struct MHD_Connection *connection, void **context,
                            enum MHD_ConnectionNotificationCode event)
{
    traffic *all = ((const site *)closure)->service->traffic;
    if (event == MHD_CONNECTION_NOTIFY_STARTED)
        *context = traffic_enter(all, request_socket(&(request){.connection = connection}));
    else
        traffic_leave(all, *context);
}

/* A private daemon listens on 127.0.0.1. Those whom this lets in still need its token. Root could
 * read that anyway, and runs the relays through which some desktops reach a virtual machine. */
static enum MHD_Result accept_owner(void *closure, const struct sockaddr *peer, socklen_t size)
{
    (void)size;
    const http_server *server = closure;
    socket_owner owner = socket_owner_of_peer((const void *)peer, server->port);
    return owner == SOCKET_OWNER_OTHER || owner == SOCKET_OWNER_NONE ? MHD_NO : MHD_YES;
}

bool http_serve(http_server *server, const service *parts, const route *routes, failure *why)
{
    const config *settings = parts->settings;
    site *place = &server->place;
    *place = (site){parts, routes};
    struct MHD_OptionItem tls[] = {
        {MHD_OPTION_HTTPS_MEM_CERT, 0, server->certificate},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, server->key},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2"},
        {MHD_OPTION_END, 0, NULL}};
    unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC |
                     (server->key ? MHD_USE_TLS : 0);
    /* clang-format off */
    server->daemon = MHD_start_daemon(flags, 0, parts->private_token ? accept_owner : NULL, server,
        exchange_continue, place,
        MHD_OPTION_LISTEN_SOCKET, server->socket,
        MHD_OPTION_URI_LOG_CALLBACK, exchange_begin, place,
        MHD_OPTION_NOTIFY_COMPLETED, exchange_end, place,
        MHD_OPTION_NOTIFY_CONNECTION, note_connection, place,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)settings->max_connections + SPARE_CONNECTIONS,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)ceil(settings->request_timeout),
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_BYTES,
        MHD_OPTION_ARRAY, server->key ? tls : tls + 3,
        MHD_OPTION_END);
    /* clang-format on */
    if (server->daemon)
        return true;
    if (server->key)
        return failure_set(why, 400, "invalid_setting",
                           "Cannot serve HTTPS. Check that %s is a PEM certificate and %s its "
                           "private key, without a password.",
                           settings->tls_certificate, settings->tls_key);
    return failure_errno(why, errno, "Cannot start the HTTP server");
}

const char *http_url(const http_server *server)
{
    return server->url;
}

void http_close(http_server *server)
{
    if (!server)
        return;
    if (server->daemon)
        MHD_stop_daemon(server->daemon);
    else if (server->socket >= 0)
        close(server->socket);
    free(server->certificate);
    free(server->key);
    free(server);
}
