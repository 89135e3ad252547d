/* parni report: saves or prints a job's report. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "commands.h"
#include "tree.h"

static void save(const char *path, const char *page)
{
    FILE *file = fopen(path, "w");
    if (!file)
        fail(EXIT_USAGE, "Cannot write %s: %s.", path, strerror(errno));
    bool is_written = fputs(page, file) != EOF;
    if (fclose(file) != 0 || !is_written)
        fail(EXIT_FAILED, "Cannot write %s: %s.", path, strerror(errno));
    note("Saved %s.", path);
}

/* The page is fetched first, so that a refusal leaves an earlier file as it was. */
exit_code command_report(const invocation *call)
{
    request wanted = {.collection = JOBS, .id = call->words[0], .part = "report"};
    const char *path = tree_text(call->given, "output", NULL);
    if (!path && !isatty(STDOUT_FILENO)) {
        http_print(call->daemon, wanted);
        return EXIT_DONE;
    }
    char *page = http_text(call->daemon, wanted);
    char *usual = text_of("%s.html", call->words[0]);
    save(path ? path : usual, page);
    free(usual);
    free(page);
    return EXIT_DONE;
}
