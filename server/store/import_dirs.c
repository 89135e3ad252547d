/* A file is first opened as a mere handle, which reads nothing and wakes no device. The kernel then
 * says where that very file lies, and it is read only through the handle. So links and renames can
 * neither lead outside nor come between the check and the use. */
#include "store/import_dirs.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "text.h"

#define USER_MARK "{user}"

enum { MOST_DIRS = 64, OWN_PLACES = 4 };

/* Both may have the mark for a user's name. */
typedef struct import_dir {
    char *given;
    char *real; /* without links, up to the part that has the mark */
} import_dir;

struct import_dirs {
    import_dir dirs[MOST_DIRS];
    size_t count;
    char *own[OWN_PLACES]; /* the daemon's files, which hold secrets and other users' data */
};

static bool has_parent_step(const char *path)
{
    for (const char *at = strstr(path, "/.."); at; at = strstr(at + 1, "/.."))
        if (!at[3] || at[3] == '/')
            return true;
    return false;
}

static bool resolve_one(import_dir *dir, const char *text, failure *why)
{
    text += strspn(text, " \t");
    size_t length = strlen(text);
    while (length > 1 && strchr(" \t/", text[length - 1]))
        length--;
    dir->given = strndup(text, length);
    if (!dir->given)
        return failure_no_memory(why);
    if (*text != '/' || has_parent_step(dir->given))
        return failure_set(why, 400, "invalid_setting",
                           "import_dirs: \"%s\" must be a path from /, without \"..\".",
                           dir->given);
    const char *mark = strstr(dir->given, USER_MARK);
    const char *rest = mark ? memrchr(dir->given, '/', (size_t)(mark - dir->given)) : "";
    char fixed[PATH_MAX];
    char real[PATH_MAX];
    snprintf(fixed, sizeof fixed, "%.*s/", (int)(length - strlen(rest)), dir->given);
    if (!realpath(fixed, real))
        return failure_errno(why, errno, "import_dirs: cannot use the directory %s", fixed);
    if (asprintf(&dir->real, "%s%s", real[1] || !mark ? real : "", rest) >= 0)
        return true;
    dir->real = NULL;
    return failure_no_memory(why);
}

static bool resolve_all(import_dirs *dirs, const config *settings, char *list, failure *why)
{
    for (const char *text; (text = strsep(&list, ","));) {
        if (dirs->count == MOST_DIRS)
            return failure_set(why, 400, "invalid_setting", "import_dirs may list %d directories.",
                               MOST_DIRS);
        if (!resolve_one(&dirs->dirs[dirs->count++], text, why))
            return false;
    }
    const char *own[OWN_PLACES] = {settings->data_dir, settings->slurm_work_dir, settings->tls_key,
                                   "/proc"};
    for (size_t i = 0; dirs->count && i < OWN_PLACES; i++)
        if (own[i] && !(dirs->own[i] = realpath(own[i], NULL)))
            return failure_errno(why, errno, "import_dirs: cannot find %s, to keep users out of it",
                                 own[i]);
    return true;
}

import_dirs *import_dirs_resolve(const config *settings, failure *why)
{
    import_dirs *dirs = calloc(1, sizeof *dirs);
    char *list = settings->import_dirs ? strdup(settings->import_dirs) : NULL;
    bool ok = dirs && (list || !settings->import_dirs) ? resolve_all(dirs, settings, list, why)
                                                       : failure_no_memory(why);
    free(list);
    if (!ok)
        import_dirs_free(dirs);
    return ok ? dirs : NULL;
}

void import_dirs_free(import_dirs *dirs)
{
    if (!dirs)
        return;
    for (size_t i = 0; i < dirs->count; i++) {
        free(dirs->dirs[i].given);
        free(dirs->dirs[i].real);
    }
    for (size_t i = 0; i < OWN_PLACES; i++)
        free(dirs->own[i]);
    free(dirs);
}

