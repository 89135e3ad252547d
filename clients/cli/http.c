#include "http.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "console.h"
#include "private_daemon.h"
#include "terminal.h"
#include "tree.h"

#define DEFAULT_URL "http://127.0.0.1:8470"
enum { DEFAULT_PATIENCE = 600, CONNECT_SECONDS = 20, KEY_BYTES = 16, RETRY_MICROSECONDS = 500000 };

typedef struct exchange {
    CURL *curl;
    bool prints;
    bool has_printed;
    document printed;
    FILE *collector;
    char *text;
    size_t length;
    CURLcode result;
    long status;
    char error[CURL_ERROR_SIZE];
} exchange;

static const char *setting(const json_t *given, const char *name, const char *variable)
{
    const char *text = tree_text(given, name, getenv(variable));
    return text && *text ? text : NULL;
}

/* A token that was read from a file may end in a line break. */
static char *clean_token(const char *text)
{
    text += strspn(text, " \t\r\n");
    size_t length = 0;
    while (isgraph((unsigned char)text[length]))
        length++;
    if (text[length + strspn(text + length, " \t\r\n")])
        fail(EXIT_USAGE, "The token has a space or a character that no token has.");
    return allocated(strndup(text, length));
}

connection http_open(const json_t *given, bool may_start)
{
    if (curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK || sodium_init() < 0)
        fail(EXIT_FAILED, "Cannot start libcurl and libsodium.");
    const char *url = setting(given, "url", "PARNI_URL");
    const char *token = setting(given, "token", "PARNI_TOKEN");
    double patience = tree_number(given, "patience");
    bool is_given = url != NULL;
    url = url ? url : DEFAULT_URL;
    connection daemon = {.curl = allocated(curl_easy_init()),
                         .url = text_of("%s%s", strstr(url, "://") ? "" : "http://", url),
                         .url_is_from_option = tree_get(given, "url") != NULL,
                         .token = token ? clean_token(token) : NULL,
                         .ca_file = setting(given, "ca_file", "PARNI_CA_FILE"),
                         .patience = isnan(patience) ? DEFAULT_PATIENCE : patience,
                         .may_go_private = !is_given,
                         .may_start = may_start,
                         .private_name = private_daemon_is_named(url) ? text_of("%s", url) : NULL,
                         .heard_at = -INFINITY};
    for (size_t length = strlen(daemon.url); length && daemon.url[length - 1] == '/';)
        daemon.url[--length] = '\0';
    return daemon;
}

void http_close(connection *daemon)
{
    curl_easy_cleanup(daemon->curl);
    curl_global_cleanup();
    free(daemon->url);
    free(daemon->token);
    free(daemon->private_name);
}

static bool is_listening(const char *url)
{
    CURL *curl = allocated(curl_easy_init());
    curl_easy_setopt(curl, CURLOPT_URL, url);
    curl_easy_setopt(curl, CURLOPT_NOPROXY, "*");
    curl_easy_setopt(curl, CURLOPT_CONNECT_ONLY, 1L);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    bool answer = curl_easy_perform(curl) == CURLE_OK;
    curl_easy_cleanup(curl);
    return answer;
}

static void replace_text(char **slot, const char *text)
{
    free(*slot);
    *slot = text_of("%s", text);
}

/* A private daemon ends when it is idle, and another program may then take its port, so its
 * address holds only for a second after its last reply. */
static void locate(connection *daemon)
{
    bool goes_private = daemon->may_go_private && !is_listening(DEFAULT_URL);
    daemon->may_go_private = false;
    if (goes_private)
        daemon->private_name = text_of("private");
    if (!daemon->private_name || seconds_now() - daemon->heard_at <= 1)
        return;
    json_t *found =
        private_daemon_find(daemon->private_name, daemon->may_start,
                            goes_private ? "No daemon answers at " DEFAULT_URL ". " : "");
    replace_text(&daemon->url, tree_text(found, "url", ""));
    replace_text(&daemon->token, tree_text(found, "token", ""));
    replace_text(&daemon->private_name, tree_text(found, "name", "private"));
    if (tree_get(found, "note"))
        note("%s", tree_text(found, "note", ""));
    if (tree_get(found, "warning"))
        warn("%s", tree_text(found, "warning", ""));
    daemon->has_answered = true;
    json_decref(found);
}

