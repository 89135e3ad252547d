/* The commands that print one table. */
#include <stdlib.h>

#include "commands.h"
#include "report.h"
#include "table.h"
#include "terminal.h"
#include "tree.h"

#define ROWS_FOR_PEOPLE "20"

json_t *listing_query(const invocation *call)
{
    if (!tree_get(call->given, "query.limit"))
        tree_set(call->given, "query.limit",
                 json_string(call->json || call->csv ? "all" : ROWS_FOR_PEOPLE));
    if (call->csv)
        tree_set(call->given, "query.format", json_string("csv"));
    return tree_get(call->given, "query");
}

json_t *listing_fetch(const invocation *call, request wanted)
{
    wanted.query = listing_query(call);
    if (call->csv) {
        http_print(call->daemon, wanted);
        return NULL;
    }
    json_t *reply = http_json(call->daemon, wanted);
    if (json_is_false(tree_get(reply, "converged")))
        warn("The job has not converged, so these figures may be off.");
    if (!call->json)
        return reply;
    table_print_json(reply);
    json_decref(reply);
    return NULL;
}

static request request_of(const invocation *call)
{
    return (request){.collection = call->command->collection,
                     .id = call->count ? call->words[0] : NULL,
                     .part = call->command->part,
                     .query = tree_get(call->given, "query")};
}

static exit_code print_list(const invocation *call, request wanted)
{
    json_t *reply = listing_fetch(call, wanted);
    if (reply)
        report_list(reply, call->command->columns);
    json_decref(reply);
    return EXIT_DONE;
}

exit_code command_list(const invocation *call)
{
    return print_list(call, request_of(call));
}

exit_code command_pips(const invocation *call)
{
    request wanted = request_of(call);
    wanted.collection = collection_of(call);
    return print_list(call, wanted);
}

exit_code command_coefficients(const invocation *call)
{
    json_t *reply = listing_fetch(call, request_of(call));
    if (!reply)
        return EXIT_DONE;
    const char *interval = tree_text(reply, "ratio", "included");
    bool marked = false;
    for (size_t i = 0; i < json_array_size(tree_get(reply, "items")); i++) {
        json_t *item = json_array_get(tree_get(reply, "items"), i);
        if (json_is_true(tree_get(item, "set_by_prior"))) {
            tree_set(item, "note", json_string("set by the prior"));
            marked = true;
        }
    }
    if (marked)
        warn("The data do not bound the effects that are marked \"set by the prior\", as when a "
             "level has no events. Do not report their estimates or intervals.");
    char *columns = text_of("variable level reference allele role pip included.mean=effect "
                            "included.sd=sd %s.median=%s %s.lower=lower %s.upper=upper note",
                            interval, tree_text(reply, "ratio", "median"), interval, interval);
    report_list(reply, made_printable(columns));
    free(columns);
    json_decref(reply);
    return EXIT_DONE;
}

exit_code command_sets(const invocation *call)
{
    tree_set(call->given, "query.limit", json_string("all"));
    request wanted = request_of(call);
    wanted.collection = collection_of(call);
    json_t *reply = listing_fetch(call, wanted);
    if (reply)
        report_sets(reply);
    json_decref(reply);
    return EXIT_DONE;
}

exit_code command_draws(const invocation *call)
{
    if (!tree_get(call->given, "query.format"))
        tree_set(call->given, "query.format", json_string(call->json ? "json" : "csv"));
    tree_set(call->given, "query.limit", json_string("all"));
    return command_copy(call);
}

exit_code command_copy(const invocation *call)
{
    http_print(call->daemon, request_of(call));
    return EXIT_DONE;
}
