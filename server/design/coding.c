#include "design/coding.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "spec/shapes.h"
#include "text.h"

/* The name of the level that `missing_as_level` makes. */
static const char MISSING_LEVEL[] = "(missing)";

enum { CALL_MISSING = 1, CALL_ONE = 2, CALL_NONE = 3, CALL_CODES = 4 };

coding coding_choose(const json_t *recode, const table_column *column)
{
    coding code = {
        .kind = column->type == TABLE_TEXT ? CODING_FACTOR : CODING_PLAIN,
        .recode = recode,
        .missing = json_object_get(recode, "missing"),
        .absent = json_object_get(recode, "absent"),
        .replace = json_object_get(recode, "replace"),
        .missing_as_level = json_is_true(json_object_get(recode, "missing_as_level")),
    };
    const char *kind = json_string_value(json_object_get(recode, "as"));
    const char *limits = json_string_value(json_object_get(recode, "limits"));
    if (code.absent)
        code.kind = CODING_INDICATOR;
    else if (transform_asked(recode) != TRANSFORM_NONE)
        code.kind = CODING_STRICT;
    else if (kind)
        code.kind = strcmp(kind, "factor") == 0 ? CODING_FACTOR : CODING_NUMERIC;
    /* Stored jobs rely on "numeric" alone to count every word as missing. */
    if (limits)
        code.limits = strcmp(limits, "half") == 0 ? LIMITS_HALF : LIMITS_AT_LIMIT;
    else if (code.kind == CODING_NUMERIC)
        code.limits = LIMITS_UNREAD;
    return code;
}

void coding_transform(coding *code, const transform *rule)
{
    code->kind = code->kind == CODING_NUMERIC ? CODING_NUMERIC : CODING_STRICT;
    code->transform = rule;
}

static bool is_missing(const coding *code, const cells *source, size_t at)
{
    return cell_is_missing(source, at) || cell_is_among(source, at, code->missing);
}

static const json_t *replacement(const coding *code, const cells *source, size_t at)
{
    char buffer[TABLE_TEXT_SIZE];
    const char *text = code->replace ? cell_text(source, at, buffer) : NULL;
    return text ? json_object_get(code->replace, text) : NULL;
}

/* NaN for a word that stands for no number. */
static double read_number(const coding *code, const cells *source, size_t at)
{
    const json_t *given = replacement(code, source, at);
    double number = given ? json_number_value(given) : cell_number(source, at);
    if (!isnan(number) || code->limits == LIMITS_UNREAD)
        return number;
    bool is_lower = false;
    number = cell_limit(source, at, &is_lower);
    return code->limits == LIMITS_HALF && is_lower && number > 0 ? number / 2 : number;
}

static bool may_hold_words(const cells *source)
{
    return source->column.type == TABLE_TEXT || source->column.strays > 0;
}

size_t coding_count_limits(const coding *code, const cells *source, size_t *first)
{
    size_t count = 0;
    bool is_lower;
    *first = 0;
    for (size_t at = 0; may_hold_words(source) && at < source->count; at++)
        if (!isnan(cell_limit(source, at, &is_lower)) && !is_missing(code, source, at) &&
            !replacement(code, source, at) && count++ == 0)
            *first = at;
    return count;
}

bool coding_is_in_place(const coding *code, const cells *source)
{
    size_t first;
    return code->kind == CODING_PLAIN && source->column.type != TABLE_TEXT &&
           coding_count_limits(code, source, &first) == 0;
}

bool coding_lacks(const coding *code, const cells *source, size_t at)
{
    if (is_missing(code, source, at))
        return !code->missing_as_level;
    return code->kind == CODING_NUMERIC && !isfinite(read_number(code, source, at));
}

bool coding_may_lack(const coding *code, const cells *source)
{
    return source->column.missing > 0 || code->missing || code->kind == CODING_NUMERIC;
}

static const char *level_name(const coding *code, const cells *source, size_t at,
                              char buffer[TABLE_TEXT_SIZE])
{
    if (coding_lacks(code, source, at))
        return NULL;
    return is_missing(code, source, at) ? MISSING_LEVEL : cell_text(source, at, buffer);
}

