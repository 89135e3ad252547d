#include "spec/options.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "output.h"
#include "spec/option_table.h"
#include "spec/shapes.h"
#include "text.h"

/* One occurrence of a member. */
typedef struct reading {
    const option *row;
    job_spec *spec;
    void *field;
    json_t *value;
    const char *path;
    shape_check *check;
    failure *why;
} reading;

typedef struct conversion {
    bool (*read)(const reading *given);
    /* Sets *value to a new value, or leaves it NULL if the member is unset. */
    bool (*write)(const job_spec *spec, const void *field, json_t **value);
    shape_check *check; /* JSON members */
} conversion;

static bool give(json_t **value, json_t *made)
{
    *value = made;
    return made != NULL;
}

static bool refuse(const reading *given, const char *expected)
{
    return shape_refuse(given->value, given->path, expected, given->why);
}

static bool read_text(const reading *given)
{
    if (!shape_is_name(given->value))
        return refuse(given, "text in quotes, and not empty");
    *(const char **)given->field = json_string_value(given->value);
    return true;
}

static bool write_text(const job_spec *spec, const void *field, json_t **value)
{
    (void)spec;
    const char *text = *(const char *const *)field;
    return !text || give(value, json_string(text));
}

static bool read_label(const reading *given)
{
    enum { LONGEST = 500 };
    if (!json_is_string(given->value) || json_string_length(given->value) > LONGEST)
        return refuse(given, "text of at most 500 bytes");
    *(const char **)given->field = json_string_value(given->value);
    return true;
}

static bool read_choice(const reading *given)
{
    const char *names[MOST_CHOICES + 1] = {0};
    for (size_t i = 0; i + 1 < COUNT_OF(names); i++) {
        names[i] = option_choice(given->row, i);
        if (!names[i])
            break;
    }
    return shape_check_choice(given->value, given->path, names, given->why) && read_text(given);
}

static bool read_flag(const reading *given)
{
    if (!json_is_boolean(given->value))
        return refuse(given, "true or false");
    *(bool *)given->field = json_is_true(given->value);
    return true;
}

static bool write_flag(const job_spec *spec, const void *field, json_t **value)
{
    (void)spec;
    return give(value, json_boolean(*(const bool *)field));
}

static bool read_number(const reading *given)
{
    if (!json_is_number(given->value))
        return refuse(given, "a number");
    *(double *)given->field = json_number_value(given->value);
    return true;
}

static json_t *number_to_json(double number)
{
    bool whole = number == floor(number) && fabs(number) < 1e15;
    return whole ? json_integer((json_int_t)number) : json_real(number);
}

static bool write_number(const job_spec *spec, const void *field, json_t **value)
{
    (void)spec;
    double number = *(const double *)field;
    return !isfinite(number) || give(value, number_to_json(number));
}

static bool read_positive(const reading *given)
{
    return json_number_value(given->value) > 0 ? read_number(given)
                                               : refuse(given, "a number above 0");
}

static bool read_share(const reading *given)
{
    double share = json_number_value(given->value);
    return share >= 0 && share <= 1 ? read_number(given) : refuse(given, "a share from 0 to 1");
}

static bool read_count(const reading *given)
{
    if (!shape_is_whole(given->value) || json_number_value(given->value) < 0)
        return refuse(given, "a whole number from 0, and below 2^53");
    *(int64_t *)given->field = (int64_t)json_number_value(given->value);
    return true;
}

static bool read_positive_count(const reading *given)
{
    return json_number_value(given->value) >= 1 ? read_count(given)
                                                : refuse(given, "a whole number from 1");
}

static bool write_count(const job_spec *spec, const void *field, json_t **value)
{
    (void)spec;
    int64_t count = *(const int64_t *)field;
    return count == PARNI_UNSET || give(value, json_integer(count));
}

static bool read_json(const reading *given)
{
    *(json_t **)given->field = given->value;
    return given->check(given->value, given->path, given->why);
}

static bool write_json(const job_spec *spec, const void *field, json_t **value)
{
    (void)spec;
    const json_t *json = *(json_t *const *)field;
    return !json || give(value, json_deep_copy(json));
}

/* The items are shared, since the jobs of a batch can each have thousands of the same. */
static bool write_list(const job_spec *spec, const void *field, json_t **value)
{
    (void)spec;
    json_t *list = *(json_t *const *)field;
    if (json_is_array(list))
        return give(value, json_copy(list));
    return give(value, list ? json_pack("[O]", list) : json_array());
}

static bool check_names(const json_t *value, const char *path, failure *why)
{
    for (size_t i = 0; i < list_size(value); i++)
        if (!shape_is_name(list_get(value, i)))
            return shape_refuse(value, path, "a list of names", why);
    return true;
}

static bool write_strata(const job_spec *spec, const void *field, json_t **value)
{
    return !spec->family->has_risk_sets || write_list(spec, field, value);
}

