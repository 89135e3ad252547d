/* Ingests files as the daemon does and prints the outcome as JSON, with every cell.
 *
 *     dump_table OUTPUT SETTINGS [FILE...]
 *
 * SETTINGS is a JSON object with any of `options`, `limits`, `names` (of the files), `stop_after`
 * (polls) and `cells` (false to leave the columns out). With no files it opens OUTPUT. */
#include <stdio.h>
#include <stdlib.h>

#include "ingest/formats/decoder.h"
#include "ingest/ingest.h"
#include "table/table.h"
#include "text.h"

enum { MOST_FILES = 8 };

static json_t *column_json(const table *data, size_t column)
{
    table_column view = table_column_at(data, column);
    json_t *values = json_array();
    json_t *texts = json_array();
    for (size_t row = 0; row < table_rows(data); row++) {
        char buffer[TABLE_TEXT_SIZE];
        json_array_append_new(values, json_finite(table_value(&view, row)));
        json_array_append_new(texts, json_text(table_text(data, column, row, buffer)));
    }
    json_t *item = table_column_to_json(data, column);
    json_object_set_new(item, "values", values);
    json_object_set_new(item, "texts", texts);
    json_object_set_new(item, "packed", json_boolean(view.calls));
    json_object_set_new(item, "dosage_bytes",
                        json_integer(view.short_dosages ? 2 : view.byte_dosages != NULL));
    json_object_set_new(item, "found", json_boolean(table_find(data, view.name) == column));
    return item;
}

static bool add_columns(json_t *outcome, const char *path, failure *why)
{
    table *data = table_open(path, why);
    if (!data)
        return false;
    json_t *columns = json_array();
    for (size_t column = 0; column < table_columns(data); column++)
        json_array_append_new(columns, column_json(data, column));
    bool ok = table_verify_whole(data, why);
    if (ok)
        json_object_set(outcome, "table", columns);
    json_decref(columns);
    table_close(data);
    return ok;
}

static bool count_down(void *polls)
{
    return --*(json_int_t *)polls < 0;
}

static uint64_t limit(const json_t *settings, const char *name, uint64_t usual)
{
    json_t *value = json_object_get(json_object_get(settings, "limits"), name);
    return value ? (uint64_t)json_integer_value(value) : usual;
}

static bool ingest(json_t *outcome, const json_t *settings, const char *output, char **paths,
                   size_t count, failure *why)
{
    ingest_file files[MOST_FILES] = {0};
    for (size_t i = 0; i < count; i++) {
        files[i].path = paths[i];
        files[i].file_name =
            json_string_value(json_array_get(json_object_get(settings, "names"), i));
    }
    json_int_t polls = json_integer_value(json_object_get(settings, "stop_after"));
    ingest_request request = {.files = files,
                              .file_count = count,
                              .options = json_object_get(settings, "options"),
                              .limits = {limit(settings, "bytes", INGEST_DEFAULT_BYTES),
                                         limit(settings, "rows", INGEST_DEFAULT_ROWS),
                                         limit(settings, "columns", INGEST_DEFAULT_COLUMNS),
                                         limit(settings, "cell_bytes", INGEST_DEFAULT_CELL_BYTES)},
                              .output_path = output,
                              .should_stop = polls ? count_down : NULL,
                              .context = &polls};
    ingest_result result;
    if (!ingest_run(&request, &result, why))
        return false;
    json_object_update_new(outcome,
                           json_pack("{s:s,s:I,s:I,s:O,s:o}", "format", result.format, "rows",
                                     (json_int_t)result.rows, "columns", (json_int_t)result.columns,
                                     "detected", result.detected, "warnings",
                                     warnings_to_json(&result.warnings)));
    ingest_result_free(&result);
    return true;
}

int main(int count, char **arguments)
{
    decoder_run_if_asked(count, arguments);
    json_t *settings =
        count < 3 || count > 3 + MOST_FILES ? NULL : json_loads(arguments[2], 0, NULL);
    if (!settings) {
        fputs("usage: dump_table OUTPUT SETTINGS [FILE...]\n", stderr);
        return EXIT_FAILURE;
    }
    json_t *outcome = json_object();
    failure why;
    bool ok = (count == 3 ||
               ingest(outcome, settings, arguments[1], arguments + 3, (size_t)count - 3, &why)) &&
              (json_is_false(json_object_get(settings, "cells")) ||
               add_columns(outcome, arguments[1], &why));
    if (!ok)
        json_object_update_new(outcome, json_pack("{s:i,s:s,s:s}", "status", (int)why.status,
                                                  "code", why.code, "detail", why.detail));
    json_dumpf(outcome, stdout, JSON_COMPACT);
    putchar('\n');
    json_decref(outcome);
    json_decref(settings);
    return EXIT_SUCCESS;
}
