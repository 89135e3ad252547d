#include "report/derived.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

/* The table of variables has at least the first, and then those of this probability. */
enum { FEWEST_LEADING = 5 };
static const double least_leading_pip = 0.1;

enum { MOST_SUSPECTS = 20, USUAL_MAX_SIZE = 500 };

static bool has_text(const json_t *object, const char *member, const char *text)
{
    const char *own = json_string_value(json_object_get(object, member));
    return own && text && strcmp(own, text) == 0;
}

static json_t *find_item(const json_t *items, const char *member, const char *text)
{
    for (size_t i = 0; i < json_array_size(items); i++)
        if (has_text(json_array_get(items, i), member, text))
            return json_array_get(items, i);
    return NULL;
}

static json_t *items_of(const json_t *answers, const char *name)
{
    return json_object_get(json_object_get(answers, name), "items");
}

/* The items whose member has this text. */
static json_t *select_items(const json_t *items, const char *member, const char *text)
{
    json_t *chosen = json_array();
    for (size_t i = 0; i < json_array_size(items); i++) {
        json_t *item = json_array_get(items, i);
        if (has_text(item, member, text) && json_array_append(chosen, item) != 0) {
            json_decref(chosen);
            return NULL;
        }
    }
    return chosen;
}

/* Gives a coefficient `per_unit`, its `set`, and the members of its inclusion probability. */
static bool complete_effect(const json_t *answers, json_t *item)
{
    const char *name = json_string_value(json_object_get(item, "variable"));
    const char *ratio =
        json_string_value(json_object_get(json_object_get(answers, "effects"), "ratio"));
    json_t *estimate = find_item(items_of(answers, "top"), "variable", name);
    const json_t *sets = items_of(answers, "sets");
    bool ok = !json_object_set(item, "per_unit", json_object_get(item, ratio ? ratio : "included"));
    for (size_t i = 0; ok && i < json_array_size(sets); i++) {
        const json_t *set = json_array_get(sets, i);
        if (find_item(json_object_get(set, "variables"), "variable", name))
            ok = !json_object_set(item, "set", json_object_get(set, "set"));
    }
    return ok && (!estimate || !json_object_update_missing(item, estimate));
}

static bool add_effects(json_t *answers)
{
    json_t *items = items_of(answers, "effects");
    for (size_t i = 0; i < json_array_size(items); i++)
        if (!complete_effect(answers, json_array_get(items, i)))
            return false;
    json_t *leading = select_items(items, "role", "candidate");
    for (size_t count = json_array_size(leading); count > FEWEST_LEADING; count--) {
        const json_t *last = json_array_get(leading, count - 1);
        if (json_number_value(json_object_get(last, "pip")) >= least_leading_pip)
            break;
        json_array_remove(leading, count - 1);
    }
    return !json_object_set_new(answers, "leading", leading) &&
           !json_object_set_new(answers, "fixed", select_items(items, "role", "fixed"));
}

/* Gives each variable `others`: its probability under each of the other priors, in their order. */
static bool add_other_priors(const json_t *sensitivity)
{
    const json_t *priors = json_object_get(sensitivity, "priors");
    const json_t *items = json_object_get(sensitivity, "items");
    bool ok = true;
    for (size_t i = 0; ok && i < json_array_size(items); i++) {
        json_t *item = json_array_get(items, i);
        json_t *others = json_array();
        ok = !json_object_set_new(item, "others", others);
        for (size_t k = 0; ok && k < json_array_size(priors); k++) {
            const char *name =
                json_string_value(json_object_get(json_array_get(priors, k), "name"));
            json_t *pip = json_object_get(json_object_get(item, name), "pip");
            ok = !json_array_append(others, pip ? pip : json_null());
        }
    }
    return ok;
}

/* The furthest of the variants that contradict the LD. */
static json_t *first_suspects(const json_t *design)
{
    json_t *all = json_object_get(json_object_get(design, "ld"), "suspects");
    json_t *first = all ? json_copy(all) : json_array();
    while (json_array_size(first) > MOST_SUSPECTS)
        json_array_remove(first, MOST_SUSPECTS);
    return first;
}

/* Whether the job has a lower limit on the size than the default, which no chain should reach. */
static json_t *is_size_limited(const json_t *spec, const json_t *design)
{
    double limit = json_number_value(json_object_get(json_object_get(spec, "prior"), "max_size"));
    return json_boolean(limit < USUAL_MAX_SIZE &&
                        limit < json_number_value(json_object_get(design, "candidates")));
}

/* With a polygenic effect the sampler gets a normal working model, whatever the spec's marginal. */
static json_t *is_closed_form(const json_t *spec, const json_t *design)
{
    const json_t *variance = json_object_get(json_object_get(design, "kinship"), "variance");
    return json_boolean(json_number_value(variance) > 0 ||
                        has_text(json_object_get(spec, "sampler"), "marginal", "closed-form"));
}

/* Without those whose counts the page tabulates. Their details name samples, and a report is made
 * to be passed on. */
