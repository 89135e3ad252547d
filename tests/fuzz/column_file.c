/* A stored file, however damaged, is either refused or safe to read in full. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "harness.h"

/* The link wraps these two, so that the file lies on the heap, whose bounds the sanitizer sees. */
void *heap_map(void *address, size_t size, int protection, int flags, int descriptor,
               off_t offset) __asm__("__wrap_mmap");
int heap_unmap(void *address, size_t size) __asm__("__wrap_munmap");

static const uint8_t *content;

void *heap_map(void *address, size_t size, int protection, int flags, int descriptor, off_t offset)
{
    (void)address, (void)protection, (void)flags, (void)descriptor, (void)offset;
    void *copy = malloc(size);
    return copy ? memcpy(copy, content, size) : MAP_FAILED;
}

int heap_unmap(void *address, size_t size)
{
    (void)size;
    free(address);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    failure why;
    content = data;
    table *stored = table_open(harness_file(0, (slice){data, size}), &why);
    if (stored)
        harness_read_table(stored, false);
    table_close(stored);
    return 0;
}