/* NULL if the name cannot stand in a path. */
static const char *for_user(const char *dir, const char *user, char text[PATH_MAX])
{
    const char *mark = strstr(dir, USER_MARK);
    if (!mark)
        return dir;
    int length = snprintf(text, PATH_MAX, "%.*s%s%s", (int)(mark - dir), dir, user,
                          mark + strlen(USER_MARK));
    return length < PATH_MAX && *user && *user != '.' && !strchr(user, '/') ? text : NULL;
}

static bool is_within(const char *path, const char *dir)
{
    size_t length = dir ? strlen(dir) : 0;
    return dir && !strncmp(path, dir, length) &&
           (length == 1 || !path[length] || path[length] == '/');
}

static bool is_allowed(const import_dirs *dirs, const char *user, const char *path, bool is_real)
{
    char text[PATH_MAX];
    for (size_t i = 0; is_real && i < OWN_PLACES; i++)
        if (is_within(path, dirs->own[i]))
            return false;
    for (const import_dir *dir = dirs->dirs; dir < dirs->dirs + dirs->count; dir++)
        if (is_within(path, for_user(dir->real, user, text)) ||
            (!is_real && is_within(path, for_user(dir->given, user, text))))
            return true;
    return false;
}

json_t *import_dirs_list(const import_dirs *dirs, const char *user)
{
    json_t *list = json_array();
    for (size_t i = 0; list && i < dirs->count; i++) {
        char text[PATH_MAX];
        const char *dir = for_user(dirs->dirs[i].given, user, text);
        if (dir && json_array_append_new(list, json_text(dir)) != 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

static bool check_path(const import_dirs *dirs, const char *user, const char *path, failure *why)
{
    if (!dirs->count)
        return failure_set(why, 403, "import_off",
                           "This daemon imports no files by path. Upload the file, or ask the "
                           "server's administrator to set import_dirs.");
    if (!has_parent_step(path) && is_allowed(dirs, user, path, false))
        return true;
    json_t *list = import_dirs_list(dirs, user);
    char *text = json_dumps(list, 0);
    failure_format(why, 403, "import_forbidden",
                   "\"%.300s\" is not a path from /, without \"..\", into a directory that you may "
                   "import from: %s.",
                   path, text ? text : "");
    free(text);
    json_decref(list);
    return false;
}

static bool is_file_within(const import_dirs *dirs, const char *user, int handle, const char *link)
{
    char real[PATH_MAX];
    ssize_t length = readlink(link, real, sizeof real);
    if (length <= 0 || length == sizeof real)
        return false;
    real[length] = '\0';
    struct stat status;
    return is_allowed(dirs, user, real, true) && fstat(handle, &status) == 0 &&
           S_ISREG(status.st_mode);
}

int import_dirs_open(const import_dirs *dirs, const char *user, const char *path, failure *why)
{
    if (!check_path(dirs, user, path, why))
        return -1;
    int handle = open(path, O_PATH | O_CLOEXEC);
    if (handle < 0 && (errno == EMFILE || errno == ENFILE || errno == ENOMEM)) {
        (void)failure_errno(why, errno, "Cannot open the file");
        return -1;
    }
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", handle);
    bool is_file = handle >= 0 && is_file_within(dirs, user, handle, link);
    int descriptor = is_file ? open(link, O_RDONLY | O_CLOEXEC) : -1;
    /* One answer for all these, or a link would show what exists outside. */
    if (!is_file)
        failure_format(why, 404, "file_not_found",
                       "The daemon finds no file \"%.300s\". It must be a regular file, and a link "
                       "must not lead out of the directories for imports.",
                       path);
    else if (descriptor < 0 && errno == EACCES)
        failure_format(why, 403, "file_unreadable", "The daemon's account may not read \"%.300s\".",
                       path);
    else if (descriptor < 0)
        (void)failure_errno(why, errno, "Cannot open \"%.300s\"", path);
    if (handle >= 0)
        close(handle);
    return descriptor;
}
