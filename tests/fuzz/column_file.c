/* A stored file, however damaged, is either refused or safe to read in full. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"
#include "table/checked_file.h"
#include "table/column_file.h"
#include "table/mapping.h"

/* The link wraps these two, so that the file lies on the heap, whose bounds the sanitizer sees. */
bool heap_open(mapping *file, const char *path) __asm__("__wrap_mapping_open");
void heap_close(mapping *file) __asm__("__wrap_mapping_close");
bool real_open(mapping *file, const char *path) __asm__("__real_mapping_open");
void real_close(mapping *file) __asm__("__real_mapping_close");

static bytes content;

bool heap_open(mapping *file, const char *path)
{
    if (*path == '/')
        return real_open(file, path);
    errno = ENOENT;
    char *copy = strstr(path, COLUMN_FILE_SUMS_SUFFIX) ? NULL : calloc(content.length + 1, 1);
    if (copy)
        *file =
            (mapping){.bytes = memcpy(copy, content.data, content.length), .size = content.length};
    return copy != NULL;
}

void heap_close(mapping *file)
{
    if (file->range)
        real_close(file);
    else
        free((void *)file->bytes);
}

/* The input is a file without its checksums. They are made to fit, or no change would pass them. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    failure why;
    size_t version_at = offsetof(column_file_header, version);
    bool has_sums = size > version_at && data[version_at] != 1;
    bool ok = bytes_append(&content, data, size) &&
              (!has_sums || checked_file_add_sums(&content, data, size));
    table *stored = ok ? table_open("heap", &why) : NULL;
    if (stored) {
        harness_read_table(stored, false);
        table_verify_whole(stored, &why);
    }
    table_close(stored);
    /* A user may upload such a file as an extract. */
    if (ok && has_sums)
        harness_ingest(&(ingest_file){.path = harness_file(
                                          0, (slice){(uint8_t *)content.data, content.length})},
                       1, (slice){0});
    bytes_free(&content);
    return 0;
}
