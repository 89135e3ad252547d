#include "parnid.h"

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

char *parnid_program(void)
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

char *parnid_run(char *const *words, json_t **answer)
{
    *answer = NULL;
    char *text = run(words);
    if (!text)
        return NULL;
    for (size_t length = strlen(text); length && text[length - 1] == '\n';)
        text[--length] = '\0';
    /* A library may have printed a line of its own before the answer. */
    const char *last = strrchr(text, '\n');
    *answer = json_loads(last ? last : text, 0, NULL);
    return text;
}
