#include "private_daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "console.h"
#include "tree.h"

#define PREFIX "private:"

bool private_daemon_is_named(const char *address)
{
    return strcmp(address, "private") == 0 || strncmp(address, PREFIX "/", sizeof PREFIX) == 0;
}

/* PARNI_DAEMON, or the parnid beside this program, or the one on the PATH. */
static char *choose_program(void)
{
    const char *chosen = getenv("PARNI_DAEMON");
    if (chosen && *chosen)
        return text_of("%s", chosen);
    char own[PATH_MAX];
    char *beside = realpath("/proc/self/exe", own) ? text_of("%s/parnid", dirname(own)) : NULL;
    if (beside && access(beside, X_OK) == 0)
        return beside;
    free(beside);
    return text_of("parnid");
}

/* All that the program writes to both outputs, or NULL with errno set. */
static char *run(char *const *words)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return NULL;
    pid_t child;
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, ends[1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&files, ends[1], STDERR_FILENO);
    int error = posix_spawnp(&child, words[0], &files, NULL, words, environ);
    posix_spawn_file_actions_destroy(&files);
    close(ends[1]);
    char *text = NULL;
    size_t capacity = 0;
    FILE *output = allocated(fdopen(ends[0], "r"));
    if (getdelim(&text, &capacity, '\0', output) <= 0) {
        free(text);
        text = error ? NULL : text_of("%s ended without an answer.", words[0]);
    }
    fclose(output);
    if (!error)
        waitpid(child, NULL, 0);
    errno = error;
    return text;
}

json_t *private_daemon_find(const char *address, bool may_start, const char *preface)
{
    char *program = choose_program();
    const char *directory = strchr(address, '/');
    const char *words[] = {program, "private", may_start ? "start" : "find", directory, NULL};
    char *text = run((char *const *)words);
    if (!text)
        fail(EXIT_UNREACHABLE,
             "%sA private daemon needs parnid, and %s cannot be run: %s. Install parnid, or give "
             "its path in PARNI_DAEMON, or a daemon's address in --url or PARNI_URL.",
             preface, program, strerror(errno));
    for (size_t length = strlen(text); length && text[length - 1] == '\n';)
        text[--length] = '\0';
    /* A library may have printed a line of its own before the answer. */
    const char *last = strrchr(text, '\n');
    json_t *found = json_loads(last ? last : text, 0, NULL);
    if (!tree_text(found, "url", NULL) || !tree_text(found, "token", NULL))
        fail(EXIT_UNREACHABLE, "%s%s", preface, text);
    free(text);
    free(program);
    return found;
}
