/* What a file format provides. Each is one file of this folder, and one row in format_table.c. */
#ifndef SERVER_INGEST_FORMATS_FORMAT_H
#define SERVER_INGEST_FORMATS_FORMAT_H

#include "ingest/text/text_stream.h"

enum { HEAD_SIZE = 264 };

/* The start of a file after decompression: HEAD_SIZE bytes or more, unless the file is shorter. */
typedef struct file_head {
    const char *bytes;
    size_t size;
} file_head;

typedef struct file_format {
    /* In the `format` option and in a data set. Several are separated by '|', and the reader then
     * sets run->format to the one that it found. */
    const char *names;
    bool (*recognises)(file_head head);

    /* A reader sets the number of rows and adds the columns. A format has one or more. */
    bool (*read_text)(reading *run, text_stream *stream); /* `recognises` sees the text as UTF-8 */
    bool (*read_file)(reading *run, const ingest_file *file);
    bool (*read_set)(reading *run); /* all the request's files, of which it recognises one */

    bool has_variants; /* and its reader heeds the option `region` */
} file_format;

/* A string literal, which may hold NULs, as two arguments. */
#define MAGIC(literal) literal, sizeof(literal) - 1

static inline bool head_has_magic_at(file_head head, size_t offset, const char *magic,
                                     size_t length)
{
    return head.size >= offset + length && !memcmp(head.bytes + offset, magic, length);
}

static inline bool head_has_magic(file_head head, const char *magic, size_t length)
{
    return head_has_magic_at(head, 0, magic, length);
}

/* In either case. */
static inline bool head_starts_with(file_head head, const char *text)
{
    return head.size >= strlen(text) && !strncasecmp(head.bytes, text, strlen(text));
}

#endif