static bool read_slab(const reading *given)
{
    parni_prior *prior = &given->spec->settings.prior;
    if (json_is_number(given->value))
        return read_positive(given);
    output expected = {0};
    output_format(&expected, "a number above 0");
    for (size_t i = 0; parni_choice(PARNI_SLAB_PRIORS, i); i++) {
        const char *name = parni_choice(PARNI_SLAB_PRIORS, i);
        if (shape_is_name(given->value) && strcmp(json_string_value(given->value), name) == 0)
            prior->slab_prior = name;
        output_format(&expected, " or \"%s\"", name);
    }
    bool ok = prior->slab_prior ||
              (expected.failed ? failure_no_memory(given->why) : refuse(given, expected.bytes));
    free(expected.bytes);
    return ok;
}

static bool write_slab(const job_spec *spec, const void *field, json_t **value)
{
    const char *name = spec->settings.prior.slab_prior;
    if (isnan(*(const double *)field))
        return give(value, json_string(name ? name : parni_choice(PARNI_SLAB_PRIORS, 0)));
    return write_number(spec, field, value);
}

static bool read_inclusion(const reading *given)
{
    static const char *const members[] = {"a", "b", "expected_size", NULL};
    static const char forms[] =
        "a probability, {\"a\": NUMBER, \"b\": NUMBER} or {\"expected_size\": NUMBER}";
    parni_prior *prior = given->field;
    if (json_is_number(given->value)) {
        prior->inclusion = json_number_value(given->value);
        return true;
    }
    if (!json_is_object(given->value))
        return refuse(given, forms);
    if (!shape_check_members(given->value, given->path, members, given->why))
        return false;
    if (json_unpack(given->value, "{sF!}", "expected_size", &prior->expected_size) == 0) {
        given->spec->requested_size = prior->expected_size;
        return true;
    }
    return json_unpack(given->value, "{sFsF!}", "a", &prior->inclusion_a, "b",
                       &prior->inclusion_b) == 0 ||
           refuse(given, forms);
}

/* An expected size is written as it was given, since its b may have no short decimal form. */
static bool write_inclusion(const job_spec *spec, const void *field, json_t **value)
{
    const parni_prior *prior = field;
    if (!isnan(spec->requested_size))
        return give(value,
                    json_pack("{so}", "expected_size", number_to_json(spec->requested_size)));
    if (isnan(prior->inclusion_a))
        return write_number(spec, &prior->inclusion, value);
    return give(value, json_pack("{soso}", "a", number_to_json(prior->inclusion_a), "b",
                                 number_to_json(prior->inclusion_b)));
}

static bool read_zeta(const reading *given)
{
    parni_sampler *sampler = given->field;
    reading part = *given;
    if (json_is_number(given->value)) {
        part.field = &sampler->zeta;
        return read_number(&part);
    }
    part.field = (void *)&sampler->zeta_rule;
    return read_choice(&part);
}

static bool write_zeta(const job_spec *spec, const void *field, json_t **value)
{
    const parni_sampler *sampler = field;
    return isnan(sampler->zeta) ? write_text(spec, (const void *)&sampler->zeta_rule, value)
                                : write_number(spec, &sampler->zeta, value);
}

static bool read_version(const reading *given)
{
    return json_number_value(given->value) == DESIGN_LATEST
               ? read_count(given)
               : refuse(given, "left out, since this daemon makes designs by other rules");
}

/* A spec of the first version stays as it was stored. */
static bool write_version(const job_spec *spec, const void *field, json_t **value)
{
    return spec->design_version == DESIGN_FIRST || write_count(spec, field, value);
}

static bool read_joins(const reading *given);
static bool write_joins(const job_spec *spec, const void *field, json_t **value);

static const conversion conversions[OPTION_TYPES] = {
    [OPTION_TEXT] = {read_text, write_text},
    [OPTION_COLUMN] = {read_text, write_text},
    [OPTION_LABEL] = {read_label, write_text},
    [OPTION_CHOICE] = {read_choice, write_text},
    [OPTION_WORD] = {read_choice, write_text},
    [OPTION_BOOLEAN] = {read_flag, write_flag},
    [OPTION_NUMBER] = {read_number, write_number},
    [OPTION_POSITIVE] = {read_positive, write_number},
    [OPTION_SHARE] = {read_share, write_number},
    [OPTION_COUNT] = {read_count, write_count},
    [OPTION_POSITIVE_COUNT] = {read_positive_count, write_count},
    [OPTION_SEED] = {read_count, write_count},
    [OPTION_VERSION] = {read_version, write_version},
    [OPTION_CELLS] = {read_json, write_json, shape_check_cells},
    [OPTION_SELECTORS] = {read_json, write_list, shape_check_selectors},
    [OPTION_STRATA] = {read_json, write_strata, shape_check_selectors},
    [OPTION_NAMES] = {read_json, write_json, check_names},
    [OPTION_ROW_RULES] = {read_json, write_list, shape_check_row_rules},
    [OPTION_RECODES] = {read_json, write_list, shape_check_recodes},
    [OPTION_ODDS] = {read_json, write_json, shape_check_odds},
    [OPTION_SLAB] = {read_slab, write_slab},
    [OPTION_INCLUSION] = {read_inclusion, write_inclusion},
    [OPTION_ZETA] = {read_zeta, write_zeta},
    [OPTION_JOINS] = {read_joins, write_joins},
};