/* A packed column has four kinds of cell, so each is worked out once. CALL_CODES for the rest. */
static unsigned call_at(const cells *source, size_t at)
{
    if (!source->column.calls || source->column.codes)
        return CALL_CODES;
    size_t row = cell_row(source, at);
    return (source->column.calls[row / 4] >> (2 * (row % 4))) & 3U;
}

json_t *coding_count_values(const coding *code, const cells *source, size_t limit)
{
    json_t *counts = json_object();
    json_t *count_of_call[CALL_CODES + 1] = {0};
    for (size_t at = 0; counts && at < source->count && json_object_size(counts) <= limit; at++) {
        unsigned call = call_at(source, at);
        if (call == CALL_CODES || !count_of_call[call]) {
            char buffer[TABLE_TEXT_SIZE];
            const char *name = level_name(code, source, at, buffer);
            if (!name)
                continue;
            if (!json_object_get(counts, name) &&
                json_object_set_new_nocheck(counts, name, json_integer(0)) != 0) {
                json_decref(counts);
                return NULL;
            }
            count_of_call[call] = json_object_get(counts, name);
        }
        json_integer_set(count_of_call[call], json_integer_value(count_of_call[call]) + 1);
    }
    return counts;
}

/* Numbers by value, then words by their bytes, then the missing level. */
static int compare_levels(const void *left, const void *right)
{
    const char *a = *(const char *const *)left;
    const char *b = *(const char *const *)right;
    int missing = (strcmp(a, MISSING_LEVEL) == 0) - (strcmp(b, MISSING_LEVEL) == 0);
    double x = number_from_text(a);
    double y = number_from_text(b);
    if (missing != 0)
        return missing;
    if (!isnan(x) != !isnan(y))
        return isnan(x) ? 1 : -1;
    return x < y || x > y ? (x > y) - (x < y) : strcmp(a, b);
}

static bool add_level(coding *code, const char *name)
{
    json_int_t place = (json_int_t)json_array_size(code->levels);
    return json_object_get(code->level_of, name) ||
           (json_object_set_new_nocheck(code->level_of, name, json_integer(place)) == 0 &&
            json_array_append_new(code->levels, json_string_nocheck(name)) == 0);
}

static bool add_reference(coding *code, const char **names, size_t count, const cells *source,
                          failure *why)
{
    const json_t *reference = json_object_get(code->recode, "reference");
    if (!reference || count == 0)
        return true;
    for (size_t at = 0; at < source->count; at++) {
        char buffer[TABLE_TEXT_SIZE];
        if (!is_missing(code, source, at) && cell_is_among(source, at, reference))
            return add_level(code, cell_text(source, at, buffer)) || failure_no_memory(why);
    }
    pool scratch = {0};
    tally levels = tally_start(&scratch);
    for (size_t i = 0; i < count; i++)
        tally_add(&levels, "\"%s\"", names[i]);
    failure_format(
        why, 422, "unknown_value",
        "recode: the reference is not a level of \"%s\" in the analysed rows. Its levels "
        "are %s.",
        source->column.name, tally_text(&levels));
    pool_free(&scratch);
    return false;
}

bool coding_set_levels(coding *code, const json_t *counts, const cells *source, pool *memory,
                       failure *why)
{
    code->levels = pool_keep(memory, json_array());
    code->level_of = pool_keep(memory, json_object());
    const char **names = (const char **)calloc(json_object_size(counts) + 1, sizeof *names);
    if (!names)
        return failure_no_memory(why);
    size_t count = 0;
    const char *name;
    json_t *rows;
    json_object_foreach((json_t *)counts, name, rows)
    {
        names[count++] = name;
    }
    qsort((void *)names, count, sizeof *names, compare_levels);
    bool ok = add_reference(code, names, count, source, why);
    for (size_t i = 0; ok && i < count; i++)
        ok = add_level(code, names[i]) || failure_no_memory(why);
    free((void *)names);
    return ok;
}

size_t coding_width(const coding *code)
{
    if (code->kind != CODING_FACTOR)
        return 1;
    return json_array_size(code->levels) > 0 ? json_array_size(code->levels) - 1 : 0;
}

