/* parnid private: finds the user's own daemon or starts it, and prints its address for a client. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "clock.h"
#include "commands.h"
#include "http/socket_owner.h"
#include "private/home.h"
#include "private/lifetime.h"

enum { POLL_MICROSECONDS = 10000, REMOTE_POLL_MICROSECONDS = 200000 };

/* How long an idle daemon on another machine may take to give the directory up. */
static const double handover_seconds = 5;
/* How long a daemon on this machine may take to start or to save its jobs. */
static const double change_seconds = 120;

typedef enum presence { ABSENT, LISTENING, CHANGING, ELSEWHERE, FAILED } presence;

typedef struct search {
    file_path root;
    claim own;
    json_t *address; /* of a daemon that is LISTENING */
    bool started;
} search;

static bool is_listening(const json_t *address)
{
    const char *port = strrchr(json_string_value(json_object_get(address, "url")), ':');
    socket_owner owner =
        port ? socket_owner_of_listener((uint16_t)strtol(port + 1, NULL, 10)) : SOCKET_OWNER_NONE;
    return owner == SOCKET_OWNER_SELF || owner == SOCKET_OWNER_UNKNOWN;
}

/* The caller holds start.lock. A daemon in a container with its own network is ELSEWHERE too. */
static presence look(search *place)
{
    const char *root = place->root.text;
    if (!directory_is_served(root))
        return ABSENT;
    claim held = claim_read(root);
    if (*held.host && strcmp(held.host, place->own.host) != 0)
        return ELSEWHERE;
    json_t *address = home_read_address(root);
    if (!address)
        return CHANGING;
    if (!is_listening(address)) {
        json_decref(address);
        return ELSEWHERE;
    }
    home_note_use(root);
    place->address = address;
    return LISTENING;
}

/* Keeps nothing of the client: not its terminal, its pipes, its signals or its directory. */
static _Noreturn void become_daemon(const search *place, config settings, int log)
{
    failure why;
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    setsid();
    int nothing = open("/dev/null", O_RDWR);
    bool ok = (dup2(log, STDERR_FILENO) >= 0 && dup2(nothing, STDIN_FILENO) >= 0 &&
               dup2(nothing, STDOUT_FILENO) >= 0 && chdir(place->root.text) == 0) ||
              failure_errno(&why, errno, "Cannot leave the client");
    closefrom(STDERR_FILENO + 1);
    file_path root = place->root;
    char listen[] = "127.0.0.1:0";
    settings.data_dir = root.text;
    settings.listen = listen;
    settings.tls_certificate = settings.tls_key = NULL;
    ok = ok && command_serve(&settings, &(private_lifetime){.held = place->own}, &why);
    if (!ok)
        fprintf(stderr, "parnid: %s\n", why.detail);
    _exit(!ok);
}

static void explain_early_end(const char *log, failure *why)
{
    static const char mark[] = "parnid: ";
    failure_format(why, 500, "not_started", "The private daemon ended as it started. See %s.", log);
    char *line = NULL;
    size_t capacity = 0;
    FILE *file = fopen(log, "re");
    while (file && getline(&line, &capacity, file) > 0)
        if (strncmp(line, mark, strlen(mark)) == 0)
            failure_format(why, 500, "not_started", "The private daemon cannot start. %.*s",
                           (int)strcspn(line + strlen(mark), "\n"), line + strlen(mark));
    free(line);
    if (file)
        fclose(file);
}

