#include "ingest/text/text_stream.h"

#include <errno.h>
#include <strings.h>

#include "ingest/text/encodings.h"
#include "text.h"

enum { CHUNK_SIZE = 1 << 16, LONGEST_CHARACTER = 4 };

static bool read_raw(text_stream *stream, bool *is_last)
{
    size_t got;
    if (!bytes_reserve(&stream->raw, CHUNK_SIZE))
        return reading_no_memory(stream->run);
    if (!byte_stream_read(stream->source, stream->raw.data + stream->raw.length, CHUNK_SIZE, &got))
        return false;
    stream->raw.length += got;
    *is_last = got < CHUNK_SIZE;
    return true;
}

static const char *detect_encoding(const bytes *raw)
{
    static const struct {
        const char *mark;
        size_t length;
        const char *encoding;
    } marks[] = {{"\xff\xfe\0\0", 4, "utf-32le"},
                 {"\0\0\xfe\xff", 4, "utf-32be"},
                 {"\xff\xfe", 2, "utf-16le"},
                 {"\xfe\xff", 2, "utf-16be"}};
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (raw->length >= marks[i].length && !memcmp(raw->data, marks[i].mark, marks[i].length))
            return marks[i].encoding;
    /* Tables are mostly ASCII, so in UTF-16 every other byte is zero. */
    size_t length = raw->length < 1024 ? raw->length : 1024;
    size_t zeros[2] = {0};
    for (size_t i = 0; i < length; i++)
        zeros[i % 2] += !raw->data[i];
    if (zeros[1] > length / 4 && zeros[0] <= length / 32)
        return "utf-16le";
    if (zeros[0] > length / 4 && zeros[1] <= length / 32)
        return "utf-16be";
    return "utf-8";
}

bool text_stream_open(text_stream *stream, reading *run, const ingest_file *file)
{
    *stream = (text_stream){.run = run, .line = 1, .source = byte_stream_open(run, file)};
    bool is_last;
    if (!stream->source || !read_raw(stream, &is_last))
        return false;
    stream->encoding =
        run->options.encoding ? run->options.encoding : detect_encoding(&stream->raw);
    if (strcasecmp(stream->encoding, "utf-8") != 0) {
        stream->converts = encoding_open_given(run, &stream->converter, stream->encoding);
        if (!stream->converts)
            return false;
    }
    reading_detect(run, "encoding", stream->encoding);
    return text_stream_fill(stream);
}

void text_stream_close(text_stream *stream)
{
    if (stream->converts || stream->has_fallback)
        iconv_close(stream->converter);
    byte_stream_close(stream->source);
    bytes_free(&stream->text);
    bytes_free(&stream->raw);
    bytes_free(&stream->converted);
}

static bool refuse_encoding(text_stream *stream)
{
    return reading_refuse(stream->run, "bad_encoding",
                          "Line %zu is not valid %.80s. " ENCODING_ADVICE,
                          stream->decoded_lines + 1, stream->encoding);
}

static void drop_front(bytes *buffer, size_t count)
{
    if (count)
        memmove(buffer->data, buffer->data + count, buffer->length - count);
    buffer->length -= count;
}

static bool decode_stray_byte(text_stream *stream, char byte, char **out)
{
    reading *run = stream->run;
    if (run->options.encoding || stream->converts)
        return refuse_encoding(stream);
    if (!stream->has_fallback) {
        stream->has_fallback = encoding_open(&stream->converter, FALLBACK_ENCODING);
        reading_note(run, NOTE_ENCODING, "first in line %zu", stream->decoded_lines + 1);
        reading_detect(run, "encoding", FALLBACK_ENCODING);
    }
    char *in = &byte;
    size_t in_left = 1;
    size_t out_left = ENCODING_MOST_GROWTH;
    if (byte == '\xa0')
        *(*out)++ = ' ';
    else if (!stream->has_fallback || iconv(stream->converter, &in, &in_left, out, &out_left))
        return refuse_encoding(stream);
    return true;
}

static bool is_character(const char *in, size_t size, const char *character)
{
    return size == strlen(character) && !memcmp(in, character, size);
}

/* Decodes the character at *in, which is not ASCII. */
static bool decode_character(text_stream *stream, const char **in, const char *end, char **out)
{
    const char *start = *in;
    size_t size = (uint8_t)*start >= 0xf0 ? 4 : (uint8_t)*start >= 0xe0 ? 3 : 2;
    if (size > (size_t)(end - start) || !text_is_utf8(start, size))
        return decode_stray_byte(stream, *(*in)++, out);
    *in += size;
    if (is_character(start, size, "\u00a0") || is_character(start, size, "\u202f"))
        *(*out)++ = ' ';
    else if (!is_character(start, size, "\ufeff"))
        *out = mempcpy(*out, start, size);
    return true;
}

