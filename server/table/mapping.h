/* A file in memory, read-only, that stays safe to read whatever happens to the file.
 *
 * Reading a page that has been cut off the file, or that the disk cannot deliver, raises SIGBUS.
 * A handler then puts zeros there and notes the failure, so the reader goes on and asks afterwards
 * whether what it read was real. At least one zero byte follows the contents. */
#ifndef SERVER_TABLE_MAPPING_H
#define SERVER_TABLE_MAPPING_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct mapping {
    const char *bytes;
    size_t size;
    struct mapped_range *range;
} mapping;

/* False, with errno set, on failure. */
bool mapping_open(mapping *file, const char *path);
void mapping_close(mapping *file); /* accepts a zeroed one */

bool mapping_has_failed(const mapping *file);

/* Takes the pages of every open file out of the resident memory. Readers notice nothing. */
void mapping_give_back_pages(void);

/* Waits until the open files together are larger than this. False once `stopping` is set, after
 * which mapping_end_waits must be called. */
bool mapping_wait_for_more_than(uint64_t size, const atomic_bool *stopping);
void mapping_end_waits(void);

#endif
