#include "design/outcome.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "design/follow_up.h"
#include "design/report.h"
#include "design/words.h"
#include "spec/shapes.h"

/* A column with more values than this is not listed in full. */
enum { MOST_CLASSES = 100 };

const variable *outcome_classes(const design *built)
{
    if (built->spec->family->response == PARNI_BINARY)
        return &built->single[RESPONSE];
    return built->single[EVENT].code ? &built->single[EVENT] : NULL;
}

double outcome_class(const design *built, const cells *source, size_t at)
{
    const json_t *absent = outcome_classes(built)->code->absent;
    if (absent)
        return !cell_is_among(source, at, absent);
    return cell_is_among(source, at, built->spec->response.positive);
}

static const char *describe_values(const json_t *counts, tally *list)
{
    const char *text;
    json_t *rows;
    json_object_foreach((json_t *)counts, text, rows)
    {
        const char *quote = isnan(number_from_text(text)) ? "\"" : "";
        if (json_object_size(counts) > MOST_CLASSES)
            tally_add(list, "%s%.80s%s", quote, text, quote);
        else
            tally_add(list, "%s%.80s%s (%lld row%s)", quote, text, quote, json_integer_value(rows),
                      plural((size_t)json_integer_value(rows)));
    }
    return tally_text(list);
}

int outcome_plain_class(const char *text)
{
    double number = number_from_text(text);
    if (number == 1 || strcasecmp(text, "true") == 0 || strncmp(text, "1:", 2) == 0)
        return 1;
    if (number == 0 || strcasecmp(text, "false") == 0 || strncmp(text, "0:", 2) == 0)
        return 0;
    return -1;
}

static bool is_plain(const json_t *counts)
{
    const char *text;
    json_t *rows;
    json_object_foreach((json_t *)counts, text, rows)
    {
        if (outcome_plain_class(text) < 0)
            return false;
    }
    return json_object_size(counts) <= MOST_CLASSES;
}

static json_t *plain_positives(const json_t *counts)
{
    json_t *values = json_array();
    const char *text;
    json_t *rows;
    json_object_foreach((json_t *)counts, text, rows)
    {
        if (outcome_plain_class(text) != 1)
            continue;
        json_t *value = strcasecmp(text, "true") == 0 ? json_true() : json_string(text);
        if (number_from_text(text) == 1) {
            json_decref(value);
            value = json_integer(1);
        }
        json_array_append_new(values, value);
    }
    if (json_array_size(values) > 1)
        return values;
    json_t *only =
        json_array_size(values) ? json_incref(json_array_get(values, 0)) : json_integer(1);
    json_decref(values);
    return only;
}

static const char *class_word(const design *built)
{
    return built->spec->family->response == PARNI_BINARY ? "case" : "event";
}

/* CDISC's CNSR is 1 for a censored row, but some files call their event's column "censor" too. */
static bool warn_of_censoring_flag(design *built, const char *name)
{
    bool is_flag =
        (words_hold_one_of(name, "cnsr censor censur alive living survived eventfree") ||
         words_are_one_of(name, "cens cen oscens pfscens dfscens censos censflag iscens")) &&
        !words_hold_one_of(name, "uncensor notcensor noncensor notalive");
    return !is_flag || !built->single[EVENT].code ||
           warnings_add(&built->view.warnings, "censoring_flag",
                        "1 (or true) in \"%s\" was taken for the event, but a column of that name "
                        "usually marks the censored, as CNSR does in CDISC files. Say which value "
                        "is the event: \"positive\": 0 in response if 1 is censored, and "
                        "\"positive\": 1 if not.",
                        name);
}

static bool choose_positive(design *built, const variable *classes, const json_t *counts,
                            failure *why)
{
    pool *memory = &built->view.memory;
    /* One value alone does not show the coding: all 1 may come from a column of 1 and 2. */
    cells whole = frame_whole_column(&built->view, classes->column);
    if (json_object_size(counts) == 1)
        counts = pool_keep(memory, coding_count_values(classes->code, &whole, MOST_CLASSES));
    if (!counts)
        return failure_no_memory(why);
    if (is_plain(counts)) {
        built->spec->response.positive = spec_keep(built->spec, plain_positives(counts));
        return (built->spec->response.positive &&
                warn_of_censoring_flag(built, whole.column.name)) ||
               failure_no_memory(why);
    }
    tally list = tally_start(memory);
    return failure_set(why, 422, "ambiguous_response",
                       "Say which value of \"%s\" is the %s, with \"positive\": VALUE in response. "
                       "It holds %s%s.",
                       whole.column.name, class_word(built),
                       json_object_size(counts) > MOST_CLASSES ? "over 100 values, among them "
                                                               : "",
                       describe_values(counts, &list));
}

