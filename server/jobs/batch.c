#include "jobs/batch.h"

#include <stdio.h>
#include <string.h>

#include "spec/shapes.h"
#include "table/chromosome.h"
#include "text.h"

enum { MOST_JOBS = 10000, MOST_NAMED_RESPONSES = 20, CHROMOSOME_SIZE = 128 };

#define refuse(why, ...) failure_set(why, 422, "invalid_spec", __VA_ARGS__)

typedef struct expansion {
    json_t *spec;
    const table *data;
    json_t *responses;   /* an array */
    json_t *present;     /* from each chromosome's key to its name in the table, in order */
    json_t *chromosomes; /* those that were asked for, likewise; empty for no split */
    json_t *members;
    bool human_codes;
} expansion;

json_t *batch_given(const json_t *object, const char *name)
{
    json_t *value = json_object_get(object, name);
    return json_is_null(value) ? NULL : value;
}

const char *batch_name(const json_t *body)
{
    return json_string_value(json_object_get(json_object_get(body, "spec"), "name"));
}

/* As in selectors, chr6 and 6 are the same, and so are X, x and 23. */
static const char *key_of(const expansion *state, const char *chromosome, char key[CHROMOSOME_SIZE])
{
    snprintf(key, CHROMOSOME_SIZE, "%s", chromosome_plain(chromosome, state->human_codes));
    for (char *at = key; *at; at++)
        *at = (char)(*at >= 'a' && *at <= 'z' ? *at - 'a' + 'A' : *at);
    text_repair_utf8(key);
    return key;
}

static bool find_present(expansion *state, failure *why)
{
    char key[CHROMOSOME_SIZE];
    state->human_codes = chromosome_has_human_codes(state->data);
    for (size_t column = 0; column < table_columns(state->data); column++) {
        const char *name = table_describe(state->data, column).chromosome;
        if (name && !json_object_get(state->present, key_of(state, name, key)) &&
            json_object_set_new(state->present, key, json_text(name)) != 0)
            return failure_no_memory(why);
    }
    return json_object_size(state->present) ||
           refuse(why, "chromosomes: the data set does not say where its columns lie. PLINK and "
                       "VCF files do.");
}

static bool take_chromosome(expansion *state, const json_t *item, failure *why)
{
    char text[CHROMOSOME_SIZE];
    char key[CHROMOSOME_SIZE];
    if (!shape_is_name(item) && !shape_is_whole(item))
        return shape_refuse(item, "chromosomes", "\"all\" or a list such as [1, 2, \"X\"]", why);
    snprintf(text, sizeof text, "%.0f", json_number_value(item));
    const char *name = json_is_string(item) ? json_string_value(item) : text;
    json_t *found = json_object_get(state->present, key_of(state, name, key));
    if (!found)
        return refuse(why, "chromosomes: the data set has no variant on chromosome %s.", name);
    if (json_object_get(state->chromosomes, key))
        return refuse(why, "chromosomes: %s is listed twice.", name);
    return json_object_set(state->chromosomes, key, found) == 0 || failure_no_memory(why);
}

static bool read_chromosomes(expansion *state, const json_t *wanted, failure *why)
{
    if (!wanted)
        return true;
    if (!find_present(state, why))
        return false;
    if (json_is_string(wanted) && strcmp(json_string_value(wanted), "all") == 0)
        return json_object_update(state->chromosomes, state->present) == 0 ||
               failure_no_memory(why);
    for (size_t i = 0; i < list_size(wanted); i++)
        if (!take_chromosome(state, list_get(wanted, i), why))
            return false;
    return list_size(wanted) || refuse(why, "chromosomes is empty. Write \"all\", or list some.");
}

static const char *column_of(const json_t *response)
{
    const json_t *column = batch_given(response, "column");
    return json_string_value(column ? column : batch_given(response, "time"));
}

static bool read_responses(expansion *state, json_t *wanted, failure *why)
{
    json_t *own = batch_given(state->spec, "response");
    if (!wanted == !own)
        return refuse(why, "Give either spec.response or responses, and not both.");
    const json_t *list = wanted ? wanted : own;
    for (size_t i = 0; i < list_size(list); i++) {
        json_t *item = list_get(list, i);
        item = json_is_string(item) ? json_pack("{s:O}", "column", item) : json_incref(item);
        if (json_array_append_new(state->responses, item) != 0)
            return failure_no_memory(why);
        if (!column_of(item))
            return refuse(why, "Each response must be a column's name, or an object with "
                               "\"column\", or with \"time\" and \"event\".");
    }
    return list_size(list) || refuse(why, "responses is empty.");
}

bool batch_exclude(json_t *spec, json_t *selector)
{
    json_t *list = batch_given(spec, "exclude");
    if (!json_is_array(list)) {
        list = list ? json_pack("[O]", list) : json_array();
        if (json_object_set_new(spec, "exclude", list) != 0)
            list = NULL;
    }
    return json_array_append_new(list, selector) == 0;
}

/* Adds the columns of the data set that the responses name, but for the one at `skipped`. */
static bool list_response_columns(const expansion *state, size_t skipped, json_t *names)
{
    static const char *const parts[] = {"column", "time",  "event",
                                        "entry",  "start", "time_fallback"};
    bool ok = true;
    for (size_t i = 0; i < json_array_size(state->responses); i++) {
        for (size_t part = 0; i != skipped && part < COUNT_OF(parts); part++) {
            json_t *name = batch_given(json_array_get(state->responses, i), parts[part]);
            if (json_is_string(name) &&
                table_find(state->data, json_string_value(name)) != TABLE_NONE)
                ok = ok && json_array_append(names, name) == 0;
        }
    }
    return ok;
}

