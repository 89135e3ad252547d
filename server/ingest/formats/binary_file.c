#include "ingest/formats/binary_file.h"

bool binary_open(binary_file *file, reading *run, const ingest_file *source, const char *extension)
{
    *file = (binary_file){run, byte_stream_open(run, source), extension};
    return file->stream;
}

void binary_close(binary_file *file)
{
    byte_stream_close(file->stream);
    file->stream = NULL;
}

static bool refuse_short(const binary_file *file)
{
    return reading_refuse(file->run, "damaged_file",
                          "The .%s file is cut short or damaged: it ends before all that it "
                          "lists. Copy it again.",
                          file->extension);
}

static bool read_exactly(binary_file *file, void *data, size_t size)
{
    size_t got;
    return byte_stream_read(file->stream, data, size, &got) && (got == size || refuse_short(file));
}

bool binary_number(binary_file *file, size_t size, uint64_t *number)
{
    *number = 0;
    return read_exactly(file, number, size);
}

/* In pieces, so that a damaged size takes no more memory than the file has bytes. */
bool binary_append(binary_file *file, uint64_t size, bytes *buffer)
{
    enum { PIECE_SIZE = 1 << 22 };
    if (size > BINARY_LARGEST_RECORD)
        return reading_refuse(file->run, "damaged_file",
                              "The .%s file has a record of more than 1 GiB, so it is probably "
                              "damaged.",
                              file->extension);
    do {
        size_t piece = size < PIECE_SIZE ? (size_t)size : PIECE_SIZE;
        if (!bytes_reserve(buffer, piece))
            return reading_no_memory(file->run);
        if (!read_exactly(file, buffer->data + buffer->length, piece))
            return false;
        buffer->length += piece;
        size -= piece;
    } while (size);
    memset(buffer->data + buffer->length, 0, BYTES_SLACK);
    return true;
}

bool binary_skip_to(binary_file *file, uint64_t position)
{
    bool reached;
    return byte_stream_skip_to(file->stream, position, &reached) && (reached || refuse_short(file));
}

bool binary_skip(binary_file *file, uint64_t size)
{
    return binary_skip_to(file, byte_stream_position(file->stream) + size);
}