static void add_escaped(FILE *out, char separator, const char *text)
{
    char *escaped = allocated(curl_easy_escape(NULL, text, 0));
    fprintf(out, "%c%s", separator, escaped);
    curl_free(escaped);
}

static char *address_of(const connection *daemon, const request *call)
{
    char *address;
    size_t length;
    FILE *out = allocated(open_memstream(&address, &length));
    fprintf(out, "%s%s", daemon->url, call->collection);
    if (call->id)
        add_escaped(out, '/', call->id);
    if (call->part)
        add_escaped(out, '/', call->part);
    char separator = '?';
    const char *name;
    json_t *value;
    json_object_foreach((json_t *)call->query, name, value)
    {
        add_escaped(out, separator, name);
        add_escaped(out, '=', json_is_string(value) ? json_string_value(value) : "");
        separator = '&';
    }
    fclose(out);
    return allocated(address);
}

static bool is_loopback(const char *url)
{
    CURLU *parts = allocated(curl_url());
    char *host = NULL;
    struct in_addr address;
    bool answer = curl_url_set(parts, CURLUPART_URL, url, 0) == CURLUE_OK &&
                  curl_url_get(parts, CURLUPART_HOST, &host, 0) == CURLUE_OK &&
                  (!strcasecmp(host, "localhost") || !strcmp(host, "[::1]") ||
                   (inet_pton(AF_INET, host, &address) == 1 && !strncmp(host, "127.", 4)));
    curl_free(host);
    curl_url_cleanup(parts);
    return answer;
}

static struct curl_slist *with_header(struct curl_slist *list, const char *start, const char *rest)
{
    char *line = text_of("%s%s", start, rest);
    list = allocated(curl_slist_append(list, line));
    free(line);
    return list;
}

static struct curl_slist *headers_of(const connection *daemon, const request *call, const char *key)
{
    struct curl_slist *list = NULL;
    if (daemon->token)
        list = with_header(list, "Authorization: Bearer ", daemon->token);
    if (call->body)
        list = with_header(list, "Content-Type: ", "application/json");
    if (call->creates)
        list = with_header(list, "Idempotency-Key: ", key);
    return list;
}

static size_t receive(char *bytes, size_t size, size_t count, void *context)
{
    exchange *reply = context;
    curl_easy_getinfo(reply->curl, CURLINFO_RESPONSE_CODE, &reply->status);
    if (!reply->prints || reply->status >= 300)
        return fwrite(bytes, size, count, reply->collector);
    const char *type = NULL;
    curl_easy_getinfo(reply->curl, CURLINFO_CONTENT_TYPE, &type);
    reply->printed.is_csv = type && strstr(type, "text/csv");
    reply->has_printed = true;
    document_write(&reply->printed, bytes, size * count);
    if (fflush(stdout) != 0 || ferror(stdout))
        fail(EXIT_FAILED, "Cannot write the output: %s.", strerror(errno));
    return count;
}

static int show_upload(void *context, curl_off_t to_get, curl_off_t got, curl_off_t to_send,
                       curl_off_t sent)
{
    (void)context, (void)to_get, (void)got;
    if (to_send > 0)
        progress_show((double)sent / (double)to_send,
                      sent < to_send ? "uploading" : "the daemon is reading the file");
    return 0;
}

static void prepare(const connection *daemon, const request *call, exchange *reply)
{
    CURL *curl = daemon->curl;
    curl_easy_reset(curl);
    curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, reply->error);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, receive);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, reply);
    if (daemon->ca_file)
        curl_easy_setopt(curl, CURLOPT_CAINFO, daemon->ca_file);
    if (call->body) {
        char *text = allocated(json_dumps(call->body, JSON_COMPACT));
        curl_easy_setopt(curl, CURLOPT_COPYPOSTFIELDS, text);
        free(text);
    }
    if (call->form) {
        curl_easy_setopt(curl, CURLOPT_MIMEPOST, call->form);
        curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, show_upload);
        curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    }
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, call->method);
}

