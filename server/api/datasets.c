#include "store/datasets.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/handlers.h"
#include "api/resource.h"
#include "http/traffic.h"
#include "http/upload.h"
#include "ingest/option_table.h"
#include "log.h"
#include "store/column_files.h"
#include "store/directory.h"
#include "store/import.h"

enum { LONGEST_NAME = 255 };

/* The files of an upload or an import. */
typedef struct source {
    const ingest_file *files;
    size_t count;
    const char *sha256;
    const file_import *import; /* or NULL */
} source;

const char *api_upload_option(size_t index)
{
    const ingest_option *option = ingest_option_at(index);
    return option ? option->name : NULL;
}

/* A new object of the query options that say how to read the file. */
static json_t *reading_options(const request *call)
{
    json_t *options = json_object();
    for (size_t i = 0; api_upload_option(i); i++) {
        const char *value = query_text(call, api_upload_option(i));
        if (value && json_object_set_new(options, api_upload_option(i), json_string(value)) != 0) {
            json_decref(options);
            return NULL;
        }
    }
    return options;
}

static bool check_name(const char *name, unsigned status, failure *why)
{
    return (name && *name && strlen(name) <= LONGEST_NAME) ||
           failure_set(why, status, "invalid_name", "name must be text of 1 to %d bytes.",
                       LONGEST_NAME);
}

bool api_check_upload(const request *call, failure *why)
{
    const char *name = query_text(call, "name");
    json_t *options = reading_options(call);
    bool ok = (!name || !*name || check_name(name, 400, why)) && ingest_check_options(options, why);
    json_decref(options);
    /* A retry may be of the upload that used the space up. */
    if (!ok || request_header(call, "Idempotency-Key"))
        return ok;
    transaction *work = db_read(call->service->database);
    owners_check_space(work, call->caller.user, 0, call->service->settings->max_stored_bytes);
    return db_finish(work, why);
}

static bool is_stopping(void *all)
{
    return traffic_is_stopping(all);
}

/* Writes the column file, and gives the members that describe it. NULL on failure. */
static json_t *read_files(const request *call, const source *from, json_t *options,
                          const char *output_path, failure *why)
{
    const config *settings = call->service->settings;
    ingest_request order = {.files = from->files,
                            .file_count = from->count,
                            .options = options,
                            .limits = {.bytes = settings->max_decompressed_bytes,
                                       .rows = settings->max_rows,
                                       .columns = settings->max_columns,
                                       .cell_bytes = settings->max_cell_bytes},
                            .output_path = output_path,
                            .should_stop = is_stopping,
                            .context = call->service->traffic};
    ingest_result result;
    traffic_begin_reading(call->service->traffic);
    bool ok = ingest_run(&order, &result, why);
    traffic_end_reading(call->service->traffic);
    if ((from->import && !import_check_unchanged(from->import, why)) || !ok) {
        ingest_result_free(&result);
        return NULL;
    }
    json_t *description =
        json_pack("{s:i,s:s,s:I,s:I,s:O,s:O,s:o,s:O*}", "reading_version", INGEST_READING_VERSION,
                  "format", result.format, "rows", (json_int_t)result.rows, "columns",
                  (json_int_t)result.columns, "options", options, "detected", result.detected,
                  "warnings", warnings_to_json(&result.warnings), "imported_from",
                  from->import ? import_paths(from->import) : NULL);
    ingest_result_free(&result);
    if (!description)
        failure_no_memory(why);
    return description;
}

static const char *choose_name(const request *call, const source *from, const char *id)
{
    const char *name = query_text(call, "name");
    const char *file_name = from->files->file_name;
    return name && *name ? name : file_name ? file_name : id;
}

/* Sets `id` to the earlier data set's if a retry of the request has got there first. */
static bool insert_row(const request *call, const new_dataset *row, const idempotency *mark,
                       char id[ID_SIZE], failure *why)
{
    transaction *work = db_write(call->service->database, DB_DURABLE);
    if (!owners_find_repeat(work, row->owner, mark, id)) {
        owners_check_space(work, row->owner, row->bytes, call->service->settings->max_stored_bytes);
        datasets_insert(work, row);
        owners_remember(work, row->owner, mark, row->id);
    }
    return db_finish(work, why);
}

