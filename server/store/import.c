#include "store/import.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "identity.h"
#include "ingest/reading/companions.h"
#include "text.h"

/* What changes when a file is written to or replaced. */
typedef struct file_state {
    char path_hash[SHA256_TEXT_SIZE + 7]; /* so that the struct has no padding */
    int64_t inode, size, seconds, nanoseconds;
} file_state;

struct file_import {
    const import_dirs *dirs;
    const char *user;
    failure *why;
    bool failed;

    json_t *paths;
    size_t count;
    ingest_file files[INGEST_MOST_FILES];
    int descriptors[INGEST_MOST_FILES];
    char links[INGEST_MOST_FILES][32];
    file_state states[INGEST_MOST_FILES];
    char sha256[SHA256_TEXT_SIZE];
};

static bool find_state(const file_import *source, size_t index, file_state *state, failure *why)
{
    struct stat status;
    if (fstat(source->descriptors[index], &status) != 0)
        return failure_errno(why, errno, "Cannot read the file");
    *state = (file_state){.inode = (int64_t)status.st_ino,
                          .size = status.st_size,
                          .seconds = status.st_ctim.tv_sec,
                          .nanoseconds = status.st_ctim.tv_nsec};
    const json_t *path = json_array_get(source->paths, index);
    identity_hash(state->path_hash, json_string_value(path), json_string_length(path));
    return true;
}

static bool add_file(file_import *source, const char *path)
{
    size_t index = source->count;
    int descriptor = import_dirs_open(source->dirs, source->user, path, source->why);
    if (descriptor < 0)
        return false;
    if (index == INGEST_MOST_FILES) {
        close(descriptor);
        return failure_set(source->why, 413, "too_many_files",
                           "A data set can be made of at most %d files.", INGEST_MOST_FILES);
    }
    source->descriptors[source->count++] = descriptor;
    if (json_array_append_new(source->paths, json_text(path)) != 0)
        return failure_no_memory(source->why);
    snprintf(source->links[index], sizeof *source->links, "/proc/self/fd/%d", descriptor);
    const char *kept = json_string_value(json_array_get(source->paths, index));
    source->files[index] = (ingest_file){.path = source->links[index], .file_name = basename(kept)};
    return find_state(source, index, &source->states[index], source->why);
}

static bool take_companion(void *context, const char *path)
{
    file_import *source = context;
    if (source->failed || add_file(source, path))
        return true;
    source->failed = source->why->status != 404;
    return source->failed;
}

static bool add_files(file_import *source, const json_t *paths, bool with_indexes)
{
    const char *given[INGEST_MOST_FILES];
    size_t count = json_array_size(paths);
    bool is_valid = count && count <= INGEST_MOST_FILES;
    for (size_t i = 0; is_valid && i < count; i++)
        is_valid = (given[i] = json_string_value(json_array_get(paths, i)));
    if (!is_valid)
        return failure_set(source->why, 422, "invalid_paths",
                           "paths must be a list of 1 to %d paths, as in {\"paths\": "
                           "[\"/data/chr1.bgen\"]}.",
                           INGEST_MOST_FILES);
    for (size_t i = 0; i < count; i++)
        if (!add_file(source, given[i]))
            return false;
    companions_find(given, count, with_indexes, take_companion, source);
    identity_hash(source->sha256, source->states, source->count * sizeof *source->states);
    return !source->failed;
}

file_import *import_open(const import_dirs *dirs, const char *user, const json_t *paths,
                         bool with_indexes, failure *why)
{
    file_import *source = calloc(1, sizeof *source);
    if (source) {
        source->dirs = dirs;
        source->user = user;
        source->why = why;
        source->paths = json_array();
    }
    if (source && source->paths ? add_files(source, paths, with_indexes) : failure_no_memory(why))
        return source;
    import_close(source);
    return NULL;
}

void import_close(file_import *source)
{
    if (!source)
        return;
    for (size_t i = 0; i < source->count; i++)
        close(source->descriptors[i]);
    json_decref(source->paths);
    free(source);
}

const ingest_file *import_files(const file_import *source, size_t *count)
{
    *count = source->count;
    return source->files;
}

json_t *import_paths(const file_import *source)
{
    return source->paths;
}

const char *import_sha256(const file_import *source)
{
    return source->sha256;
}

bool import_check_unchanged(const file_import *source, failure *why)
{
    for (size_t i = 0; i < source->count; i++) {
        file_state now;
        if (!find_state(source, i, &now, why))
            return false;
        if (memcmp(&now, &source->states[i], sizeof now) != 0)
            return failure_set(why, 409, "file_changed",
                               "\"%.300s\" changed while it was read, and nothing was stored. "
                               "Import it again once it is complete.",
                               source->files[i].file_name);
    }
    return true;
}
