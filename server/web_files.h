/* The files of the dashboard, the manual and the report, which are built into the daemon. */
#ifndef SERVER_WEB_FILES_H
#define SERVER_WEB_FILES_H

#include <stddef.h>

typedef struct web_file {
    const char *name;  /* without its folder */
    const char *start; /* the bytes are followed by a zero */
    const char *end;
} web_file;

/* NULL if there is none. `name` has `length` bytes. */
const web_file *web_file_find(const char *name, size_t length);

/* For Content-Type. */
const char *web_file_type(const web_file *file);

#endif