static void attempt(connection *daemon, const request *call, const char *key, exchange *reply)
{
    locate(daemon);
    struct curl_slist *headers = headers_of(daemon, call, key);
    CURL *curl = daemon->curl;
    char *address = address_of(daemon, call);
    curl_easy_setopt(curl, CURLOPT_URL, address);
    free(address);
    /* A proxy cannot reach this machine's loopback, and should not see the data. */
    if (is_loopback(daemon->url))
        curl_easy_setopt(curl, CURLOPT_NOPROXY, "*");
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
    free(reply->text);
    reply->collector = allocated(open_memstream(&reply->text, &reply->length));
    reply->result = curl_easy_perform(reply->curl);
    fclose(reply->collector);
    curl_easy_getinfo(reply->curl, CURLINFO_RESPONSE_CODE, &reply->status);
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, NULL);
    curl_slist_free_all(headers);
    daemon->heard_at = reply->result == CURLE_OK && reply->status < 500 ? seconds_now() : -INFINITY;
}

/* A proxy answers 502 or 504 for a daemon that is down, and a stopping daemon 503. */
static bool is_away(const exchange *reply)
{
    if (reply->status >= 300)
        return reply->status >= 502 && reply->status <= 504;
    return reply->result != CURLE_OK;
}

static bool may_repeat(const connection *daemon, const request *call, const exchange *reply)
{
    bool only_reads = !call->method && !call->body && !call->form;
    bool has_too_many_waiters = only_reads && reply->status == 429;
    return daemon->has_answered && !reply->has_printed && (only_reads || call->creates) &&
           reply->result != CURLE_READ_ERROR && (is_away(reply) || has_too_many_waiters);
}

static _Noreturn void report_failure(const connection *daemon, const exchange *reply)
{
    exit_code code = is_away(reply) ? EXIT_UNREACHABLE : EXIT_REFUSED;
    const char *detail = tree_text(json_loadb(reply->text, reply->length, 0, NULL), "detail", NULL);
    if (reply->status >= 300 && detail)
        fail(code, "%s%s", detail, reply->status == 401 ? " Set PARNI_TOKEN or give --token." : "");
    if (reply->status >= 300)
        fail(EXIT_UNREACHABLE, "%s answered with status %ld, and not as parnid does.", daemon->url,
             reply->status);
    fail(code, "Cannot reach the daemon at %s: %s.%s", daemon->url,
         *reply->error ? reply->error : curl_easy_strerror(reply->result),
         daemon->has_answered ? "" : " Start parnid, or give its address in --url or PARNI_URL.");
}

static void perform(connection *daemon, const request *call, exchange *reply)
{
    unsigned char bytes[KEY_BYTES];
    char key[2 * KEY_BYTES + 1];
    randombytes_buf(bytes, sizeof bytes);
    sodium_bin2hex(key, sizeof key, bytes, sizeof bytes);
    /* Only once: libcurl does not rewind a form that is set anew. */
    prepare(daemon, call, reply);
    attempt(daemon, call, key, reply);
    double deadline = seconds_now() + daemon->patience;
    if (may_repeat(daemon, call, reply) && daemon->patience > 0)
        note("The daemon is away. Trying again for %g seconds.", daemon->patience);
    while (may_repeat(daemon, call, reply) && seconds_now() < deadline) {
        usleep(RETRY_MICROSECONDS);
        attempt(daemon, call, key, reply);
    }
    curl_easy_reset(daemon->curl);
    bool is_missing = call->may_be_missing && reply->status == 404;
    if (!is_missing && (reply->result != CURLE_OK || reply->status >= 300))
        report_failure(daemon, reply);
    daemon->has_answered = true;
}

json_t *http_json(connection *daemon, request call)
{
    exchange reply = {.curl = daemon->curl};
    perform(daemon, &call, &reply);
    json_t *value = NULL;
    if (reply.status != 404) {
        value = reply.status == 204 ? json_object() : json_loadb(reply.text, reply.length, 0, NULL);
        if (!json_is_object(value))
            fail(EXIT_UNREACHABLE, "%s did not answer as parnid does.", daemon->url);
    }
    free(reply.text);
    return value;
}

char *http_text(connection *daemon, request call)
{
    exchange reply = {.curl = daemon->curl};
    perform(daemon, &call, &reply);
    return reply.text;
}

void http_print(connection *daemon, request call)
{
    exchange reply = {.curl = daemon->curl, .prints = true};
    progress_clear();
    perform(daemon, &call, &reply);
    document_end(&reply.printed);
    free(reply.text);
}
