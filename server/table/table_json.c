/* A column as the API describes it. */
#include "table/table.h"
#include "text.h"

enum { SHOWN_LEVELS = 10 };

static bool set_count(json_t *object, const char *key, size_t count)
{
    return json_object_set_new(object, key, json_integer((json_int_t)count)) == 0;
}

static bool add_numbers(json_t *summary, const table_column *view)
{
    return !json_object_set_new(summary, "minimum", json_finite(view->minimum)) &&
           !json_object_set_new(summary, "maximum", json_finite(view->maximum)) &&
           !json_object_set_new(summary, "mean", json_finite(view->mean)) &&
           !json_object_set_new(summary, "standard_deviation",
                                json_finite(view->standard_deviation)) &&
           (!view->infinite || set_count(summary, "infinite", view->infinite));
}

static bool add_commonest(json_t *summary, const table *data, size_t column, size_t levels)
{
    size_t best[SHOWN_LEVELS + 1];
    size_t count = 0;
    for (size_t code = 0; code < levels; code++) {
        size_t rows = table_level_rows(data, column, code);
        size_t place = count;
        for (; place && table_level_rows(data, column, best[place - 1]) < rows; place--)
            best[place] = best[place - 1];
        best[place] = code;
        count += count < SHOWN_LEVELS;
    }
    json_t *list = json_array();
    bool ok = !json_object_set_new(summary, "commonest", list);
    for (size_t i = 0; ok && i < count; i++)
        ok = !json_array_append_new(
            list, json_pack("{s:o,s:I}", "value", json_text(table_level(data, column, best[i])),
                            "count", (json_int_t)table_level_rows(data, column, best[i])));
    return ok && set_count(summary, "levels", levels);
}

static bool add_strays(json_t *summary, const table *data, size_t column, const table_column *view)
{
    char text[TABLE_TEXT_SIZE];
    char place[TABLE_PLACE_SIZE];
    return set_count(summary, "strays", view->strays) &&
           !json_object_set_new(
               summary, "first_stray",
               json_pack("{s:o,s:s}", "value",
                         json_text(table_text(data, column, view->first_stray, text)), "place",
                         table_place(data, column, view->first_stray, place)));
}

static bool add_variant(json_t *item, const table_column *view)
{
    return !json_object_set_new(item, "chromosome", json_text(view->chromosome)) &&
           !json_object_set_new(item, "position",
                                view->position < 0 ? json_null() : json_integer(view->position)) &&
           !json_object_set_new(item, "counted_allele", json_text(view->counted_allele)) &&
           !json_object_set_new(item, "other_allele", json_text(view->other_allele)) &&
           !json_object_set_new(item, "imputation_quality", json_finite(view->imputation_quality));
}

json_t *table_column_to_json(const table *data, size_t column)
{
    table_column view = table_describe(data, column);
    json_t *item = json_pack("{s:o,s:s,s:s,s:I,s:{}}", "name", json_text(view.name), "type",
                             table_type_name(view.type), "role", table_role_name(view.role),
                             "missing", (json_int_t)view.missing, "summary");
    json_t *summary = json_object_get(item, "summary");
    if (summary &&
        (view.type == TABLE_TEXT ? add_commonest(summary, data, column, view.levels)
                                 : add_numbers(summary, &view)) &&
        (view.type != TABLE_MIXED || add_strays(summary, data, column, &view)) &&
        (view.type != TABLE_GENOTYPE || add_variant(item, &view)))
        return item;
    json_decref(item);
    return NULL;
}
