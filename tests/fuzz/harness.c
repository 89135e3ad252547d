#include "harness.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "text.h"

#define REQUIRE(condition) require(condition, #condition)

static void require(bool holds, const char *condition)
{
    if (!holds) {
        fprintf(stderr, "not true: %s\n", condition);
        abort();
    }
}

slice harness_take_part(slice *input)
{
    static const char mark[] = "\n====\n";
    const uint8_t *end = memmem(input->data, input->size, mark, strlen(mark));
    slice part = {input->data, end ? (size_t)(end - input->data) : input->size};
    size_t taken = part.size + (end ? strlen(mark) : 0);
    *input = (slice){input->data + taken, input->size - taken};
    return part;
}

const char *harness_file(size_t slot, slice content)
{
    static int descriptors[HARNESS_FILES];
    static char paths[HARNESS_FILES][32];
    if (!*paths[slot]) {
        descriptors[slot] = memfd_create("fuzz", 0);
        snprintf(paths[slot], sizeof paths[slot], "/proc/self/fd/%d", descriptors[slot]);
    }
    REQUIRE(ftruncate(descriptors[slot], 0) == 0);
    REQUIRE(pwrite(descriptors[slot], content.data, content.size, 0) == (ssize_t)content.size);
    return paths[slot];
}

static bool is_utf8(const char *text)
{
    return !text || text_is_utf8(text, strlen(text));
}

static void read_column(const table *data, size_t column, bool trusted)
{
    table_column view = table_column_at(data, column);
    bool sound = table_find(data, view.name) == column;
    sound &= *view.name && is_utf8(view.name) && is_utf8(view.chromosome) &&
             is_utf8(view.counted_allele) && is_utf8(view.other_allele);
    size_t missing = 0;
    size_t strays = 0;
    for (size_t row = 0; row < table_rows(data); row++) {
        char buffer[TABLE_TEXT_SIZE];
        const char *text = table_text(data, column, row, buffer);
        double value = table_value(&view, row);
        missing += !text;
        strays += text && isnan(value) && view.type != TABLE_TEXT;
        sound &=
            is_utf8(text) && (!isfinite(value) || (value >= view.minimum && value <= view.maximum));
    }
    char place[TABLE_PLACE_SIZE];
    table_place(data, column, table_rows(data) - 1, place);
    json_t *described = table_column_to_json(data, column);
    REQUIRE(described);
    json_decref(described);
    if (trusted) {
        REQUIRE(sound);
        REQUIRE(missing == view.missing);
        REQUIRE(strays == view.strays);
    }
}

void harness_read_table(const table *data, bool trusted)
{
    REQUIRE(table_sample_id(data) == TABLE_NONE || table_sample_id(data) < table_columns(data));
    for (size_t column = 0; column < table_columns(data); column++)
        read_column(data, column, trusted);
}

static json_t *parse_query(slice query)
{
    char text[256];
    snprintf(text, sizeof text, "%.*s", (int)query.size,
             query.size ? (const char *)query.data : "");
    json_t *options = json_object();
    char *rest = text;
    for (char *value; (value = strsep(&rest, "&"));) {
        const char *name = strsep(&value, "=");
        if (value)
            json_object_set_new(options, name, json_string(value));
    }
    return options;
}

void harness_ingest(const ingest_file *files, size_t count, slice query)
{
    char output[64];
    snprintf(output, sizeof output, "/dev/shm/parni-fuzz-%d", (int)getpid());
    json_t *options = parse_query(query);
    ingest_request request = {
        .files = files,
        .file_count = count,
        .options = options,
        .limits = {.bytes = 1 << 20, .rows = 500, .columns = 500, .cell_bytes = 1000},
        .output_path = output};
    ingest_result result;
    failure why;
    if (ingest_run(&request, &result, &why)) {
        table *data = table_open(output, &why);
        REQUIRE(data && table_rows(data) == result.rows && table_columns(data) == result.columns);
        harness_read_table(data, true);
        REQUIRE(table_verify_whole(data, &why));
        table_close(data);
        unlink(output);
        ingest_result_free(&result);
    } else {
        REQUIRE(why.status >= 400 && why.status < 500 && is_utf8(why.detail));
        REQUIRE(access(output, F_OK) != 0);
    }
    json_decref(options);
}

void harness_ingest_named(slice input, const char *const *names, size_t count)
{
    slice query = harness_take_part(&input);
    ingest_file files[HARNESS_FILES] = {0};
    size_t given = 0;
    for (; input.size && given < count; given++)
        files[given] = (ingest_file){.path = harness_file(given, harness_take_part(&input)),
                                     .file_name = names[given]};
    char text[256];
    snprintf(text, sizeof text, "format=%s&%.*s", strchr(names[0], '.') + 1, (int)query.size,
             query.size ? (const char *)query.data : "");
    harness_ingest(files, given, (slice){(const uint8_t *)text, strlen(text)});
}
