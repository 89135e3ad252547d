#include "private_daemon.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "console.h"
#include "parnid.h"
#include "tree.h"

#define PREFIX "private:"

bool private_daemon_is_named(const char *address)
{
    return strcmp(address, "private") == 0 || strncmp(address, PREFIX "/", sizeof PREFIX) == 0;
}

json_t *private_daemon_find(const char *address, bool may_start, const char *preface)
{
    char *program = parnid_program();
    const char *directory = strchr(address, '/');
    const char *words[] = {program, "private", may_start ? "start" : "find", directory, NULL};
    json_t *found;
    char *text = parnid_run((char *const *)words, &found);
    if (!text)
        fail(EXIT_UNREACHABLE,
             "%sA private daemon needs parnid, and %s cannot be run: %s. Install parnid, or give "
             "its path in PARNI_DAEMON, or a daemon's address in --url or PARNI_URL.",
             preface, program, strerror(errno));
    if (!tree_text(found, "url", NULL) || !tree_text(found, "token", NULL))
        fail(EXIT_UNREACHABLE, "%s%s", preface, text);
    free(text);
    free(program);
    return found;
}