/* A member that is known but stands in the wrong place, such as "max_mcse" at the top. */
static const option *find_misplaced(const json_t *object, const char *group)
{
    const option *misplaced = NULL;
    for (const option *row = option_table; row->name; row++) {
        bool belongs = false;
        for (const option *other = option_table; other->name; other++)
            belongs |= option_is_in(other, group) && strcmp(other->name, row->name) == 0;
        if (!belongs && !misplaced && json_object_get(object, row->name))
            misplaced = row;
    }
    return misplaced;
}

static bool check_group(const json_t *object, const char *group, const char *owner, failure *why)
{
    const option *misplaced = find_misplaced(object, group);
    if (misplaced) {
        char path[PATH_SIZE];
        option_path(misplaced, path, sizeof path);
        return failure_set(why, 422, "unknown_member",
                           "%s has no member \"%s\". Did you mean \"%s\"%s?", owner,
                           misplaced->name, path, misplaced->group ? "" : " at the top level");
    }
    const char *names[MOST_OPTIONS] = {0};
    size_t count = 0;
    for (const option *row = option_table; row->name; row++)
        if (option_is_in(row, group))
            names[count++] = row->name;
    return shape_check_members(object, owner, names, why);
}

/* Each further table has the members of this group, whose rows point into the first join. */
#define JOIN_GROUP "phenotypes"

static bool read_join(const reading *given, size_t join, json_t *object)
{
    const char *owner = spec_table_path(1 + join);
    if (!check_group(object, JOIN_GROUP, owner, given->why))
        return false;
    for (const option *row = option_table; row->name; row++) {
        json_t *value = json_object_get(object, row->name);
        if (!option_is_in(row, JOIN_GROUP) ||
            (!row->is_required && (!value || json_is_null(value))))
            continue;
        char path[PATH_SIZE];
        snprintf(path, sizeof path, "%s.%s", owner, row->name);
        void *field = (char *)given->spec + row->field + (join * sizeof(spec_join));
        if (!conversions[row->type].read(
                &(reading){row, given->spec, field, value, path, NULL, given->why}))
            return false;
    }
    return true;
}

static bool read_joins(const reading *given)
{
    size_t count = list_size(given->value);
    if (count >= MOST_JOINS)
        return failure_set(given->why, 422, "invalid_spec", "%s has %zu tables, and may have %d.",
                           given->path, count, MOST_JOINS - 1);
    for (size_t i = 0; i < count; i++)
        if (!read_join(given, 1 + i, list_get(given->value, i)))
            return false;
    return true;
}

static bool write_joins(const job_spec *spec, const void *field, json_t **value)
{
    (void)field;
    bool ok = !spec->joins[1].dataset || give(value, json_array());
    for (size_t join = 1; ok && join < MOST_JOINS && spec->joins[join].dataset; join++) {
        json_t *object = json_object();
        ok = json_array_append_new(*value, object) == 0;
        for (const option *row = option_table; ok && row->name; row++) {
            json_t *member = NULL;
            if (!option_is_in(row, JOIN_GROUP))
                continue;
            const void *own = (const char *)spec + row->field + (join * sizeof(spec_join));
            ok = conversions[row->type].write(spec, own, &member) &&
                 (!member || json_object_set_new(object, row->name, member) == 0);
        }
    }
    if (!ok)
        json_decref(*value);
    return ok;
}

bool options_read(job_spec *spec, json_t *object, failure *why)
{
    if (!check_group(object, NULL, "A job spec", why))
        return false;
    for (const option *row = option_table; row->name; row++) {
        const json_t *parent = row->group ? json_object_get(object, row->group) : object;
        json_t *value = json_object_get(parent, row->name);
        if (!value || json_is_null(value))
            continue;
        char path[PATH_SIZE];
        option_path(row, path, sizeof path);
        const conversion *way = &conversions[row->type];
        reading given = {row, spec, (char *)spec + row->field, value, path, way->check, why};
        if (row->type == OPTION_GROUP ? !check_group(value, row->name, row->name, why)
                                      : !way->read(&given))
            return false;
    }
    return true;
}

static bool write_option(const job_spec *spec, const option *row, json_t *object)
{
    json_t *value = NULL;
    if (!conversions[row->type].write(spec, (const char *)spec + row->field, &value))
        return false;
    if (!value)
        return true;
    if (row->group && !json_object_get(object, row->group))
        json_object_set_new(object, row->group, json_object());
    json_t *parent = row->group ? json_object_get(object, row->group) : object;
    return json_object_set_new(parent, row->name, value) == 0;
}

json_t *options_write(const job_spec *spec)
{
    json_t *object = json_object();
    for (const option *row = option_table; object && row->name; row++) {
        if (row->type != OPTION_GROUP && !write_option(spec, row, object)) {
            json_decref(object);
            return NULL;
        }
    }
    return object;
}