static bool check_positive(design *built, const variable *classes, const json_t *counts,
                           failure *why)
{
    const json_t *positive = built->spec->response.positive;
    cells whole = frame_whole_column(&built->view, classes->column);
    for (size_t i = 0; i < list_size(positive); i++) {
        size_t row = 0;
        while (row < whole.count && !cell_is_among(&whole, row, list_get(positive, i)))
            row++;
        if (row < whole.count)
            continue;
        tally list = tally_start(&built->view.memory);
        char *value = json_dumps(list_get(positive, i), JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
        failure_format(
            why, 422, "unknown_value",
            "response.positive: \"%s\" never holds %.100s, so no %s has it. It holds %s.",
            whole.column.name, value ? value : "this value", class_word(built),
            describe_values(counts, &list));
        free(value);
        return false;
    }
    return true;
}

static bool settle_positive(design *built, const variable *classes, failure *why)
{
    cells source = frame_cells(&built->view, classes->column);
    const json_t *positive = built->spec->response.positive;
    if (classes->code->kind == CODING_INDICATOR)
        return !positive || failure_set(why, 422, "invalid_spec",
                                        "\"%s\" is recoded as an indicator, which already says "
                                        "what is positive. Leave response.positive out.",
                                        source.column.name);
    /* A stray word must not pass for a control, unless the spec shows that words are meant. */
    if (source.column.type == TABLE_MIXED && !classes->code->recode) {
        coding words_named = *classes->code;
        words_named.missing = positive;
        if (!coding_check(&words_named, &source, why))
            return false;
    }
    const json_t *counts =
        pool_keep(&built->view.memory, coding_count_values(classes->code, &source, MOST_CLASSES));
    if (!counts)
        return failure_no_memory(why);
    return positive ? check_positive(built, classes, counts, why)
                    : choose_positive(built, classes, counts, why);
}

/* A new object with the counts of the values that are in this class. */
static json_t *count_class(design *built, const variable *classes, const double *values,
                           double wanted, size_t *total)
{
    cells source = frame_cells(&built->view, classes->column);
    uint32_t *rows = pool_array(&built->view.memory, source.count, sizeof *rows);
    if (!rows)
        return NULL;
    *total = 0;
    for (size_t at = 0; at < source.count; at++)
        if (values[at] == wanted)
            rows[(*total)++] = source.rows[at];
    source.rows = rows;
    source.count = *total;
    return pool_keep(&built->view.memory,
                     coding_count_values(classes->code, &source, MOST_CLASSES));
}

static bool report_classes(design *built, const variable *classes, const double *values,
                           failure *why)
{
    bool binary = built->spec->family->response == PARNI_BINARY;
    const char *name = frame_name(&built->view, classes->column);
    size_t ones = 0;
    size_t zeros = 0;
    json_t *positives = count_class(built, classes, values, 1, &ones);
    built->negatives = count_class(built, classes, values, 0, &zeros);
    if (!positives || !built->negatives)
        return failure_no_memory(why);
    tally list = tally_start(&built->view.memory);
    if (ones == 0 || (binary && zeros == 0))
        return failure_set(why, 422, binary ? "one_class" : "no_events",
                           "There are no %ss among the analysed rows%s: \"%s\" holds only %s.",
                           ones == 0 ? class_word(built) : "control",
                           binary ? ", and a logistic model needs both classes" : "", name,
                           describe_values(ones ? positives : built->negatives, &list));
    if (json_object_size(built->negatives) > 1 &&
        !warnings_add(&built->view.warnings, "several_negative_values",
                      "These values of \"%s\" all count as %s: %s.", name,
                      binary ? "controls" : "censored", describe_values(built->negatives, &list)))
        return failure_no_memory(why);
    return report_set(built, "events", json_integer((json_int_t)ones), why) &&
           (!binary || report_set(built, "cases", json_integer((json_int_t)ones), why)) &&
           report_set(built, binary ? "controls" : "censored", json_integer((json_int_t)zeros),
                      why) &&
           report_set(built, "response",
                      json_pack("{sOsO}", "positive", positives, "negative", built->negatives),
                      why);
}

static bool read_classes(design *built, const double **read, failure *why)
{
    const variable *classes = outcome_classes(built);
    cells source = frame_cells(&built->view, classes->column);
    double *values = pool_array(&built->view.memory, source.count, sizeof *values);
    if (!values)
        return failure_no_memory(why);
    if (!settle_positive(built, classes, why))
        return false;
    for (size_t at = 0; at < source.count; at++)
        values[at] = outcome_class(built, &source, at);
    *read = values;
    return report_classes(built, classes, values, why);
}

/* A rule for the numbers in one role. It may read what is already in the design's data. */
typedef struct value_rule {
    bool (*allows)(const parni_data *data, double value, size_t row);
    const char *code;
    const char *fault; /* completes: Column "x" ... */
} value_rule;

static bool is_finite(const parni_data *data, double value, size_t row)
{
    (void)data;
    (void)row;
    return isfinite(value);
}

static bool is_time(const parni_data *data, double value, size_t row)
{
    return is_finite(data, value, row) && value >= 0;
}

static bool is_positive(const parni_data *data, double value, size_t row)
{
    return is_finite(data, value, row) && value > 0;
}

static bool is_count(const parni_data *data, double value, size_t row)
{
    return is_time(data, value, row) && value == floor(value);
}

static bool is_censored_if_zero(const parni_data *data, double value, size_t row)
{
    return value > 0 || data->event[row] == 0;
}

static bool is_before_time(const parni_data *data, double value, size_t row)
{
    return isfinite(value) && value < data->response[row];
}

static const value_rule FINITE = {is_finite, "infinite_value", "is infinite"};
static const value_rule TIME = {is_time, "invalid_time", "has a negative or infinite time"};
static const value_rule NO_EVENT_AT_ZERO = {
    is_censored_if_zero, "event_at_time_zero",
    "has an event at time 0, which a Cox model accepts but this family does not,"};
static const value_rule ENTRY_TIME = {is_before_time, "invalid_time",
                                      "has an entry that is not before the row's time"};
static const value_rule COUNTS = {is_count, "invalid_response",
                                  "must hold whole numbers from 0 for this family, and does not"};
static const value_rule ABOVE_ZERO = {is_positive, "invalid_response",
                                      "must be finite and above 0, and is not"};

static bool check_values(design *built, single_role role, const double *values,
                         const value_rule *rule, failure *why)
{
    frame *view = &built->view;
    cells source = frame_cells(view, built->single[role].column);
    tally faults = tally_start(&view->memory);
    for (size_t row = 0; row < view->rows; row++)
        if (!rule->allows(&built->data, values[row], row))
            frame_tally_row(view, row, &source, &faults);
    /* No rule on one column finds the rows whose time is worked out from several. */
    if (faults.count > 0 && role <= ENTRY && follow_up_is_derived(built))
        return failure_set(
            why, 422, rule->code,
            "The follow-up to \"%s\" %s in %zu row%s: %s. Correct the file, or leave "
            "rows out with \"exclude_rows\": [{\"ids\": [...]}] or [{\"rows\": [...]}].",
            source.column.name, rule->fault, faults.count, plural(faults.count),
            tally_text(&faults));
    return faults.count == 0 ||
           failure_set(
               why, 422, rule->code,
               "Column \"%s\" %s in %zu row%s: %s. Correct the file, or leave rows out with "
               "\"exclude_rows\": [{\"ids\": [...]}], [{\"rows\": [...]}] or a rule such as "
               "[{\"column\": \"%s\", \"%s\": 0}].",
               source.column.name, rule->fault, faults.count, plural(faults.count),
               tally_text(&faults), source.column.name,
               rule == &TIME || rule == &COUNTS ? "below" : "at_most");
}

static bool read_numbers(design *built, single_role role, const value_rule *rule, double **read,
                         failure *why)
{
    const variable *single = &built->single[role];
    if (!single->code)
        return true;
    cells source = frame_cells(&built->view, single->column);
    if (role <= ENTRY && follow_up_is_derived(built))
        return (*read = follow_up_read(built, &built->view, role, why)) &&
               check_values(built, role, *read, rule, why) &&
               coding_check_scale(&source, *read, why);
    *read = pool_array(&built->view.memory, source.count, sizeof **read);
    if (!*read)
        return failure_no_memory(why);
    coding_read(single->code, &source, *read);
    bool has_words = false;
    for (size_t row = 0; row < source.count; row++)
        has_words |= isnan((*read)[row]);
    return (!has_words || coding_check(single->code, &source, why)) &&
           check_values(built, role, *read, rule, why) && coding_check_scale(&source, *read, why);
}

static bool read_survival(design *built, failure *why)
{
    double *time = NULL;
    double *entry = NULL;
    if (!read_classes(built, &built->data.event, why) ||
        !read_numbers(built, RESPONSE, &TIME, &time, why) || !follow_up_check_fallback(built, why))
        return false;
    built->data.response = time;
    if (time && !built->spec->family->has_risk_sets)
        return check_values(built, RESPONSE, time, &NO_EVENT_AT_ZERO, why);
    bool ok = read_numbers(built, ENTRY, &ENTRY_TIME, &entry, why);
    built->data.entry = entry;
    return ok;
}

static bool read_measurement(design *built, const value_rule *rule, failure *why)
{
    double *values = NULL;
    if (!read_numbers(built, RESPONSE, rule, &values, why) || !values)
        return false;
    built->data.response = values;
    for (size_t row = 1; row < built->view.rows; row++)
        if (values[row] != values[0])
            return true;
    return failure_set(
        why, 422, "constant_response",
        "The response \"%s\" is %g in every analysed row, so nothing can explain it.",
        built->spec->response.column, values[0]);
}

static bool read_offset(design *built, failure *why)
{
    double *offset = NULL;
    double *exposure = NULL;
    if (!read_numbers(built, OFFSET, &FINITE, &offset, why) ||
        !read_numbers(built, EXPOSURE, &ABOVE_ZERO, &exposure, why))
        return false;
    for (size_t row = 0; exposure && row < built->view.rows; row++)
        exposure[row] = log(exposure[row]) + (offset ? offset[row] : 0);
    built->data.offset = exposure ? exposure : offset;
    return true;
}

/* Weights that are not counts are taken for sampling weights. Kish's effective number of rows says
 * how much evidence those hold. */
static bool check_weights(design *built, failure *why)
{
    const parni_data *data = &built->data;
    double sum = 0;
    double squares = 0;
    bool are_counts = true;
    for (size_t row = 0; row < data->rows; row++) {
        sum += data->weights[row];
        squares += data->weights[row] * data->weights[row];
        are_counts &= is_count(data, data->weights[row], row);
    }
    if (sum < 3 || sum >= 1e12)
        return failure_set(why, 422, "invalid_weights",
                           "The weights sum to %.3g, and must sum to between 3 and 1e12: their sum "
                           "is the number of observations. Rescale them.",
                           sum);
    const char *marginal = built->spec->settings.sampler.marginal;
    if (marginal && strcmp(marginal, "da") == 0)
        return failure_set(why, 422, "invalid_spec",
                           "sampler.marginal \"da\" takes no weights. Leave it out: the default "
                           "gives the same posterior.");
    return report_set(built, "total_weight", json_real(sum), why) &&
           (are_counts || squares < 1.2 * sum ||
            warnings_add(&built->view.warnings, "weights_not_counts",
                         "The weights are not whole numbers, and make the rows count as %.4g "
                         "observations. If they are sampling weights, that overstates the "
                         "evidence: divide them by %.3g, so that they sum to the effective number "
                         "of rows, %.4g.",
                         sum, squares / sum, sum * sum / squares) ||
            failure_no_memory(why));
}

static bool read_weights(design *built, failure *why)
{
    static const value_rule rule = {is_time, "invalid_weights",
                                    "has a negative or infinite weight"};
    double *weights = NULL;
    if (!read_numbers(built, WEIGHT, &rule, &weights, why))
        return false;
    built->data.weights = weights;
    return !weights || check_weights(built, why);
}

static bool read_response(design *built, failure *why)
{
    switch (built->spec->family->response) {
    case PARNI_BINARY:
        return read_classes(built, &built->data.response, why);
    case PARNI_SURVIVAL:
        return read_survival(built, why);
    case PARNI_COUNT:
        return read_measurement(built, &COUNTS, why);
    case PARNI_POSITIVE:
        return read_measurement(built, &ABOVE_ZERO, why);
    default:
        return read_measurement(built, &FINITE, why);
    }
}

bool outcome_build(design *built, failure *why)
{
    return read_response(built, why) && read_offset(built, why) && read_weights(built, why);
}
