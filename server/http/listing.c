#include <stdlib.h>
#include <string.h>

#include "http/request.h"
#include "text.h"

static const json_t *find_member(const json_t *item, const char *path)
{
    const char *dot = strchr(path, '.');
    const json_t *member = json_object_get(item, path);
    if (member || !dot)
        return member;
    return find_member(json_object_getn(item, path, (size_t)(dot - path)), dot + 1);
}

static void add_heading(output *text, const char *column, const json_t *first_item)
{
    char *heading = strdup(column);
    if (heading && !json_object_get(first_item, column))
        for (char *dot = strchr(heading, '.'); dot; dot = strchr(dot, '.'))
            *dot = '_';
    json_t *value = heading ? json_text(heading) : NULL;
    text->failed |= !value;
    output_csv_field(text, value);
    json_decref(value);
    free(heading);
}

static void add_csv(request *call, output *text, const listing *list, size_t first, size_t end)
{
    json_t *sample = first < end ? list->item(list->context, first) : NULL;
    for (size_t c = 0; list->columns[c]; c++) {
        output_text(text, c ? "," : "");
        add_heading(text, list->columns[c], sample);
    }
    output_text(text, "\n");
    for (size_t i = first; i < end && reply_goes_on(call, text); i++) {
        json_t *item = i == first ? json_incref(sample) : list->item(list->context, i);
        text->failed |= !item;
        for (size_t c = 0; list->columns[c]; c++) {
            output_text(text, c ? "," : "");
            output_csv_field(text, find_member(item, list->columns[c]));
        }
        output_text(text, "\n");
        json_decref(item);
    }
    json_decref(sample);
}

static void add_json(request *call, output *text, const listing *list, size_t first, size_t end)
{
    output_text(text, "{\"items\":[");
    for (size_t i = first; i < end && reply_goes_on(call, text); i++) {
        json_t *item = list->item(list->context, i);
        output_text(text, i > first ? ",\n" : "\n");
        output_json(text, item);
        json_decref(item);
    }
    output_format(text, "\n],\"total\":%zu", list->total);
    const char *name;
    json_t *member;
    json_object_foreach(list->extra, name, member)
    {
        output_format(text, ",\"%s\":", name);
        output_json(text, member);
    }
    output_text(text, "}\n");
}

bool reply_listing(request *call, const listing *list, failure *why)
{
    page asked;
    if (!query_page(call, &asked, why)) {
        json_decref(list->extra);
        return false;
    }
    output text = {0};
    bool csv = asked.csv && list->columns;
    if (list->is_whole_by_default && !query_text(call, "limit"))
        asked.limit = list->total;
    asked = page_within(asked, list->total);
    (csv ? add_csv : add_json)(call, &text, list, asked.offset, asked.offset + asked.limit);
    json_decref(list->extra);
    if (!reply_output(call, 200, csv ? "text/csv; charset=utf-8" : "application/json", &text, why))
        return false;
    if (csv) {
        /* The id is one that was found in the store, so it is ours and not a user's text. */
        char disposition[256];
        snprintf(disposition, sizeof disposition, "attachment; filename=\"%s%s%s.csv\"", call->id,
                 call->id[0] ? "-" : "", list->name);
        reply_header(call, "Content-Disposition", disposition);
    }
    return true;
}

static json_t *array_item(void *array, size_t index)
{
    return json_incref(json_array_get(array, index));
}

bool reply_array(request *call, json_t *items, listing list, failure *why)
{
    if (!items) {
        json_decref(list.extra);
        return failure_no_memory(why);
    }
    list.total = json_array_size(items);
    list.item = array_item;
    list.context = items;
    bool ok = reply_listing(call, &list, why);
    json_decref(items);
    return ok;
}