static bool has_many_responses(const expansion *state)
{
    return json_array_size(state->responses) > MOST_NAMED_RESPONSES;
}

/* One outcome must not be a candidate for another. */
static bool exclude_other_responses(const expansion *state, json_t *spec, size_t own)
{
    json_t *names = json_array();
    bool ok = list_response_columns(state, own, names);
    for (size_t i = 0; ok && i < json_array_size(names); i++)
        ok = batch_exclude(spec, json_incref(json_array_get(names, i)));
    json_decref(names);
    return ok;
}

static void drop_odds_elsewhere(const expansion *state, json_t *spec, const char *own)
{
    char key[CHROMOSOME_SIZE];
    json_t *odds = batch_given(batch_given(spec, "prior"), "odds_multipliers");
    for (void *at = json_object_iter(odds); at;) {
        const char *name = json_object_iter_key(at);
        size_t column = table_find(state->data, name);
        const char *place =
            column == TABLE_NONE ? NULL : table_describe(state->data, column).chromosome;
        at = json_object_iter_next(odds, at);
        if (place && strcmp(key_of(state, place, key), own) != 0)
            json_object_del(odds, name);
    }
}

static bool keep_to_chromosome(const expansion *state, json_t *spec, const char *key)
{
    drop_odds_elsewhere(state, spec, key);
    if (!batch_given(spec, "candidates"))
        return json_object_set_new(
                   spec, "candidates",
                   json_pack("[{s:O}]", "chromosome", json_object_get(state->present, key))) == 0;
    bool ok = true;
    for (void *at = json_object_iter(state->present); at;
         at = json_object_iter_next(state->present, at))
        if (strcmp(json_object_iter_key(at), key) != 0)
            ok = ok &&
                 batch_exclude(spec, json_pack("{s:O}", "chromosome", json_object_iter_value(at)));
    return ok;
}

/* `key` is NULL when the batch is not split by chromosome. */
static bool add_member(const expansion *state, size_t index, const char *key, failure *why)
{
    json_t *response = json_array_get(state->responses, index);
    const char *chromosome = key ? json_string_value(json_object_get(state->present, key)) : NULL;
    const char *batch = json_string_value(batch_given(state->spec, "name"));
    bool say_response = !key || json_array_size(state->responses) > 1;
    char label[200];
    char name[500];
    snprintf(label, sizeof label, "%.100s%s%s%.60s", say_response ? column_of(response) : "",
             say_response && key ? ", " : "", key ? "chromosome " : "", key ? chromosome : "");
    snprintf(name, sizeof name, "%.290s%s%s", batch ? batch : "", batch ? ": " : "", label);
    json_t *spec = json_deep_copy(state->spec);
    bool ok = json_object_set(spec, "response", response) == 0 &&
              ((!batch && batch_given(spec, "name")) ||
               json_object_set_new(spec, "name", json_text(name)) == 0) &&
              (has_many_responses(state) || exclude_other_responses(state, spec, index)) &&
              (!key || keep_to_chromosome(state, spec, key)) &&
              json_array_append_new(state->members,
                                    json_pack("{s:O,s:s,s:s?,s:o}", "spec", spec, "response",
                                              column_of(response), "chromosome", chromosome,
                                              "label", json_text(label))) == 0;
    json_decref(spec);
    return ok || failure_no_memory(why);
}

static bool add_members(const expansion *state, failure *why)
{
    size_t splits = json_object_size(state->chromosomes);
    size_t count = json_array_size(state->responses) * (splits ? splits : 1);
    if (count > MOST_JOBS)
        return refuse(why, "The family would have %zu jobs, and may have %d.", count, MOST_JOBS);
    bool ok = true;
    for (size_t i = 0; ok && i < json_array_size(state->responses); i++) {
        ok = splits || add_member(state, i, NULL, why);
        for (void *at = json_object_iter(state->chromosomes); ok && at;
             at = json_object_iter_next(state->chromosomes, at))
            ok = add_member(state, i, json_object_iter_key(at), why);
    }
    return ok;
}

bool batch_expand(const json_t *body, const table *data, batch_jobs *jobs, failure *why)
{
    *jobs = (batch_jobs){.members = json_array(), .to_exclude = json_array()};
    expansion state = {batch_given(body, "spec"),
                       data,
                       json_array(),
                       json_object(),
                       json_object(),
                       jobs->members,
                       false};
    json_t *chromosomes = batch_given(body, "chromosomes");
    json_t *responses = batch_given(body, "responses");
    bool ok =
        (!batch_given(state.spec, "ld") ||
         refuse(why, "A family of jobs on summary statistics needs \"loci\".")) &&
        (chromosomes || responses ||
         refuse(why, "A family needs \"loci\", or \"chromosomes\", \"responses\" or both.")) &&
        read_chromosomes(&state, chromosomes, why) && read_responses(&state, responses, why) &&
        add_members(&state, why) &&
        (!has_many_responses(&state) || list_response_columns(&state, SIZE_MAX, jobs->to_exclude) ||
         failure_no_memory(why));
    jobs->human_codes = state.human_codes;
    jobs->splits = chromosomes ? json_object_size(state.chromosomes) : 1;
    json_decref(state.responses);
    json_decref(state.present);
    json_decref(state.chromosomes);
    return ok;
}

void batch_free(batch_jobs *jobs)
{
    json_decref(jobs->members);
    json_decref(jobs->to_exclude);
}
