/* Takes a region out of local genotypes, so that the rest need not be sent. */
#ifndef CLI_EXTRACT_H
#define CLI_EXTRACT_H

#include <jansson.h>
#include <stdio.h>

/* A file without a name to upload in place of these, or NULL if they must be sent whole: the
 * options have no region, a file is a pipe, or there is no parnid to run. */
FILE *extract_region(const char *const *paths, size_t count, const json_t *reading);

#endif
