#include "extract.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "console.h"
#include "parnid.h"
#include "report.h"
#include "tree.h"

static bool are_regular(const char *const *paths, size_t count)
{
    struct stat about;
    for (size_t i = 0; i < count; i++)
        if (stat(paths[i], &about) != 0 || !S_ISREG(about.st_mode))
            return false;
    return true;
}

/* Ends with NULL. The third is the file to write. */
static char **command_for(const char *const *paths, size_t count, const json_t *reading)
{
    char **words = (char **)allocated(calloc(4 + json_object_size(reading) + count, sizeof *words));
    const char *folder = getenv("TMPDIR");
    size_t used = 0;
    words[used++] = parnid_program();
    words[used++] = text_of("extract");
    words[used++] = text_of("%s/parni-%08x%08x.extract", folder && *folder ? folder : "/tmp",
                            randombytes_random(), randombytes_random());
    const char *name;
    json_t *value;
    json_object_foreach((json_t *)reading, name, value)
    {
        words[used++] = text_of("%s=%s", name, json_string_value(value));
    }
    for (size_t i = 0; i < count; i++)
        words[used++] = text_of("%s%s", *paths[i] == '/' ? "" : "./", paths[i]);
    return words;
}

FILE *extract_region(const char *const *paths, size_t count, const json_t *reading)
{
    const char *region = tree_text(reading, "region", "all");
    if (strcmp(region, "all") == 0 || !are_regular(paths, count))
        return NULL;
    char **words = command_for(paths, count, reading);
    note("Reading only %s of %s.", region, paths[0]);
    json_t *answer;
    char *text = parnid_run(words, &answer);
    if (!text)
        note("%s cannot be run (%s), so the whole file is sent.", words[0], strerror(errno));
    FILE *file = text ? fopen(words[2], "rb") : NULL;
    if (file)
        unlink(words[2]);
    if (text && (!file || !answer))
        fail(EXIT_REFUSED, "%s", text);
    report_warnings(answer, NULL);
    json_decref(answer);
    free(text);
    for (char **word = words; *word; word++)
        free(*word);
    free((void *)words);
    return file;
}
