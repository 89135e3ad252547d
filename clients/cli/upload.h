#ifndef CLI_UPLOAD_H
#define CLI_UPLOAD_H

#include "http.h"

typedef struct upload_order {
    /* Files, of which genotypes bring those beside them; files on the daemon's machine, as
     * daemon:/PATH; "-" for standard input; or a data set's id */
    const char *const *paths;
    size_t count;
    const json_t *reading; /* the options that override what the daemon detects */
    const char *name;
} upload_order;

/* The data set, which the caller owns. Files that the daemon holds, and has read in the same way,
 * are not sent again. */
json_t *upload_or_find(connection *daemon, upload_order order);

bool upload_is_import(const char *path);

/* The length of the path before the extension, which .gz or .zst may follow. 0 if it has another.
 */
size_t upload_stem(const char *path, const char *extension);

#endif
