/* The commands on data sets, and those that take the id of a job, a batch or a data set. */
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "report.h"
#include "table.h"
#include "tree.h"
#include "upload.h"

/* Both take the resource. */
static exit_code print_whole(const invocation *call, json_t *resource)
{
    if (call->json) {
        table_print_json(resource);
    } else {
        report_warnings(resource, NULL);
        json_object_del(resource, "warnings");
        table_print_members(resource);
    }
    json_decref(resource);
    return EXIT_DONE;
}

static exit_code confirm(const invocation *call, json_t *resource, const char *done)
{
    if (call->json)
        table_print_json(resource);
    else
        note("%s %s.", done, call->words[0]);
    json_decref(resource);
    return EXIT_DONE;
}

/* Ids are opaque, so only the daemon knows which kind one is. */
static json_t *ask_either(const invocation *call, const char *method, const json_t *body)
{
    static const char *const collections[] = {JOBS, BATCHES, DATASETS};
    for (size_t i = 0; i < COUNT_OF(collections); i++) {
        json_t *reply = http_json(call->daemon, (request){.method = method,
                                                          .collection = collections[i],
                                                          .id = call->words[0],
                                                          .body = body,
                                                          .may_be_missing = true});
        if (reply)
            return reply;
    }
    fail(EXIT_REFUSED, "There is no job, family or data set \"%s\".", call->words[0]);
}

const char *collection_of(const invocation *call)
{
    json_t *batch =
        http_json(call->daemon,
                  (request){.collection = BATCHES, .id = call->words[0], .may_be_missing = true});
    const char *collection = batch ? BATCHES : JOBS;
    json_decref(batch);
    return collection;
}

exit_code command_upload(const invocation *call)
{
    json_t *dataset = upload_or_find(
        call->daemon, (upload_order){call->words, call->count, tree_get(call->given, "reading"),
                                     tree_text(call->given, "name", NULL)});
    if (call->json)
        return print_whole(call, dataset);
    report_id(dataset);
    json_decref(dataset);
    return EXIT_DONE;
}

exit_code command_show(const invocation *call)
{
    return print_whole(call, ask_either(call, NULL, NULL));
}

exit_code command_delete(const invocation *call)
{
    return confirm(call, ask_either(call, "DELETE", NULL), "Deleted");
}

exit_code command_share(const invocation *call)
{
    bool shared = strcmp(call->command->name, "share") == 0;
    tree_set(call->given, "body.shared", json_boolean(shared));
    return confirm(call, ask_either(call, "PATCH", tree_get(call->given, "body")),
                   shared ? "Shared" : "Stopped sharing");
}

exit_code command_rename(const invocation *call)
{
    json_t *name = json_string(call->words[1]);
    if (!name)
        fail(EXIT_USAGE, "The name is not UTF-8 text.");
    tree_set(call->given, "body.name", name);
    request change = {.method = "PATCH",
                      .collection = DATASETS,
                      .id = call->words[0],
                      .body = tree_get(call->given, "body")};
    return confirm(call, http_json(call->daemon, change), "Renamed");
}

exit_code command_status(const invocation *call)
{
    return print_whole(call,
                       http_json(call->daemon, (request){.collection = call->command->collection}));
}

exit_code command_dashboard(const invocation *call)
{
    json_decref(http_json(call->daemon, (request){.collection = "/v1/health"}));
    const char *token = call->daemon->private_name ? call->daemon->token : NULL;
    char *url = text_of("%s/%s%s", call->daemon->url, token ? "#token=" : "", token ? token : "");
    json_t *answer = allocated(json_pack("{s:s,s:s?}", "url", url, "token", token));
    if (call->json)
        table_print_json(answer);
    else
        puts(url);
    json_decref(answer);
    free(url);
    return EXIT_DONE;
}
