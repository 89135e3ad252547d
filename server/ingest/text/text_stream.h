/* The text of an uploaded file, whatever its encoding: valid UTF-8 without NULs or byte-order
 * marks, in which every line ends with \n (the last one too) and no-break spaces are spaces. */
#ifndef SERVER_INGEST_TEXT_TEXT_STREAM_H
#define SERVER_INGEST_TEXT_TEXT_STREAM_H

#include <iconv.h>

#include "ingest/reading/byte_stream.h"

typedef struct text_stream {
    reading *run;
    /* Readers take text.data[position] up to text.length, and keep `line` up to date. */
    bytes text;
    size_t position;
    size_t line; /* of the byte at `position`, from 1 */
    bool ended;  /* `text` holds the last byte */

    byte_stream *source;
    const char *encoding;
    bool converts, has_fallback;
    iconv_t converter; /* from `encoding`, or the fallback for bytes that are not UTF-8 */
    bytes raw, converted;
    size_t decoded_lines;
    bool after_return, in_line;
} text_stream;

/* Close the stream even if this fails. */
bool text_stream_open(text_stream *stream, reading *run, const ingest_file *file);
void text_stream_close(text_stream *stream);

/* Adds to the unread text, which may move. It adds nothing only once `ended` is set. */
bool text_stream_fill(text_stream *stream);

/* Gives the next line without its end, or NULL after the last. The caller may change it, and it is
 * valid until the stream is next used. */
bool text_stream_read_line(text_stream *stream, char **line, size_t *length);

/* As byte_stream_jump, to the start of a line. The numbers of lines mean nothing afterwards. */
bool text_stream_jump(text_stream *stream, uint64_t place, bool *jumped);

#endif
