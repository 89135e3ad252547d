/* GET /v1/families/{id}/scan: the tests that are stored so far, by response and chromosome. */
#include "api/scans.h"

#include <math.h>

#include "api/associations.h"
#include "api/posterior.h"
#include "bytes.h"
#include "store/scans.h"
#include "text.h"

typedef struct scan_row {
    scan_test test;
    uint32_t split;
    bool is_hidden;
} scan_row;

typedef struct scan_list {
    json_t *scan;
    table *data;
    bool withheld;
    double max_p_value; /* NaN lists every variant, also one without a test */
    bytes rows;
    uint32_t split; /* the one being read */
    double counted_rows;
} scan_list;

static const json_t *split_of(const scan_list *list, size_t split)
{
    return json_array_get(json_object_get(list->scan, "chromosomes"), split);
}

static bool keep_test(void *context, const scan_test *test)
{
    scan_list *list = context;
    scan_row row = {*test, list->split,
                    list->withheld && association_is_identifying(test->mean, list->counted_rows)};
    bool passes =
        isnan(list->max_p_value) || (!row.is_hidden && test->log_p <= log(list->max_p_value));
    return !passes || bytes_append(&list->rows, &row, sizeof row);
}

/* One split at a time, so that a long table holds no reader of the database for long. */
static bool read_tests(request *call, scan_list *list, failure *why)
{
    bool ok = true;
    for (; ok && split_of(list, list->split); list->split++) {
        list->counted_rows =
            json_number_value(json_object_get(split_of(list, list->split), "counted_rows"));
        transaction *work = request_read_much(call);
        scans_visit_tests(work, call->id, list->split, keep_test, list);
        ok = request_finish_reading(call, work, why) &&
             (request_goes_on(call) || request_abandoned(why));
    }
    return ok;
}

static json_t *scan_item(void *context, size_t index)
{
    const scan_list *list = context;
    const scan_row *row = (const scan_row *)(void *)list->rows.data + index;
    const scan_test *test = &row->test;
    if (test->column >= table_columns(list->data))
        return NULL;
    table_column column = table_describe(list->data, test->column);
    json_t *item = json_pack("{s:s,s:s?,s:o,s:s?,s:s?}", "variable", column.name, "chromosome",
                             column.chromosome, "position",
                             column.position < 0 ? json_null() : json_integer(column.position),
                             "allele", column.counted_allele, "other_allele", column.other_allele);
    parni_association shown = {test->mean, test->effect, test->standard_error, test->z,
                               test->log_p};
    item = with_test(item, row->is_hidden ? NULL : &shown, true);
    return with_member(item, "response",
                       json_incref(json_object_get(split_of(list, row->split), "response")));
}

static bool open_scan(const request *call, scan_list *list, failure *why)
{
    transaction *work = db_read(call->service->database);
    list->scan = scans_get(work, call->id);
    json_t *asked = scans_request(work, call->id);
    list->withheld = !scans_may_see_data(work, &call->caller, call->id);
    if (!list->scan)
        failure_set(db_refusal(work), 409, "no_results",
                    "The family was made without \"loci\", so it has no scan. "
                    "GET /v1/jobs/{id}/associations tests a job's candidates.");
    else if (json_object_get(json_object_get(json_object_get(asked, "spec"), "ld"), "dataset"))
        failure_set(db_refusal(work), 409, "no_results",
                    "The family's tests are those of its summary statistics, so it stores none. "
                    "GET /v1/jobs/{id}/associations has those of a locus.");
    const json_t *dataset = json_object_get(json_object_get(asked, "spec"), "dataset");
    if (db_finish(work, why))
        list->data =
            plan_open_table(call->service->settings->data_dir, json_string_value(dataset), why);
    json_decref(asked);
    return list->data != NULL;
}

bool api_batch_scan(request *call, failure *why)
{
    static const char *const columns[] = {"variable",          "chromosome", "position", "allele",
                                          ASSOCIATION_COLUMNS, "response",   NULL};
    scan_list list = {.max_p_value = NAN};
    bool ok = query_number(call, "max_p_value", 0, 1, &list.max_p_value, why) &&
              open_scan(call, &list, why) && read_tests(call, &list, why);
    if (ok) {
        listing rows = {list.rows.length / sizeof(scan_row),
                        scan_item,
                        &list,
                        columns,
                        .name = "scan",
                        .extra = json_pack("{s:O}", "state", json_object_get(list.scan, "state"))};
        ok = (rows.extra ? reply_listing(call, &rows, why) : failure_no_memory(why)) &&
             table_verify(list.data, why);
    }
    bytes_free(&list.rows);
    table_close(list.data);
    json_decref(list.scan);
    return ok;
}
