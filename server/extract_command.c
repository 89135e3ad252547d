/* `parnid extract` reads a region of local genotypes as a daemon would, and writes the column file,
 * which a client then uploads in place of the whole files. */
#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "commands.h"
#include "ingest/ingest.h"
#include "ingest/reading/companions.h"

typedef struct file_list {
    ingest_file files[INGEST_MOST_FILES];
    size_t count;
    int error;
} file_list;

static volatile sig_atomic_t is_interrupted;

static void interrupt(int number)
{
    (void)number;
    is_interrupted = true;
}

static bool should_stop(void *context)
{
    (void)context;
    return is_interrupted;
}

static bool take_file(void *context, const char *path)
{
    file_list *list = context;
    if (access(path, F_OK) != 0)
        return false;
    char *copy = list->count < INGEST_MOST_FILES ? strdup(path) : NULL;
    if (copy)
        list->files[list->count++] = (ingest_file){.path = copy, .file_name = basename(copy)};
    else
        list->error = list->count < INGEST_MOST_FILES ? ENOMEM : EMFILE;
    return true;
}

static bool list_files(file_list *list, const char *const *paths, size_t count, failure *why)
{
    for (size_t i = 0; i < count; i++)
        if (access(paths[i], R_OK) != 0 || !take_file(list, paths[i]))
            return failure_errno(why, errno, "Cannot read %s", paths[i]);
    companions_find(paths, count, true, take_file, list);
    return !list->error || failure_errno(why, list->error, "Cannot list the files");
}

/* Gives the number of words that are NAME=VALUE. */
static int take_options(int count, char **words, json_t *options)
{
    int taken = 0;
    for (; taken < count; taken++) {
        char *end = words[taken] + strspn(words[taken], "abcdefghijklmnopqrstuvwxyz_");
        if (*end != '=')
            break;
        *end = '\0';
        json_object_set_new(options, words[taken], json_string(end + 1));
    }
    return taken;
}

static bool print_result(const ingest_result *result, failure *why)
{
    json_t *told = json_pack("{s:s,s:I,s:I,s:o}", "format", result->format, "rows",
                             (json_int_t)result->rows, "columns", (json_int_t)result->columns,
                             "warnings", warnings_to_json(&result->warnings));
    bool ok = told && json_dumpf(told, stdout, 0) == 0 && putchar('\n') != EOF;
    json_decref(told);
    return ok || failure_errno(why, errno, "Cannot print the result");
}

bool command_extract(const config *settings, int count, char **words, failure *why)
{
    json_t *options = json_object();
    int first_file = count ? 1 + take_options(count - 1, words + 1, options) : 0;
    file_list list = {0};
    bool ok = (first_file < count && json_object_get(options, "region")) ||
              failure_set(why, 400, "usage",
                          "Write: parnid extract NEW_FILE region=CHR:START-END FILE...");
    ok = ok && list_files(&list, (const char *const *)words + first_file,
                          (size_t)(count - first_file), why);
    /* The reading then removes what it has written. */
    signal(SIGINT, interrupt);
    signal(SIGTERM, interrupt);
    ingest_result result = {0};
    ok = ok &&
         ingest_run(&(ingest_request){list.files, list.count, options,
                                      .limits = {UINT64_MAX, settings->max_rows,
                                                 settings->max_columns, settings->max_cell_bytes},
                                      .output_path = words[0], .should_stop = should_stop},
                    &result, why) &&
         print_result(&result, why);
    ingest_result_free(&result);
    for (size_t i = 0; i < list.count; i++)
        free((void *)list.files[i].path);
    json_decref(options);
    return ok;
}