static json_t *other_notes(const json_t *warnings, const json_t *design)
{
    const json_t *dropped[] = {json_object_get(design, "dropped_rows"),
                               json_object_get(design, "dropped_columns")};
    json_t *notes = select_items(warnings, "level", "note");
    for (size_t i = json_array_size(notes); i-- > 0;) {
        const char *code = json_string_value(json_object_get(json_array_get(notes, i), "code"));
        if (strcmp(code, "imputed_values") == 0 || find_item(dropped[0], "reason", code) ||
            find_item(dropped[1], "reason", code))
            json_array_remove(notes, i);
    }
    return notes;
}

/* The prior mean of the model's size, apart from its limit and any weights. */
static json_t *expected_size(const json_t *spec, const json_t *design)
{
    const json_t *prior = json_object_get(json_object_get(spec, "prior"), "inclusion");
    if (json_object_get(prior, "expected_size"))
        return json_incref(json_object_get(prior, "expected_size"));
    double a = json_number_value(json_object_get(prior, "a"));
    double b = json_number_value(json_object_get(prior, "b"));
    double share = json_is_number(prior) ? json_number_value(prior) : a / (a + b);
    return json_finite(share * json_number_value(json_object_get(design, "candidates")));
}

/* The answers that the script reads. Of the job it gets only what it needs. */
static json_t *figure_data(const json_t *answers, const json_t *job)
{
    static const char *const names[] = {"pips",  "sets",         "effects", "chains",
                                        "trace", "associations", "regions", "validation"};
    json_t *data = json_pack("{s{sOsOs{sO}}}", "job", "id", json_object_get(job, "id"), "spec",
                             json_object_get(job, "spec"), "design", "fixed",
                             json_object_get(json_object_get(job, "design"), "fixed"));
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        json_t *answer = json_object_get(answers, names[i]);
        if (answer && json_object_set(data, names[i], answer) != 0) {
            json_decref(data);
            return NULL;
        }
    }
    return data;
}

bool derived_add(json_t *answers)
{
    const json_t *job = json_object_get(answers, "job");
    json_t *spec = json_object_get(job, "spec");
    json_t *design = json_object_get(job, "design");
    const json_t *warnings = json_object_get(job, "warnings");
    return !json_object_set(answers, "spec", spec) && !json_object_set(answers, "design", design) &&
           !json_object_set_new(answers, "expected_size", expected_size(spec, design)) &&
           !json_object_set_new(answers, "is_size_limited", is_size_limited(spec, design)) &&
           !json_object_set_new(answers, "is_closed_form", is_closed_form(spec, design)) &&
           !json_object_set_new(answers, "is_loco_fixed",
                                json_boolean(find_item(warnings, "code", "loco_as_fixed"))) &&
           !json_object_set_new(answers, "suspects", first_suspects(design)) &&
           !json_object_set_new(answers, "warnings", select_items(warnings, "level", "warning")) &&
           !json_object_set_new(answers, "notes", other_notes(warnings, design)) &&
           !json_object_set_new(answers, "figures", figure_data(answers, job)) &&
           add_other_priors(json_object_get(answers, "sensitivity")) && add_effects(answers);
}

static int by_member(const void *left, const void *right, void *member)
{
    double a = json_number_value(json_object_get(*(json_t *const *)left, member));
    double b = json_number_value(json_object_get(*(json_t *const *)right, member));
    return (a > b) - (a < b);
}

bool derived_sort(json_t *answer, const char *member)
{
    json_t *items = json_object_get(answer, "items");
    size_t count = json_array_size(items);
    json_t **sorted = (json_t **)calloc(count + 1, sizeof(json_t *));
    if (!sorted)
        return false;
    for (size_t i = 0; i < count; i++)
        sorted[i] = json_incref(json_array_get(items, i));
    qsort_r((void *)sorted, count, sizeof(json_t *), by_member, (void *)member);
    for (size_t i = 0; i < count; i++)
        json_array_set_new(items, i, sorted[i]);
    free((void *)sorted);
    return true;
}

static json_t *rounded(json_t *value)
{
    char text[32];
    if (!json_is_real(value))
        return value ? json_incref(value) : json_null();
    snprintf(text, sizeof text, "%.6g", json_real_value(value));
    return json_real(strtod(text, NULL));
}

bool derived_keep_columns(json_t *answer, const char *const *members)
{
    const json_t *items = json_object_get(answer, "items");
    json_t *columns = json_object();
    bool ok = !json_object_set_new(answer, "columns", columns);
    for (; ok && *members; members++) {
        if (!json_object_get(json_array_get(items, 0), *members))
            continue;
        json_t *column = json_array();
        ok = !json_object_set_new(columns, *members, column);
        for (size_t i = 0; ok && i < json_array_size(items); i++)
            ok = !json_array_append_new(
                column, rounded(json_object_get(json_array_get(items, i), *members)));
    }
    json_object_del(answer, "items");
    return ok;
}
