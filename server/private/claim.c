#include "private/claim.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "store/directory.h"

#define CLAIM_NAME "claim"
#define WANTED_NAME "wanted"

enum { ABANDONED_SECONDS = 300 };

claim claim_new(void)
{
    claim own = {0};
    identity_new_id(own.id, 'c');
    if (gethostname(own.host, sizeof own.host - 1) != 0 || !isalnum((unsigned char)own.host[0]))
        strcpy(own.host, "unnamed");
    for (char *at = own.host; *at; at++)
        if (!isalnum((unsigned char)*at) && !strchr(".-", *at))
            *at = '_';
    return own;
}

static claim read_with_status(const char *path, struct stat *status)
{
    claim held = {0};
    FILE *file = fopen(path, "re");
    if (!file)
        return held;
    if (fstat(fileno(file), status) != 0 ||
        fscanf(file, "%23[a-z0-9] %64[A-Za-z0-9._-]", held.id, held.host) != 2)
        held = (claim){0};
    fclose(file);
    return held;
}

claim claim_read(const char *root)
{
    file_path name = directory_path(root, CLAIM_NAME);
    return read_with_status(name.text, &(struct stat){0});
}

static int open_wanted(const char *root)
{
    file_path name = directory_path(root, WANTED_NAME);
    return open(name.text, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);
}

/* By the clock that stamps the files, which need not be this machine's. 0 on failure. */
static time_t present_time(const char *root)
{
    struct stat status;
    int file = open_wanted(root);
    if (file < 0)
        return 0;
    bool ok = futimens(file, NULL) == 0 && fstat(file, &status) == 0;
    close(file);
    return ok ? status.st_mtime : 0;
}

/* False, with errno set, if the file exists or cannot be written. */
static bool create(const char *path, const claim *own)
{
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (file < 0)
        return false;
    bool ok = dprintf(file, "%s %s\n", own->id, own->host) > 0 && fsync(file) == 0;
    int error = errno;
    close(file);
    if (!ok)
        unlink(path);
    errno = error;
    return ok;
}

/* Creates the file, or replaces one that is left over. Of the machines that find it so, only the
 * one that takes its successor's file may replace it, and only if it is still the same. A crash can
 * leave that file over too. False with errno set, to EEXIST if another machine has it. */
static bool take(const char *root, const char *name, const claim *own)
{
    file_path path = directory_path(root, "%s", name);
    if (create(path.text, own))
        return true;
    if (errno != EEXIST)
        return false;
    struct stat status = {0};
    claim left = read_with_status(path.text, &status);
    if (strcmp(left.host, own->host) == 0 ||
        (status.st_nlink && present_time(root) - status.st_mtime > ABANDONED_SECONDS)) {
        char next[PATH_MAX];
        snprintf(next, sizeof next, "%s.after-%s", name, left.id);
        if (!take(root, next, own))
            return false;
        file_path successor = directory_path(root, "%s", next);
        claim held = read_with_status(path.text, &status);
        if (strcmp(held.id, left.id) == 0 && rename(successor.text, path.text) == 0)
            return true;
        unlink(successor.text);
    }
    errno = EEXIST;
    return false;
}

claim_outcome claim_take(const char *root, const claim *own, failure *why)
{
    if (take(root, CLAIM_NAME, own))
        return CLAIM_TAKEN;
    if (errno == EEXIST)
        return CLAIM_HELD_ELSEWHERE;
    failure_errno(why, errno, "Cannot write %s/" CLAIM_NAME, root);
    return CLAIM_FAILED;
}

bool claim_renew(const char *root, const claim *own)
{
    claim held = claim_read(root);
    if (*held.id && strcmp(held.id, own->id) != 0)
        return false;
    file_path name = directory_path(root, CLAIM_NAME);
    /* Other errors may pass, as when the file server is away. */
    return utimensat(AT_FDCWD, name.text, NULL, 0) == 0 || errno != ENOENT;
}

void claim_release(const char *root, const claim *own)
{
    claim held = claim_read(root);
    if (strcmp(held.id, own->id) != 0)
        return;
    file_path wanted = directory_path(root, WANTED_NAME);
    file_path name = directory_path(root, CLAIM_NAME);
    unlink(wanted.text);
    unlink(name.text);
}

void claim_ask(const char *root)
{
    int file = open_wanted(root);
    if (file < 0)
        return;
    directory_write_all(file, "\n", 1);
    close(file);
}

int64_t claim_count_asks(const char *root)
{
    struct stat status;
    int file = open_wanted(root);
    if (file < 0)
        return 0;
    bool ok = fstat(file, &status) == 0;
    close(file);
    return ok ? status.st_size : 0;
}
