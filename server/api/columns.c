#include <stdlib.h>
#include <string.h>

#include "api/handlers.h"
#include "api/lend.h"

typedef struct column_choice {
    const table *data;
    size_t *chosen; /* NULL for all */
} column_choice;

static json_t *column_item(void *context, size_t index)
{
    const column_choice *choice = context;
    return table_column_to_json(choice->data, choice->chosen ? choice->chosen[index] : index);
}

bool api_columns(request *call, failure *why)
{
    static const char *const columns[] = {"name",
                                          "type",
                                          "role",
                                          "missing",
                                          "summary.minimum",
                                          "summary.maximum",
                                          "summary.mean",
                                          "summary.standard_deviation",
                                          "chromosome",
                                          "position",
                                          "counted_allele",
                                          "other_allele",
                                          "imputation_quality",
                                          NULL};
    table *data = lend_dataset(call, call->id, why);
    if (!data)
        return false;
    const char *search = query_text(call, "search");
    column_choice choice = {data, search ? calloc(table_columns(data), sizeof(size_t)) : NULL};
    listing list = {.total = search ? 0 : table_columns(data),
                    .item = column_item,
                    .context = &choice,
                    .columns = columns,
                    .name = "columns"};
    for (size_t column = 0; choice.chosen && column < table_columns(data); column++)
        if (strcasestr(table_name(data, column), search))
            choice.chosen[list.total++] = column;
    bool ok = search && !choice.chosen ? failure_no_memory(why) : reply_listing(call, &list, why);
    ok = table_verify(data, why) && ok;
    free(choice.chosen);
    table_close(data);
    return ok;
}