/* A word that says that the value was too low or too high to measure, but gives no number. */
static bool tells_of_limit(const char *text)
{
    static const char *const words[] = {
        "ND",   "N.D.", "BLQ", "BQL",  "BDL",          "BLD",          "LOD",          "LOQ",
        "LLOQ", "ULOQ", "ALQ", "TNTC", "not detected", "undetectable", "undetermined", "trace"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcasecmp(text, words[i]) == 0)
            return true;
    return *text == '<' || *text == '>' || strncasecmp(text, "below", 5) == 0 ||
           strncasecmp(text, "above", 5) == 0;
}

/* The first cell that tells of a limit and is not yet read, or else the count of cells. */
static size_t find_unread_limit(const coding *code, const cells *source)
{
    size_t at = 0;
    for (; code->limits != LIMITS_UNREAD && at < source->count; at++) {
        char buffer[TABLE_TEXT_SIZE];
        if (!is_missing(code, source, at) && isnan(read_number(code, source, at)) &&
            tells_of_limit(cell_text(source, at, buffer)))
            return at;
    }
    return source->count;
}

static bool refuse_limit(const cells *source, size_t at, failure *why)
{
    char buffer[TABLE_TEXT_SIZE];
    char place[TABLE_PLACE_SIZE];
    const char *text = cell_text(source, at, buffer);
    return failure_set(why, 422, "not_a_number",
                       "Column \"%s\" must hold numbers, but has \"%.40s\" at %s. If that is a "
                       "value beyond a limit of detection, it is not missing: write the limit, as "
                       "in <0.2, or give it a number with \"recode\": [{\"columns\": [\"%s\"], "
                       "\"as\": \"numeric\", \"limits\": \"limit\", \"replace\": {\"%.40s\": "
                       "NUMBER}}]. Other words then count as missing.",
                       source->column.name, text,
                       table_place(source->table, source->index, cell_row(source, at), place),
                       source->column.name, text);
}

static bool refuse_value(const transform *rule, const cells *source, size_t at, double value,
                         failure *why)
{
    char place[TABLE_PLACE_SIZE];
    return failure_set(why, 422, "invalid_transform",
                       "Column \"%s\" has %g at %s, where %s is not defined. If that is a code for "
                       "a missing value, list it under \"missing\" in the job's recode. %s",
                       source->column.name, value,
                       table_place(source->table, source->index, cell_row(source, at), place),
                       transform_name(rule->kind),
                       value == 0 ? "For real zeros, the entry needs an \"add\" above 0."
                                  : "Values that are logarithms already need no transform, and "
                                    "rank-normal takes any number.");
}

static bool refuse_cell(const coding *code, const cells *source, size_t at, failure *why)
{
    char buffer[TABLE_TEXT_SIZE];
    char place[TABLE_PLACE_SIZE];
    const char *name = source->column.name;
    table_place(source->table, source->index, cell_row(source, at), place);
    size_t limit = find_unread_limit(code, source);
    if (limit < source->count)
        return refuse_limit(source, limit, why);
    const char *limits = code->limits != LIMITS_UNREAD && coding_count_limits(code, source, &limit)
                             ? ", \"limits\": \"limit\""
                             : "";
    if (isinf(cell_number(source, at)))
        return failure_set(why, 422, "infinite_value",
                           "Column \"%s\" is infinite at %s. Leave the row out with exclude_rows, "
                           "or count such cells as missing with \"recode\": [{\"columns\": "
                           "[\"%s\"], \"as\": \"numeric\"%s}].",
                           name, place, name, limits);
    return failure_set(why, 422, "not_a_number",
                       "Column \"%s\" must hold numbers, but has \"%.80s\" at %s. Correct the "
                       "cell, or say what the column means: \"recode\": [{\"columns\": [\"%s\"], "
                       "\"as\": \"numeric\"%s}] counts words as missing, \"as\": \"factor\" makes "
                       "levels, and \"as\": \"indicator\" with \"absent\": 0 makes 0 and 1.",
                       name, cell_text(source, at, buffer), place, name, limits);
}

bool coding_check(const coding *code, const cells *source, failure *why)
{
    bool refuses_words = code->kind == CODING_PLAIN || code->kind == CODING_STRICT;
    if (!code->transform &&
        !(refuses_words && (may_hold_words(source) || source->column.infinite > 0)))
        return true;
    for (size_t at = 0; at < source->count; at++) {
        if (coding_lacks(code, source, at))
            continue;
        double value = read_number(code, source, at);
        if (!isfinite(value))
            return refuse_cell(code, source, at, why);
        if (code->transform && !transform_takes(code->transform, value))
            return refuse_value(code->transform, source, at, value, why);
    }
    return true;
}