static bool decode_control(text_stream *stream, char byte, bool after_return, char **out)
{
    if (!byte)
        return reading_refuse(stream->run, "not_text",
                              "Line %zu has a NUL byte, so the file is damaged or not text. If it "
                              "is UTF-16, give encoding=utf-16le.",
                              stream->decoded_lines + 1);
    stream->after_return = byte == '\r';
    if (byte == '\n' && after_return)
        return true;
    stream->decoded_lines += byte == '\n' || byte == '\r';
    *(*out)++ = (char)(byte == '\r' ? '\n' : byte);
    return true;
}

/* Moves what it can from `input` to the text; a character may be incomplete until the last call. */
static bool clean(text_stream *stream, bytes *input, bool is_last)
{
    if (!bytes_reserve(&stream->text, ENCODING_MOST_GROWTH * input->length + 1))
        return reading_no_memory(stream->run);
    const char *in = input->data;
    const char *end = in + input->length;
    char *out = stream->text.data + stream->text.length;
    while (in < end) {
        bool after_return = stream->after_return;
        const char *start = in;
        for (; end - in >= 8; in += 8, out += 8) {
            uint64_t word = word_load(in);
            if ((word & EACH_BYTE(0x80)) | (word_below(word, '\r' + 1) & ~word_equal(word, '\t')))
                break;
            word_store(out, word);
        }
        while (in < end && (signed char)*in > '\r')
            *out++ = *in++;
        stream->after_return = false;
        if (in == end || ((uint8_t)*in >= 0x80 && !is_last && end - in < LONGEST_CHARACTER))
            break;
        after_return &= in == start;
        if ((uint8_t)*in >= 0x80 ? !decode_character(stream, &in, end, &out)
                                 : !decode_control(stream, *in++, after_return, &out))
            return false;
    }
    if (out > stream->text.data + stream->text.length)
        stream->in_line = out[-1] != '\n';
    stream->text.length = (size_t)(out - stream->text.data);
    drop_front(input, (size_t)(in - input->data));
    return true;
}

static bool convert(text_stream *stream, bool is_last)
{
    bytes *converted = &stream->converted;
    size_t out_left = ENCODING_MOST_GROWTH * stream->raw.length;
    if (!bytes_reserve(converted, out_left))
        return reading_no_memory(stream->run);
    char *in = stream->raw.data;
    size_t in_left = stream->raw.length;
    char *out = converted->data + converted->length;
    bool invalid = iconv(stream->converter, &in, &in_left, &out, &out_left) == (size_t)-1 &&
                   (errno == EILSEQ || is_last);
    /* Some converters hold a letter back in case an accent follows. */
    if (is_last)
        iconv(stream->converter, NULL, NULL, &out, &out_left);
    converted->length = (size_t)(out - converted->data);
    drop_front(&stream->raw, stream->raw.length - in_left);
    return clean(stream, converted, is_last || invalid) && (!invalid || refuse_encoding(stream));
}

bool text_stream_fill(text_stream *stream)
{
    drop_front(&stream->text, stream->position);
    stream->position = 0;
    size_t before = stream->text.length;
    while (!stream->ended && stream->text.length == before) {
        if (!read_raw(stream, &stream->ended) ||
            !(stream->converts ? convert(stream, stream->ended)
                               : clean(stream, &stream->raw, stream->ended)))
            return false;
        if (stream->ended && stream->in_line)
            stream->text.data[stream->text.length++] = '\n';
    }
    return true;
}

bool text_stream_read_line(text_stream *stream, char **line, size_t *length)
{
    for (size_t searched = 0;;) {
        char *start = stream->text.data + stream->position;
        size_t unread = stream->text.length - stream->position;
        char *end = memchr(start + searched, '\n', unread - searched);
        if (end) {
            *end = '\0';
            *line = start;
            *length = (size_t)(end - start);
            stream->position += *length + 1;
            stream->line++;
            return true;
        }
        *line = NULL;
        if (stream->ended)
            return true;
        searched = unread;
        if (!reading_allows_line(stream->run, unread, 0, stream->line) || !text_stream_fill(stream))
            return false;
    }
}

bool text_stream_jump(text_stream *stream, uint64_t place, bool *jumped)
{
    if (!byte_stream_jump(stream->source, place, jumped))
        return false;
    if (*jumped) {
        stream->text.length = stream->raw.length = stream->converted.length = stream->position = 0;
        stream->ended = stream->after_return = stream->in_line = false;
    }
    return true;
}
