#include "private/home.h"

#include <errno.h>
#include <fcntl.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define ELSEWHERE "Set PARNI_HOME to a directory of your own on a local disk."

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

bool home_default(file_path *root, failure *why)
{
    const char *chosen = variable("PARNI_HOME");
    const char *data = variable("XDG_DATA_HOME");
    const char *home = variable("HOME");
    const struct passwd *account = home ? NULL : getpwuid(geteuid());
    if (chosen)
        snprintf(root->text, sizeof root->text, "%s", chosen);
    else if (data && *data == '/')
        *root = directory_path(data, "parni");
    else if (home || account)
        *root = directory_path(home ? home : account->pw_dir, ".local/share/parni");
    else
        return failure_set(why, 500, "no_home", "This user has no home directory. " ELSEWHERE);
    return true;
}

bool home_prepare(file_path *root, failure *why)
{
    file_path given = *root;
    struct stat status;
    if (!directory_make(directory_path(given.text, "."), why)) {
        failure cause = *why;
        return failure_set(why, cause.status, cause.code, "%s " ELSEWHERE, cause.detail);
    }
    if (!realpath(given.text, root->text) || stat(root->text, &status) != 0)
        return failure_errno(why, errno, "Cannot use %s", given.text);
    if (status.st_uid != geteuid() || status.st_mode & (S_IWGRP | S_IWOTH))
        return failure_set(why, 403, "not_private",
                           "%s %s, so it cannot hold your private daemon. " ELSEWHERE, root->text,
                           status.st_uid != geteuid() ? "belongs to another user"
                                                      : "can be changed by other users");
    return directory_prepare(root->text, why);
}

int home_lock(const char *root, bool wait, failure *why)
{
    file_path name = directory_path(root, "start.lock");
    int file = open(name.text, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    struct stat status;
    if (file < 0)
        failure_errno(why, errno, "Cannot open %s", name.text);
    else if (fstat(file, &status) == 0 && status.st_mode & (S_IRWXG | S_IRWXO))
        failure_format(why, 403, "not_private",
                       "Other users can read the files in %s. Run chmod -R go= on it. If its file "
                       "system keeps no permissions: " ELSEWHERE,
                       root);
    else if (flock(file, LOCK_EX | (wait ? 0 : LOCK_NB)) != 0)
        failure_format(why, 500, "no_locks", "The file system of %s gives no locks. " ELSEWHERE,
                       root);
    else
        return file;
    if (file >= 0)
        close(file);
    return -1;
}

bool home_publish_address(const char *root, const char *url, const char *token, failure *why)
{
    char text[256];
    int size = snprintf(text, sizeof text, "{\"url\": \"%s\", \"token\": \"%s\", \"pid\": %d}\n",
                        url, token, (int)getpid());
    return directory_put(root, ADDRESS_NAME, text, (size_t)size, why);
}

void home_withdraw_address(const char *root)
{
    file_path name = directory_path(root, ADDRESS_NAME);
    unlink(name.text);
}

json_t *home_read_address(const char *root)
{
    file_path name = directory_path(root, ADDRESS_NAME);
    json_t *address = json_load_file(name.text, 0, NULL);
    if (json_is_string(json_object_get(address, "url")) &&
        json_integer_value(json_object_get(address, "pid")) > 0)
        return address;
    json_decref(address);
    return NULL;
}

void home_note_use(const char *root)
{
    file_path name = directory_path(root, ADDRESS_NAME);
    utimensat(AT_FDCWD, name.text, NULL, 0);
}

int64_t home_last_use(const char *root)
{
    file_path name = directory_path(root, ADDRESS_NAME);
    struct stat status;
    if (stat(name.text, &status) != 0)
        return 0;
    return (int64_t)status.st_mtim.tv_sec * 1000000000 + status.st_mtim.tv_nsec;
}