/* The file is in place before its row is, so a crash leaves at most a file to set aside. */
static bool store_files(const request *call, const source *from, json_t *options,
                        const idempotency *mark, char id[ID_SIZE], failure *why)
{
    const char *root = call->service->settings->data_dir;
    char new_id[ID_SIZE] = "";
    identity_new_id(new_id, 'd');
    memcpy(id, new_id, ID_SIZE);
    file_path scratch = directory_path(root, "incoming/%s.columns", new_id);
    file_path place = directory_dataset(root, new_id);
    json_t *description = read_files(call, from, options, scratch.text, why);
    struct stat file;
    bool ok =
        description &&
        (stat(scratch.text, &file) == 0 || failure_errno(why, errno, "Cannot store the table")) &&
        directory_publish(scratch.text, place.text, why) &&
        insert_row(call,
                   &(new_dataset){new_id, call->caller.user, choose_name(call, from, new_id),
                                  from->sha256, (uint64_t)file.st_size, description},
                   mark, id, why);
    json_decref(description);
    if (ok && strcmp(id, new_id) == 0) {
        log_event("dataset", "id state owner", id, "stored", call->caller.user);
    } else {
        unlink(scratch.text);
        unlink(place.text);
    }
    return ok;
}

static bool create(request *call, const source *from, json_t *options, failure *why)
{
    idempotency mark;
    char id[ID_SIZE];
    if (!resource_read_key(call,
                           json_pack("[s,s?,O]", from->sha256, query_text(call, "name"), options),
                           &mark, why))
        return false;
    transaction *work = db_read(call->service->database);
    bool repeated = owners_find_repeat(work, call->caller.user, &mark, id);
    /* A client cannot ask by hash whether an import is held, as it does before an upload. */
    bool is_held = !repeated && from->import &&
                   datasets_find_alike(work, call->caller.user, from->sha256, options,
                                       INGEST_READING_VERSION, id);
    return db_finish(work, why) &&
           (repeated || is_held || store_files(call, from, options, &mark, id, why)) &&
           resource_show(call, RESOURCE_DATASET, id, is_held ? 200 : 201, why);
}

bool api_create_dataset(request *call, failure *why)
{
    source from = {.sha256 = upload_sha256(call->upload)};
    from.files = upload_files(call->upload, &from.count);
    json_t *options = reading_options(call);
    bool ok = options ? create(call, &from, options, why) : failure_no_memory(why);
    json_decref(options);
    return ok;
}

bool api_import_dataset(request *call, failure *why)
{
    if (!request_check_members(call, "paths", why))
        return false;
    file_import *held =
        import_open(call->service->import_dirs, call->caller.user,
                    json_object_get(call->body, "paths"), query_text(call, "region"), why);
    if (!held)
        return false;
    source from = {.sha256 = import_sha256(held), .import = held};
    from.files = import_files(held, &from.count);
    json_t *options = reading_options(call);
    bool ok = options ? create(call, &from, options, why) : failure_no_memory(why);
    json_decref(options);
    import_close(held);
    return ok;
}

bool api_list_datasets(request *call, failure *why)
{
    page asked;
    if (!query_page(call, &asked, why))
        return false;
    transaction *work = db_read(call->service->database);
    json_t *list =
        datasets_list(work, &call->caller, query_text(call, "sha256"), asked.offset, asked.limit);
    if (json_object_set_new(list, "reading_version", json_integer(INGEST_READING_VERSION)) != 0)
        failure_no_memory(db_refusal(work));
    return resource_reply_list(call, work, RESOURCE_DATASET, list, why);
}

bool api_get_dataset(request *call, failure *why)
{
    return resource_show(call, RESOURCE_DATASET, call->id, 200, why);
}

bool api_change_dataset(request *call, failure *why)
{
    const json_t *name = json_object_get(call->body, "name");
    if (!request_check_members(call, "name shared", why) ||
        (name && !check_name(json_string_value(name), 422, why)))
        return false;
    transaction *work = db_write(call->service->database, DB_DURABLE);
    resource_apply_sharing(call, work, RESOURCE_DATASET);
    if (name)
        datasets_rename(work, call->id, json_string_value(name));
    return db_finish(work, why) && api_get_dataset(call, why);
}

bool api_delete_dataset(request *call, failure *why)
{
    transaction *work = db_write(call->service->database, DB_DURABLE);
    datasets_delete(work, &call->caller, call->id);
    if (!db_finish(work, why))
        return false;
    column_files_remove(call->service->settings->data_dir, call->id);
    log_event("dataset", "id state", call->id, "deleted");
    return reply_empty(call, why);
}
