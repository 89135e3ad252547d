/* The file has no header, so its length tells the layout. A few lengths fit two layouts, such as a
 * square of 35 rows and a triangle of 49; then the start of the diagonal decides. */
#include "ingest/formats/matrix_binary.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "ingest/reading/byte_stream.h"

enum { START_BYTES = 1 << 16 };

typedef struct binary_layout {
    size_t number_size;
    bool is_triangle;
    size_t rows;
} binary_layout;

typedef struct file_start {
    char bytes[START_BYTES];
    size_t size;
    uint64_t total;
} file_start;

static bool measure(reading *run, const ingest_file *file, file_start *start)
{
    byte_stream *stream = byte_stream_open(run, file);
    bool ok = stream && byte_stream_read(stream, start->bytes, START_BYTES, &start->size);
    struct stat status;
    start->total = start->size;
    if (ok)
        reading_detect(run, "compression", byte_stream_compression(stream));
    if (ok && option_is(byte_stream_compression(stream), "none") && !stat(file->path, &status)) {
        start->total = (uint64_t)status.st_size;
    } else {
        char rest[START_BYTES];
        for (size_t got = start->size; ok && got == START_BYTES; start->total += got)
            ok = byte_stream_read(stream, rest, sizeof rest, &got);
    }
    byte_stream_close(stream);
    return ok && reading_allows_bytes(run, start->total);
}

static double number_at(const char *raw, size_t number_size, size_t index)
{
    float single;
    double value;
    if (number_size == sizeof single) {
        memcpy(&single, raw + index * sizeof single, sizeof single);
        return single;
    }
    memcpy(&value, raw + index * sizeof value, sizeof value);
    return value;
}

/* How far the first entries of the diagonal would be from 1, on a logarithmic scale. */
static double strangeness(const file_start *start, binary_layout layout)
{
    double sum = 0;
    size_t count = 0;
    for (size_t i = 0; i < layout.rows; i++) {
        size_t index = layout.is_triangle ? i * (i + 1) / 2 + i : i * layout.rows + i;
        if ((index + 1) * layout.number_size > start->size)
            break;
        double value = number_at(start->bytes, layout.number_size, index);
        if (!isnan(value)) {
            sum += value > 0 ? fmin(fabs(log(value)), 10) : 10;
            count++;
        }
    }
    return count ? sum / (double)count : 10;
}

static bool find_layout(reading *run, const file_start *start, size_t rows, binary_layout *found)
{
    double least = INFINITY;
    for (size_t kind = 0; kind < 4; kind++) {
        binary_layout layout = {kind % 2 ? sizeof(double) : sizeof(float), kind >= 2, 0};
        double numbers = (double)start->total / (double)layout.number_size;
        uint64_t size = (uint64_t)sqrt(layout.is_triangle ? 2 * numbers : numbers);
        layout.rows = size;
        if (size && (!rows || rows == size) &&
            (layout.is_triangle ? size * (size + 1) / 2 : size * size) * layout.number_size ==
                start->total &&
            strangeness(start, layout) < least) {
            least = strangeness(start, layout);
            *found = layout;
        }
    }
    if (isfinite(least))
        return true;
    char wanted[64] = "";
    if (rows)
        snprintf(wanted, sizeof wanted, " for the %zu names", rows);
    return reading_refuse(run, "bad_matrix",
                          "The binary matrix has %" PRIu64 " bytes, which is no square or triangle "
                          "of 4-byte or 8-byte numbers%s. The file may be cut short, or belong to "
                          "other names.",
                          start->total, wanted);
}

static bool read_rows(byte_stream *stream, binary_layout layout, matrix_store *store)
{
    char *raw = malloc(layout.rows * layout.number_size);
    float *row = malloc(layout.rows * sizeof *row);
    bool ok = (raw && row) || reading_no_memory(store->run);
    for (size_t i = 0; ok && i < layout.rows; i++) {
        size_t got = 0;
        ok = byte_stream_read(
            stream, raw, (layout.is_triangle ? i + 1 : layout.rows) * layout.number_size, &got);
        size_t count = got / layout.number_size;
        for (size_t j = 0; j < count; j++)
            row[j] = (float)number_at(raw, layout.number_size, j);
        ok = ok && matrix_store_add(store, row, count);
    }
    free(raw);
    free(row);
    return ok;
}

bool matrix_binary_read(const ingest_file *file, size_t rows, matrix_store *store)
{
    reading *run = store->run;
    file_start start = {0};
    binary_layout layout = {0};
    if (!measure(run, file, &start) || !find_layout(run, &start, rows, &layout))
        return false;
    byte_stream *stream = byte_stream_open(run, file);
    bool ok = stream && read_rows(stream, layout, store);
    byte_stream_close(stream);
    return ok;
}
