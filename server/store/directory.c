#include "store/directory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { LONGEST_ROOT = 400 /* SQLite takes 512 */, RESERVE_BYTES = 2 << 20, STEP_BYTES = 1 << 28 };

file_path directory_path(const char *root, const char *format, ...)
{
    file_path result;
    size_t length = (size_t)snprintf(result.text, sizeof result.text, "%.*s/", LONGEST_ROOT, root);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(result.text + length, sizeof result.text - length, format, arguments);
    va_end(arguments);
    return result;
}

file_path directory_dataset(const char *root, const char *id)
{
    return directory_path(root, "datasets/%s.columns", id);
}

static bool make_directories(file_path target, failure *why)
{
    for (char *slash = strchr(target.text + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(target.text, 0700) != 0 && errno != EEXIST)
            return failure_errno(why, errno, "Cannot make the directory %s", target.text);
        *slash = '/';
    }
    return true;
}

bool directory_prepare(const char *root, failure *why)
{
    if (strlen(root) > LONGEST_ROOT)
        return failure_set(why, 400, "invalid_setting",
                           "The data directory's name may have at most %d bytes.", LONGEST_ROOT);
    return make_directories(directory_path(root, "datasets/"), why) &&
           make_directories(directory_path(root, "incoming/"), why);
}

int directory_claim(const char *root, failure *why)
{
    file_path name = directory_path(root, "daemon.lock");
    int file = open(name.text, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (file >= 0 && flock(file, LOCK_EX | LOCK_NB) == 0)
        return file;
    if (errno == EWOULDBLOCK)
        failure_set(why, 409, "directory_in_use",
                    "Another parnid is using the data directory %s. Stop it, or give this one "
                    "another --data-dir.",
                    root);
    else
        failure_errno(why, errno, "Cannot lock %s", name.text);
    if (file >= 0)
        close(file);
    return -1;
}

void directory_sweep(const char *root, const char *subdirectory,
                     bool (*keep)(void *context, const char *name), void *context)
{
    file_path name = directory_path(root, "%s", subdirectory);
    DIR *directory = opendir(name.text);
    if (!directory)
        return;
    for (const struct dirent *entry = readdir(directory); entry; entry = readdir(directory))
        if (entry->d_name[0] != '.' && !(keep && keep(context, entry->d_name)))
            unlinkat(dirfd(directory), entry->d_name, 0);
    closedir(directory);
}

bool directory_publish(const char *from, const char *to, failure *why)
{
    file_path parent;
    snprintf(parent.text, sizeof parent.text, "%s", to);
    int directory = open(dirname(parent.text), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool ok = (directory >= 0 && rename(from, to) == 0 && fsync(directory) == 0) ||
              failure_errno(why, errno, "Cannot put a new file in place");
    if (directory >= 0)
        close(directory);
    return ok;
}

bool directory_write_all(int file, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t written = write(file, (const char *)bytes + done, size - done);
        if (written < 0 && errno != EINTR)
            return false;
        done += written > 0 ? (size_t)written : 0;
    }
    return true;
}

static bool copy_contents(int from, int to)
{
    ssize_t moved;
    do
        moved = sendfile(to, from, NULL, STEP_BYTES);
    while (moved > 0);
    return moved == 0 && fsync(to) == 0;
}

bool directory_copy_dataset(const char *root, const char *destination, const char *id, failure *why)
{
    file_path source = directory_dataset(root, id);
    file_path target = directory_dataset(destination, id);
    file_path partial = directory_path(destination, "incoming/copy");
    if (access(target.text, F_OK) == 0)
        return true;
    int from = open(source.text, O_RDONLY | O_CLOEXEC);
    int to = from < 0 ? -1 : open(partial.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    bool ok = (to >= 0 && copy_contents(from, to)) ||
              failure_errno(why, errno, "Cannot copy %s", source.text);
    if (from >= 0)
        close(from);
    if (to >= 0)
        close(to);
    ok = ok && directory_publish(partial.text, target.text, why);
    if (!ok)
        unlink(partial.text);
    return ok;
}

uint64_t directory_free_bytes(const char *root)
{
    struct statvfs disk;
    return statvfs(root, &disk) == 0 ? (uint64_t)disk.f_bavail * disk.f_frsize : UINT64_MAX;
}

void directory_keep_reserve(const char *root)
{
    file_path name = directory_path(root, "reserve");
    if (access(name.text, F_OK) == 0 || directory_free_bytes(root) < UINT64_C(3) * RESERVE_BYTES)
        return;
    int file = open(name.text, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0)
        return;
    if (posix_fallocate(file, 0, RESERVE_BYTES) != 0)
        unlink(name.text);
    close(file);
}

void directory_release_reserve(const char *root)
{
    file_path name = directory_path(root, "reserve");
    unlink(name.text);
}