/* The caller holds start.lock. */
static presence start(search *place, const config *settings, failure *why)
{
    const char *root = place->root.text;
    claim_outcome outcome = claim_take(root, &place->own, why);
    if (outcome != CLAIM_TAKEN)
        return outcome == CLAIM_FAILED ? FAILED : ELSEWHERE;
    home_withdraw_address(root);
    file_path name = directory_path(root, PRIVATE_LOG_NAME);
    file_path earlier = directory_path(root, PRIVATE_LOG_NAME ".1");
    rename(name.text, earlier.text);
    int log = open(name.text, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    pid_t child = log < 0 ? -1 : fork();
    if (child == 0)
        become_daemon(place, *settings, log);
    if (child < 0)
        failure_errno(why, errno, "Cannot start the private daemon in %s", root);
    if (log >= 0)
        close(log);
    while (child > 0 && !(place->address = home_read_address(root)) &&
           waitpid(child, NULL, WNOHANG) == 0)
        usleep(POLL_MICROSECONDS);
    place->started = place->address != NULL;
    if (place->started)
        return LISTENING;
    if (child > 0)
        explain_early_end(name.text, why);
    claim_release(root, &place->own);
    return FAILED;
}

/* With `settings`, it starts a daemon that is absent. */
static presence look_once(search *place, const config *settings, failure *why)
{
    if (!settings && !directory_has(place->root.text, DAEMON_LOCK_NAME))
        return ABSENT;
    int lock = home_prepare(&place->root, why) ? home_lock(place->root.text, true, why) : -1;
    if (lock < 0)
        return FAILED;
    presence found = look(place);
    if (found == ABSENT && settings)
        found = start(place, settings, why);
    close(lock);
    return found;
}

/* Waits for a daemon that is starting or ending, and for one elsewhere to make way. */
static presence find_or_start(search *place, const config *settings, failure *why)
{
    double began = clock_now();
    presence found = look_once(place, settings, why);
    if (found == ELSEWHERE)
        claim_ask(place->root.text);
    while ((found == CHANGING && clock_now() - began < change_seconds) ||
           (found == ELSEWHERE && clock_now() - began < handover_seconds)) {
        usleep(found == CHANGING ? POLL_MICROSECONDS : REMOTE_POLL_MICROSECONDS);
        found = look_once(place, settings, why);
    }
    if (found == CHANGING)
        failure_format(why, 409, "directory_in_use",
                       "Another parnid is using %s, and does not serve it as a private daemon. "
                       "Stop it, or give its address in PARNI_URL.",
                       place->root.text);
    claim held = claim_read(place->root.text);
    if (found == ELSEWHERE)
        failure_format(why, 409, "directory_in_use",
                       "The private daemon of %s is in use on %s. Run this there, or when its "
                       "jobs have ended.",
                       place->root.text, *held.host ? held.host : "another machine");
    return found;
}

/* `name` is the address under which a client finds the same directory again. */
static bool print_address(const search *place, const search *usual, bool was_named, failure *why)
{
    const char *root = place->root.text;
    json_t *address = place->address;
    json_object_set_new(address, "directory", json_string(root));
    json_object_set_new(address, "name",
                        was_named || place != usual ? json_sprintf("private:%s", root)
                                                    : json_string("private"));
    if (place->started)
        json_object_set_new(
            address, "note",
            json_sprintf("Started your private daemon, with its data in %s.", root));
    if (place != usual) {
        claim held = claim_read(usual->root.text);
        json_object_set_new(
            address, "warning",
            json_sprintf("Your private daemon %s %s, so this machine has a separate one, without "
                         "your other jobs. To reach its jobs later, set PARNI_URL=private:%s",
                         *held.host ? "is in use on" : "was in use on",
                         *held.host ? held.host : "another machine", root));
    }
    return (json_dumpf(address, stdout, 0) == 0 && puts("") >= 0 && fflush(stdout) == 0) ||
           failure_errno(why, errno, "Cannot print the address");
}

static bool stop(const search *place, failure *why)
{
    pid_t process = (pid_t)json_integer_value(json_object_get(place->address, "pid"));
    if (kill(process, SIGTERM) != 0)
        return failure_errno(why, errno, "Cannot stop process %d", (int)process);
    claim held = claim_read(place->root.text);
    claim now = held;
    double deadline = clock_now() + change_seconds;
    /* A client that waits for a job starts another daemon at once, which has another claim. */
    while (directory_is_served(place->root.text) && (!*now.id || strcmp(now.id, held.id) == 0)) {
        if (clock_now() > deadline)
            return failure_set(why, 500, "not_stopped", "Process %d is still saving its jobs.",
                               (int)process);
        usleep(POLL_MICROSECONDS);
        now = claim_read(place->root.text);
    }
    printf("Stopped the private daemon of %s.\n", place->root.text);
    return true;
}

bool command_private(const config *settings, int count, char **words, failure *why)
{
    const char *action = count ? words[0] : "";
    bool starts = strcmp(action, "start") == 0;
    bool stops = strcmp(action, "stop") == 0;
    if (count > 2 || (count == 2 && !*words[1]) ||
        (!starts && !stops && strcmp(action, "find") != 0))
        return failure_set(why, 400, "usage", "Write private start, private find or private stop.");
    /* A client that ignores this signal would leave start() unable to wait for its child. */
    signal(SIGCHLD, SIG_DFL);
    bool is_named = count == 2;
    search usual = {.own = claim_new()};
    if (is_named)
        snprintf(usual.root.text, sizeof usual.root.text, "%s", words[1]);
    else if (!home_default(&usual.root, why))
        return false;
    search separate = {directory_path(usual.root.text, "nodes/%s", usual.own.host), usual.own,
                       .address = NULL};
    search *place = &usual;
    presence found = look_once(&usual, NULL, why);
    if (found != LISTENING && found != FAILED && !is_named &&
        look_once(&separate, NULL, why) == LISTENING) {
        place = &separate;
        found = LISTENING;
    }
    if (starts && found != LISTENING && found != FAILED)
        found = find_or_start(&usual, settings, why);
    if (starts && found == ELSEWHERE && !is_named)
        found = find_or_start(place = &separate, settings, why);
    bool ok = false;
    if (found == LISTENING)
        ok = stops ? stop(place, why) : print_address(place, &usual, is_named, why);
    else if (found != FAILED && stops)
        ok = puts("No private daemon of yours runs on this machine.") >= 0;
    else if (found != FAILED && !starts)
        failure_format(why, 404, "not_running", "No private daemon of yours runs on this machine.");
    json_decref(place->address);
    return ok;
}
