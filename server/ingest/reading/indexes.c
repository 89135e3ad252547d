#include "ingest/reading/indexes.h"

#include <string.h>
#include <strings.h>

static bool is_index_of(const ingest_file *index, const ingest_file *file)
{
    size_t length = file->file_name ? strlen(file->file_name) : 0;
    if (!length || !index->file_name || strncmp(index->file_name, file->file_name, length) != 0)
        return false;
    const char *ending = index->file_name + length;
    return !strcasecmp(ending, ".bgi") || !strcasecmp(ending, ".tbi") ||
           !strcasecmp(ending, ".csi");
}

size_t indexes_attach(ingest_file *files, size_t count)
{
    ingest_file given[INGEST_MOST_FILES];
    memcpy(given, files, count * sizeof *files);
    size_t kept = 0;
    size_t behind = count;
    for (size_t i = 0; i < count; i++) {
        bool is_index = false;
        for (size_t j = 0; j < count; j++)
            is_index |= is_index_of(&given[i], &given[j]);
        files[is_index ? --behind : kept++] = given[i];
    }
    for (size_t i = 0; i < kept; i++)
        for (size_t j = kept; j < count; j++)
            if (is_index_of(&files[j], &files[i]))
                files[i].index = &files[j];
    return kept;
}