double coding_value(const coding *code, const cells *source, size_t at)
{
    if (coding_lacks(code, source, at))
        return NAN;
    if (code->kind == CODING_INDICATOR)
        return !cell_is_among(source, at, code->absent);
    if (code->kind != CODING_FACTOR)
        return read_number(code, source, at);
    char buffer[TABLE_TEXT_SIZE];
    const json_t *place = json_object_get(code->level_of, level_name(code, source, at, buffer));
    return place ? (double)json_integer_value(place) : UNSEEN_LEVEL;
}

static void read_untransformed(const coding *code, const cells *source, double *values)
{
    if ((code->kind == CODING_PLAIN || code->kind == CODING_STRICT) && !code->missing &&
        !code->replace && !source->flipped && !may_hold_words(source)) {
        table_read_values(&source->column, source->rows, source->count, values);
        return;
    }
    bool known[CALL_CODES + 1] = {0};
    double value_of_call[CALL_CODES + 1];
    for (size_t at = 0; at < source->count; at++) {
        unsigned call = call_at(source, at);
        if (!known[call]) {
            value_of_call[call] = coding_value(code, source, at);
            known[call] = call != CALL_CODES;
        }
        values[at] = value_of_call[call];
    }
}

void coding_read(const coding *code, const cells *source, double *values)
{
    read_untransformed(code, source, values);
    const transform *rule = code->transform;
    if (!rule)
        return;
    const double *sizes = source->library_sizes ? source->library_sizes : rule->library_sizes;
    for (size_t at = 0; at < source->count; at++)
        values[at] = transform_apply(rule, values[at], sizes ? sizes[at] : NAN);
}

bool coding_check_scale(const cells *source, const double *values, failure *why)
{
    const double largest = 1e100;
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (size_t at = 0; at < source->count; at++) {
        lowest = values[at] < lowest ? values[at] : lowest;
        highest = values[at] > highest ? values[at] : highest;
    }
    if (lowest >= -largest && highest <= largest &&
        (highest <= lowest || highest - lowest >= 1 / largest))
        return true;
    return failure_set(why, 422, "extreme_values",
                       "Column \"%s\" runs from %g to %g. Values must lie within 1e100 of 0, and "
                       "span at least 1e-100. Rescale the column, or leave it out.",
                       source->column.name, lowest, highest);
}

double coding_part(const coding *code, double value, size_t part)
{
    if (code->kind != CODING_FACTOR || isnan(value))
        return value;
    return value == UNSEEN_LEVEL ? NAN : (double)(value == (double)(part + 1));
}

static const double *store_numbers(const double *values, frame *view)
{
    double *stored = pool_array(&view->memory, table_rows(view->tables[DATASET]), sizeof *stored);
    for (size_t at = 0; stored && at < view->rows; at++)
        stored[view->row_of[DATASET][at]] = values[at];
    return stored;
}

static const uint8_t *store_indicator(const coding *code, const double *values, size_t part,
                                      frame *view)
{
    uint8_t *calls = pool_array(&view->memory, (table_rows(view->tables[DATASET]) + 3) / 4, 1);
    for (size_t at = 0; calls && at < view->rows; at++) {
        double value = coding_part(code, values[at], part);
        unsigned call = value == 0 ? CALL_NONE : CALL_ONE;
        size_t row = view->row_of[DATASET][at];
        calls[row / 4] |= (uint8_t)((isnan(value) ? CALL_MISSING : call) << (2 * (row % 4)));
    }
    return calls;
}

bool coding_store(const coding *code, const double *values, frame *view, parni_column *columns)
{
    for (size_t part = 0; part < coding_width(code); part++) {
        columns[part] = (parni_column){0};
        if (code->kind == CODING_FACTOR || code->kind == CODING_INDICATOR)
            columns[part].genotypes = store_indicator(code, values, part, view);
        else
            columns[part].values = store_numbers(values, view);
        if (!columns[part].genotypes && !columns[part].values)
            return false;
    }
    return true;
}
